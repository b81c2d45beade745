"""The pages: station, ward and the report of a night."""
