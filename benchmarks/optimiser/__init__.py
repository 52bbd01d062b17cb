"""The benchmark of the optimiser: `python -m benchmarks.optimiser`."""
