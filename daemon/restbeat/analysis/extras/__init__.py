"""The list of optional analyses, what keeps their failures apart, and those that need only one file."""
