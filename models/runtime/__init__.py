"""Compiling, cores and child processes."""
