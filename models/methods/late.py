"""The answer where no schedule is valid: the least late plan, the reasons, and the deferrals that cure it."""

import math
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from datetime import datetime

from models.case import Pin
from models.diagnosis import find_reasons
from models.diagnosis.backlog import Backlog, least_late
from models.diagnosis.deferrals import deferrals, deferred, excusing, plan_lateness
from models.diagnosis.question import Question
from models.diagnosis.words import defer, with_deferrals
from models.engine import AnyTimeProblem, Control, Problem
from models.engine.grid import solve_grid
from models.engine.params import LATE
from models.evaluation import judge
from models.methods.record import SolveRecord
from models.options import scheduling_end
from models.plant.fleet import SECOND, Fleet, Job, prepare
from models.result import Peers

_POLL_SECONDS = 0.02


class LateAnswer:
    def __init__(self, record: SolveRecord, problem: Problem | AnyTimeProblem) -> None:
        self._record, self._problem, self._fleet = record, problem, problem.fleet
        self._backlog = Backlog([], [], [], 0.0)

    def seek_least_late(self, start: Sequence[Job] | None) -> None:
        """The backlog in its best order, with the search to plan the rest around it."""
        record = self._record
        if record.over():
            return
        with record.stage("least_late"):
            self._backlog = backlog = least_late(Question(self._problem))
            cleared = max((job.end for job in backlog.jobs), default=0.0)
            later = [job for job in record.jobs or start or () if job.start >= cleared]
            # Pinned, since the search seldom finds its way back to so tight a queue.
            fleet = _pinning(self._excusing([*self._fleet.pins, *backlog.jobs]), backlog.urgent)
            control = _until_valid(self._control(LATE.lateness_seconds, LATE.lateness_share))
            self._offer(_search(replace(self._problem, fleet=fleet), control, [*backlog.jobs, *later]))

    def finish(self, *, proven: bool, plainly: bool) -> None:
        """Another process seeks the reasons, while this one makes the plan richer and checks the cure."""
        record, done = self._record, threading.Event()
        seconds = LATE.plain_reasons_seconds if plainly and self._backlog_is_served else LATE.reasons_seconds
        seconds = min(max(record.seconds_left, LATE.least_reasons_seconds), seconds)
        control = replace(record.control(), deadline=time.monotonic() + seconds, should_stop=done.is_set)
        with ThreadPoolExecutor(1) as aside:
            jobs = record.jobs or self._fleet.pins
            reasons = aside.submit(lambda: find_reasons(self._problem, jobs, control) if proven else [])
            try:
                self._enrich()
                dates = self._least_deferrals()
                with record.stage("reasons"):
                    while not reasons.done() and not record.stopped():
                        wait([reasons], _POLL_SECONDS)
            finally:
                done.set()
        record.reasons = with_deferrals(reasons.result(), dates)
        if record.reasons:
            record.notes.append(record.reasons[0].message)
        elif dates:
            record.notes.append(f"This would make the least late plan valid. {defer(dates)}")

    @property
    def _backlog_is_served(self) -> bool:
        """If not, a deferral is a poor cure, and the others are worth a longer wait."""
        return {need.asset for need in self._backlog.late} <= {job.asset for job in self._backlog.jobs}

    def _enrich(self) -> None:
        """The search is far better at valid plans, so the backlog's lateness is excused for it."""
        record = self._record
        if record.jobs is None or record.over():
            return
        with record.stage("least_bad"):
            fleet = self._excusing(record.jobs)
            if plan_lateness(self._fleet, record.jobs) > self._backlog.lateness + SECOND:
                # There may still be lateness to take away, which comes before profit.
                fleet = self._excusing([*self._fleet.pins, *self._backlog.jobs])
            control = self._control(LATE.profit_seconds, LATE.profit_share)
            self._offer(_search(replace(self._problem, fleet=fleet), control, record.jobs))

    def _excusing(self, jobs: Sequence[Job]) -> Fleet:
        return excusing(self._fleet, jobs, self._backlog.last_due)

    def _least_deferrals(self) -> dict[str, datetime]:
        """They are checked by a valid schedule. Empty where no deferral can give one."""
        fleet, jobs = self._fleet, self._record.jobs
        if jobs is None:
            return {}
        if isinstance(self._problem, Problem) and (sooner := self._deferrals_between_points(jobs)):
            return sooner
        dates = deferrals(fleet, jobs, math.inf)
        cured = prepare(deferred(fleet.case, dates))
        return {} if judge(cured, cured.jobs(fleet.tasks(jobs))).violations else dates

    def _deferrals_between_points(self, jobs: Sequence[Job]) -> dict[str, datetime]:
        """Each deferral becomes a point of the grid, so the cure need not wait for the next slot."""
        record, fleet = self._record, self._fleet
        if record.over():
            return {}
        backlog = least_late(Question(AnyTimeProblem(fleet, scheduling_end(fleet.case, record.options))))
        if not backlog.late or backlog.lateness > plan_lateness(fleet, jobs) - SECOND:
            return {}
        dates = deferrals(fleet, [*fleet.pins, *backlog.jobs], backlog.last_due)
        cured, control = prepare(deferred(fleet.case, dates)), _until_valid(self._control(LATE.check_seconds))
        found = _search(Problem(cured, solve_grid(cured, record.options)), control, backlog.jobs)
        return dates if found is not None and not judge(cured, found).violations else {}

    def _offer(self, jobs: list[Job] | None) -> None:
        best, fleet = self._record.jobs, self._fleet
        if jobs is not None and (
            best is None or plan_lateness(fleet, jobs) <= plan_lateness(fleet, best) + SECOND
        ):
            self._record.take(jobs)

    def _control(self, seconds: float, share: float = 1.0) -> Control:
        """The search's schedules and bounds are those of other problems, so none is passed on or taken in."""
        control = replace(self._record.control(share), on_schedule=_ignore, on_bound=_ignore, peers=Peers())
        if control.options.work_limit:  # the run must repeat
            return control
        seconds *= max(len(self._fleet.top) / LATE.assets, 1)
        return replace(control, deadline=min(control.deadline, time.monotonic() + seconds))


def _pinning(fleet: Fleet, jobs: Sequence[Job]) -> Fleet:
    pins = [Pin(asset=task.asset, task=task.task, start=task.start) for task in fleet.tasks(jobs)]
    return replace(fleet, case=fleet.case.model_copy(update={"pinned": [*fleet.case.pinned, *pins]}))


def _until_valid(control: Control) -> Control:
    """It ends with the first valid schedule, unless the run must repeat."""
    if control.options.work_limit:
        return control
    valid = threading.Event()
    return replace(
        control,
        on_schedule=lambda _: valid.set(),
        should_stop=lambda: valid.is_set() or control.should_stop(),
    )


def _search(problem: Problem | AnyTimeProblem, control: Control, start: Sequence[Job]) -> list[Job] | None:
    from models.auto.engine import Auto

    return Auto(problem, control).solve(problem, control, start, milp=False).jobs


def _ignore(_: object) -> None:
    pass
