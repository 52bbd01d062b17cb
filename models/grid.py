"""The moments at which a solve may start tasks."""

from models.engine.grid import Grid, solve_grid

__all__ = ["Grid", "solve_grid"]
