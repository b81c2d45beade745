"""Takes failed reads and hum out of the samples, and makes the bands that all analyses share."""
