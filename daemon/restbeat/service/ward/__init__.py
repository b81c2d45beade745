"""One page for every station on a broker."""
