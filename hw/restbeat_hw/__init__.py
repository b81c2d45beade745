"""Drivers for SPI converters and pins, with emulators at the ioctl and pin level. Nothing here knows Restbeat."""
