"""One self-contained page for a night."""
