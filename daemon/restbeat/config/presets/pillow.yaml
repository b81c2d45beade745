# Sensors in and under a pillow. A head turns often and lightly, and that should not blank the beats.
movement: {level_ratio: 3.5}
