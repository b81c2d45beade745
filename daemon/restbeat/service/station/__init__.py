"""The daemon at one bed."""
