"""The hierarchical method's second problem: the plan's near future, placed to the hour."""

from collections.abc import Sequence

import numpy as np

from models.engine import Problem
from models.engine.grid import Grid, Match
from models.plant.fleet import SECOND, Job


def scheduling_problem(
    whole: Problem, coarse: Grid, plan: Sequence[Job], fine_until: float
) -> tuple[Problem, list[Job]] | None:
    """With a schedule to start from. None where a planned task has no fine slot to go to."""
    fleet, grid = whole.fleet, whole.grid
    short_term = np.array([kind.short_term_only for kind in fleet.case.catalogue], dtype=bool)
    offered = grid.offered & short_term[:, None]
    edges = np.append(coarse.points, fleet.horizon)
    fixed, matches, start = [], [], []
    for job in plan:
        if fleet.is_pinned(job):
            continue
        if job.start >= fine_until - SECOND:
            fixed.append(job)
            continue
        slot = coarse.nearest(job.start)
        first, last = np.searchsorted(grid.points, edges[slot : slot + 2] - 1e-6)
        choices = grid.offered[job.asset, job.kind, first:last]
        if not choices.any():
            return None
        offered[job.asset, job.kind, first:last] = choices
        matches.append(Match(job.asset, job.kind, float(edges[slot]), float(edges[slot + 1])))
        start.append(fleet.job(job.asset, job.kind, float(grid.points[first + choices.argmax()])))
    return Problem(fleet, Grid(grid.points, offered), fixed, matches), [*fleet.pins, *fixed, *start]
