"""What the child process does for a diagnosis."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

from models.diagnosis.conflict import ConflictSet, around, is_helpful
from models.diagnosis.cures import Curer
from models.diagnosis.search import Inquiry
from models.diagnosis.words import describe
from models.engine import Answer, Problem
from models.engine.params import DIAGNOSIS
from models.options import SolveOptions
from models.plant.fleet import Job
from models.result import Reason
from models.runtime.child import Send


def _inquiry(problem: Problem, options: SolveOptions, deadline: float) -> Inquiry:
    return Inquiry(problem, options.model_copy(update={"work_limit": None, "threads": 1}), deadline)


def prove(
    send: Send, problem: Problem, options: SolveOptions, deadline: float, least_bad: Sequence[Job]
) -> None:
    inquiry = _inquiry(problem, options, deadline)
    local = replace(inquiry, deadline=deadline - (deadline - time.monotonic()) / 2)
    send("answer", Answer(infeasible=True) if local.find_conflict(least_bad) else inquiry.ask(problem, 1))


def explain(
    send: Send, problem: Problem, options: SolveOptions, deadline: float, least_bad: Sequence[Job], most: int
) -> None:
    """Sends each reason by its position, again whenever it is smaller or has another cure."""
    inquiry, fleet = _inquiry(problem, options, deadline), problem.fleet
    soon = min(deadline, time.monotonic() + DIAGNOSIS.further_seconds)
    briefly = replace(inquiry, deadline=soon, largest=DIAGNOSIS.further_size)
    spared: set[int] = set()
    for position in range(most):
        wide = (briefly if spared else inquiry).find_conflict(least_bad, spared)
        if wide is None:
            return
        for conflict in chain([wide], inquiry.narrowed(wide)):
            send("reason", (position, describe(fleet, conflict)))
        for reason in _with_cures(inquiry, conflict):
            send("reason", (position, reason))
        spared.update(conflict.assets)


def _with_cures(inquiry: Inquiry, conflict: ConflictSet) -> Iterator[Reason]:
    """Cures that hold with all else that is near these assets; failing any, those of this conflict alone."""
    fleet = inquiry.problem.fleet
    for setting in (around(fleet, conflict.assets, conflict.until), conflict):
        curer = Curer(inquiry, conflict, setting)
        by_pin = dict(curer.pins())
        # A pin that serves an asset had to stay in for the proof, but is to blame only if it is in the way.
        pins = [pin for pin in conflict.pins if pin in by_pin or not is_helpful(fleet, conflict, pin)]
        named, cures = replace(conflict, pins=tuple(pins)), []
        for cure in chain(by_pin.values(), curer.crews(), curer.blackouts(), curer.assets(), curer.grid()):
            cures.append(cure)
            yield describe(fleet, named, cures)
        if cures:
            return
