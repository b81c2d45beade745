"""Training scripts for the models in restbeat.analysis.models. Run as `python -m scripts.training.NAME`."""
