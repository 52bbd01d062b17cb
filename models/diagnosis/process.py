"""What the child process does for a diagnosis."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

from models.diagnosis.conflict import ConflictSet, around, is_helpful
from models.diagnosis.cures import Curer
from models.diagnosis.direct import direct_conflicts
from models.diagnosis.question import Question
from models.diagnosis.search import Inquiry
from models.diagnosis.words import describe
from models.engine import Answer, AnyTimeProblem, Problem
from models.engine.params import DIAGNOSIS
from models.options import SolveOptions
from models.plant.fleet import Job
from models.result import Reason
from models.runtime.child import Send


def _inquiry(problem: Problem | AnyTimeProblem, options: SolveOptions, deadline: float) -> Inquiry:
    return Inquiry(problem, options.model_copy(update={"work_limit": None, "threads": 1}), deadline)


def prove(
    send: Send,
    problem: Problem | AnyTimeProblem,
    options: SolveOptions,
    deadline: float,
    least_bad: Sequence[Job],
) -> None:
    inquiry = _inquiry(problem, options, deadline)
    local = replace(inquiry, deadline=deadline - (deadline - time.monotonic()) / 2)
    proven = local.find_conflict(least_bad)
    send("answer", Answer(infeasible=True) if proven else inquiry.ask(Question(problem), 1))


def explain(
    send: Send,
    problem: Problem | AnyTimeProblem,
    options: SolveOptions,
    deadline: float,
    least_bad: Sequence[Job],
    most: int,
) -> None:
    """Sends each reason by its position, again whenever it is smaller or has another cure."""
    inquiry = _inquiry(problem, options, deadline)
    soon = min(deadline, time.monotonic() + DIAGNOSIS.further_seconds)
    briefly = replace(inquiry, deadline=soon, largest=DIAGNOSIS.further_size)
    direct = direct_conflicts(Question(problem), options, least_bad)
    spared: set[int] = set()
    for position in range(most):
        seeker = briefly if spared else inquiry
        wide = direct[position] if position < len(direct) else seeker.find_conflict(least_bad, spared)
        if wide is None:
            return
        for conflict in chain([wide], inquiry.narrowed(wide)):
            send("reason", (position, describe(problem, conflict)))
        for reason in _with_cures(inquiry, conflict):
            send("reason", (position, reason))
        spared.update(conflict.assets)


def _with_cures(inquiry: Inquiry, conflict: ConflictSet) -> Iterator[Reason]:
    """Cures that hold with all else that is near these assets; failing any, those of this conflict alone."""
    problem, fleet = inquiry.problem, inquiry.problem.fleet
    for setting in (around(fleet, conflict.assets, conflict.until), conflict):
        curer = Curer(inquiry, conflict, setting)
        by_pin = dict(curer.pins())
        # A pin that serves an asset had to stay in for the proof, but is to blame only if it is in the way.
        pins = [pin for pin in conflict.pins if pin in by_pin or not is_helpful(fleet, conflict, pin)]
        named, cures = replace(conflict, pins=tuple(pins)), []
        for cure in chain(by_pin.values(), curer.crews(), curer.blackouts(), curer.assets(), curer.options()):
            cures.append(cure)
            yield describe(problem, named, cures)
        if cures:
            return
