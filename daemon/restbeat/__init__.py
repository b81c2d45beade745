"""Restbeat: heartbeat, breathing and alarms from vibration sensors. Not a certified medical device."""
