"""Breathing: its rhythm, its depth, and the beats as a second source."""
