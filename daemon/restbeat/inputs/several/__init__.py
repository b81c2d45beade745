"""Several live inputs as one: the others are put on the clock of the first."""
