"""A station's settings and state as one file, and back."""
