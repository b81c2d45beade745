"""The steps of `restbeat setup`: find a sensor, learn its rate and channels, and try it on a person."""
