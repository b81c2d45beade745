"""What any long-running program needs of its machine. It knows nothing of beds or alarms."""
