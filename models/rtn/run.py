"""What the child process does: the MILP on ever finer parts of the grid, each starting from the last.

HiGHS seldom finds a good schedule on the whole grid, but soon does on a few of its points.
Only the whole grid proves anything.
"""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from models.engine import Answer, Problem
from models.fleet import Job
from models.options import SolveOptions
from models.rtn.child import Send
from models.rtn.choices import inside, places
from models.rtn.highs import Highs
from models.rtn.model import build
from models.rtn.profit import is_linear

log = logging.getLogger(__name__)

_POINTS = (16, 32, 96)  # in the parts of the grid
_PART_SHARE = 0.25  # of the time left, for one part
_PART_NODES = 50


def find_valid(problem: Problem, options: SolveOptions, deadline: float) -> Answer:
    """Any valid schedule, or the proof that there is none."""
    found: list[list[Job]] = []
    for part in _parts(problem, found):
        _solve_part(part, options, deadline, None, found.append, valued=False)
        if found:
            return Answer(found[-1])
    infeasible = Highs(build(problem, valued=False)).solve(options, deadline, None, found.append)
    return Answer(found[-1] if found else None, infeasible=infeasible)


def optimise(
    send: Send, problem: Problem, options: SolveOptions, deadline: float, start: list[Job] | None
) -> None:
    """`start` is valid, and good enough to go straight to the whole grid, if it is given."""
    found = [] if start is None else [start]

    def on_jobs(jobs: list[Job]) -> None:
        found.append(jobs)
        send("jobs", jobs)

    fleet = problem.fleet
    if start is None:
        log.info("Seeking a valid schedule")
        first = find_valid(problem, options, deadline)
        if first.jobs is None:
            return send("infeasible", first.infeasible)
        on_jobs(first.jobs)
        # Without degradation the model is small, and the whole grid is as quick as a part.
        for part in _parts(problem, found) if fleet.rate.any() else ():
            _solve_part(part, options, deadline, found[-1], on_jobs, valued=True)

    highs = Highs(build(problem))
    send("size", highs.size)
    proves = not problem.surcharges and all(is_linear(fleet, train) for train in range(len(fleet.members)))
    highs.solve(
        options, deadline, found[-1], on_jobs, (lambda bound: send("bound", bound)) if proves else None
    )


def _parts(problem: Problem, found: Sequence[list[Job]]) -> Iterator[Problem]:
    """The problem on points that are evenly spread in time, and on those that the latest schedule uses."""
    grid = problem.grid
    used = np.flatnonzero(grid.offered.any(axis=(0, 1)))
    for count in _POINTS:
        if len(used) < 2 * count:
            return
        hours = grid.points[used]
        _, spread = np.unique((hours - hours[0]) * count // (hours[-1] - hours[0]), return_index=True)
        kept = np.zeros_like(grid.offered)
        kept[:, :, used[spread]] = True
        for match in problem.matches:
            kept[match.asset, match.kind, np.argmax(inside(grid.points, match.start, match.end))] = True
        for _, _, point in places(grid, found[-1] if found else ()):
            kept[:, :, point] = True
        log.info("Solving on %d of the grid's %d points", kept.any(axis=(0, 1)).sum(), len(grid.points))
        yield replace(problem, grid=replace(grid, offered=grid.offered & kept))


def _solve_part(
    part: Problem,
    options: SolveOptions,
    deadline: float,
    start: list[Job] | None,
    on_jobs: Callable[[list[Job]], None],
    *,
    valued: bool,
) -> None:
    if options.work_limit is None:  # a run that must repeat cannot share out time
        deadline -= (1 - _PART_SHARE) * (deadline - time.monotonic())
    options = options.model_copy(update={"work_limit": min(options.work_limit or _PART_NODES, _PART_NODES)})
    Highs(build(part, valued=valued)).solve(options, deadline, start, on_jobs)
