"""Readings and work reports coming in."""
