"""YAML and presets -> frozen, typed settings."""

from restbeat.config.settings import Settings

__all__ = ["Settings"]
