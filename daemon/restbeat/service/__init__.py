"""The daemon: the asyncio wiring, start and shutdown."""
