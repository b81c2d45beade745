"""Alarms on phones, through Apprise, and a heartbeat for an outside service to miss."""
