"""The exercise test: first heart sounds against load, and where their rise breaks upward."""
