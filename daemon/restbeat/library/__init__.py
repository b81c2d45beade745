"""Restbeat for programs and notebooks. `restbeat` itself offers what is meant for them."""
