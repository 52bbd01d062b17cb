"""What the child process does for `solve_milp`."""

import logging
import time
from collections.abc import Sequence

from models.engine import Problem
from models.fleet import Job
from models.options import SolveOptions
from models.rtn.child import Send
from models.rtn.highs import Highs
from models.rtn.model import build
from models.rtn.profit import is_linear

log = logging.getLogger(__name__)


def find_valid(problem: Problem, options: SolveOptions, deadline: float) -> tuple[list[Job] | None, bool]:
    """Any valid schedule, and whether there is proven to be none."""
    found: list[list[Job]] = []
    infeasible = Highs(build(problem, valued=False)).solve(
        options, deadline, None, found.append, lambda _: None
    )
    return (found[-1] if found else None), infeasible


def optimise(
    send: Send, problem: Problem, options: SolveOptions, deadline: float, start: Sequence[Job] | None
) -> None:
    """`start` is valid, if it is given."""
    if start is None:
        log.info("Seeking a valid schedule")
        start, infeasible = find_valid(problem, options, deadline)
        if infeasible:
            return send("infeasible", True)
        if start is not None:
            send("jobs", start)
    began = time.monotonic()
    highs = Highs(build(problem))
    log.info("Built the MILP in %.1f s: %s", time.monotonic() - began, highs.size)
    send("size", highs.size)
    proves = not problem.surcharges and all(
        is_linear(problem.fleet, train) for train in range(len(problem.fleet.members))
    )
    infeasible = highs.solve(
        options,
        deadline,
        start,
        lambda jobs: send("jobs", jobs),
        lambda bound: send("bound", bound) if proves else None,
    )
    send("infeasible", infeasible)
