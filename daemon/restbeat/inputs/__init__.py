"""Where samples come from: recordings, the simulator and the converters."""
