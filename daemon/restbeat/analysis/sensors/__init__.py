"""Whether each sensor works."""
