"""Each part is a function that yields rows for a table. docs/accuracy.md holds their current figures."""
