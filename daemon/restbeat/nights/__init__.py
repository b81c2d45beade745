"""The past, read in one way: events -> a timeline -> the record of a night, which all else only shows."""
