"""Turns the measures of each second into one observation, by comparing them with how this person usually feels."""
