"""Inputs whose samples are paced by someone else's clock: a microcontroller, a sound card or the kernel."""
