"""The form of `nights.db`. The figures stand apart from the details, so that years of them are read at once."""

NIGHTS_FILE = "nights.db"
WEEKS_FILE = "weeks.json"  # the few figures that earlier releases kept. They are taken over, and the file is removed
VERSION_1 = """
CREATE TABLE nights (date TEXT PRIMARY KEY, progress TEXT NOT NULL, in_bed_s INTEGER NOT NULL, asleep_s INTEGER,
                     unwatched_s INTEGER, exits INTEGER NOT NULL, resting_bpm REAL, resting_per_min REAL, rmssd_ms REAL,
                     pauses_per_hour REAL, periodic_breathing_s INTEGER, irregular_s INTEGER, longest_unmoved_s INTEGER,
                     alarms INTEGER NOT NULL, real_alarms INTEGER NOT NULL, false_alarms INTEGER NOT NULL,
                     usable_pct REAL, irregular_pct REAL, turns INTEGER, notices TEXT NOT NULL);
CREATE TABLE details (date TEXT PRIMARY KEY, from_age_s REAL NOT NULL, source TEXT NOT NULL, packed BLOB NOT NULL);
CREATE TABLE alarms (alarm_id TEXT PRIMARY KEY, date TEXT NOT NULL);
CREATE TABLE standing (row INTEGER PRIMARY KEY, fields TEXT NOT NULL)
"""
SCHEMA_STEPS = (VERSION_1,)
