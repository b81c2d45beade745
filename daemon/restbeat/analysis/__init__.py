"""From samples to events: pipeline.py, and one module or folder for each capability."""
