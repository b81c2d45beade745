"""What is usual for one person, the limits that follow from it, and the notices."""
