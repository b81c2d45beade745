"""Sound through the sensors: spectrogram -> sounds -> snores, speech and calls."""
