"""`engine: milp`, from the parent's side."""

import logging
import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

from models.engine import Answer, Control, Problem
from models.engine.params import MILP
from models.evaluation import judge
from models.plant.fleet import Job
from models.rtn.choices import meets_matches, places
from models.rtn.size import checked_size
from models.runtime.child import ChildFailed, stream

log = logging.getLogger(__name__)


def solve_milp(problem: Problem, control: Control, start: Sequence[Job] | None = None) -> Answer:
    """The answer's jobs are valid or None. Raises `ModelTooLarge` above `MAX_MODEL_SIZE`."""
    size = {"slots": len(problem.grid.points), "estimated_nonzeros": checked_size(problem)}
    answer, best = Answer(size=size), -math.inf

    def offer(jobs: Sequence[Job]) -> None:
        nonlocal answer, best
        jobs = _within(problem, jobs)
        if (found := worth(problem, jobs)) > best:
            answer, best = replace(answer, jobs=jobs), found
            control.on_schedule(jobs)

    if start is not None:
        offer(start)
    arguments = problem, control.options, control.deadline - MILP.last_word_seconds, answer.jobs
    try:
        with closing(stream("models.rtn.optimise:optimise", arguments, control.over)) as messages:
            for name, value in messages:
                if name == "jobs":
                    offer(value)
                elif name == "bound":
                    answer = replace(answer, bound=value)
                    control.on_bound(value)
                elif name == "size":
                    answer = replace(answer, size=size | value)
                elif name == "infeasible" and answer.jobs is None:
                    answer = replace(answer, infeasible=value)
    except ChildFailed as failure:
        if answer.jobs is None:
            raise
        log.warning("The MILP ended early: %s", failure)
    return answer


def _within(problem: Problem, jobs: Sequence[Job]) -> list[Job]:
    """The committed jobs, and those of the others that the grid offers."""
    fleet, grid = problem.fleet, problem.grid
    offered = [place for place in places(problem.grid, jobs) if grid.offered[place]]
    chosen = [fleet.job(asset, kind, float(grid.points[point])) for asset, kind, point in offered]
    return list(dict.fromkeys(problem.committed + chosen))


def worth(problem: Problem, jobs: Sequence[Job]) -> float:
    """The evaluator's profit less deviation penalties; minus infinity if a rule or a match is broken."""
    if not meets_matches(problem, jobs):
        return -math.inf
    evaluation = judge(problem.fleet, jobs)
    if evaluation.violations:
        return -math.inf
    return evaluation.profit - sum(
        problem.deviation_penalties.get(place, 0.0) for place in places(problem.grid, jobs)
    )
