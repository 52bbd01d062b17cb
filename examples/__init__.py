"""Runnable examples. They are not installed."""
