"""Beats and heart rate: similarity -> evidence -> tracker -> selection -> rate."""
