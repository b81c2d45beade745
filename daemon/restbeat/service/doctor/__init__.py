"""The checks of `restbeat doctor`."""
