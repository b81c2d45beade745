"""Says what the measures mean. A small fitted model does that, from numbers that have no unit."""
