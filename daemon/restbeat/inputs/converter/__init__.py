"""A converter as an input: sampled in its own process, and resampled here by the time of each sample."""
