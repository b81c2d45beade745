"""A station's events and commands over MQTT, and its device in Home Assistant."""
