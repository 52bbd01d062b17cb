"""A monitoring system and a CMMS play a year against a real service: `python -m examples.year`."""
