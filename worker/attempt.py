"""One attempt at a solve: watch the solver, store what it finds, and say how it ended."""

import time
from collections.abc import Callable
from typing import TypeVar

import structlog
from pydantic import ValidationError
from sqlalchemy.orm import Session

from app.db import OUTAGES
from app.errors import Invalid
from app.settings import get_settings
from app.solves import leases, service, sharing
from app.solves.leases import Lease, Workload
from app.solves.log import append_log
from app.solves.tables import SolveRow
from models import Progress, Result
from worker.child import Assignment
from worker.solver import Solver, solvers
from worker.stopping import stopping

_TICK_S = 0.1
_HEARTBEAT_S = 0.4
_MAX_WARM_UP_S = 1800
_MIN_RETRY_S = 5

T = TypeVar("T")
log = structlog.get_logger()


def run_attempt(lease: Lease) -> None:
    workload = _retry_on_outage(lambda: leases.load_workload(lease))
    with solvers.lent() as solver:
        _Supervisor(lease, workload, solver).run()


def run_helper(lease: Lease, workload: Workload) -> None:
    with solvers.lent() as solver:
        _Helper(lease, workload, solver).run()


def _retry_on_outage(action: Callable[[], T]) -> T:
    while True:
        try:
            return action()
        except OUTAGES:
            if stopping.wait(1):
                raise


class _Supervisor:
    """Reads a solver's reports, enforces its limits, and renews the lease as it stores them."""

    def __init__(self, lease: Lease, workload: Workload, solver: Solver) -> None:
        self.lease, self.workload, self.solver = lease, workload, solver
        limit = workload.options.time_limit_s
        self.time_limit = max(limit - workload.seconds, min(limit, _MIN_RETRY_S))
        self.assigned = self.next_heartbeat = time.monotonic()
        self.started: float | None = None  # after the warm-up, which no limit counts
        self.progress = Progress(stage="starting", seconds=0)
        self.best = self.stored = workload.best
        self.known: float | None = None  # the profit of all workers' best, as the solver last heard of it
        self.unparsed = ""  # the newest result, as JSON
        self.lines = ["Starting the solver.\n"]
        self.finished = self.overran = self.handed_back = False
        self.error: str | None = None

    def run(self) -> None:
        self._watch()
        self.solver.finish(self.finished and not self.error)
        _retry_on_outage(self._conclude)

    def _watch(self) -> None:
        self.solver.assign(
            Assignment.model_construct(
                case=self.workload.case,
                options=self.workload.options.model_copy(update={"time_limit_s": self.time_limit}),
                start_from=self.workload.start_from,
                current_plan=self.workload.current_plan,
                helps=not self.lease.renews,
                urgent=self.workload.urgent,
            )
        )
        while self.solver.exit_code is None and not (self.finished or self.error or self.overran):
            if stopping.wait(_TICK_S):
                self.handed_back = True
                return
            self._read_events()
            self._check_limits()
            if time.monotonic() > self.next_heartbeat and not self.finished:
                self._heartbeat()

    def _seconds(self) -> float:
        return 0 if self.started is None else time.monotonic() - self.started

    def _check_limits(self) -> None:
        settings = get_settings()
        if self.started is None:
            self.overran = time.monotonic() > self.assigned + _MAX_WARM_UP_S
        elif (used := self.solver.memory_mb()) > settings.max_memory_mb:
            self.error = f"The solver's memory, {used:.0f} MB, is over {settings.limit('max_memory_mb')}"
        else:
            self.overran = self._seconds() > 1.1 * self.time_limit + settings.overrun_s

    def _read_events(self) -> None:
        while not self.solver.events.empty():
            kind, text = self.solver.events.get()
            if kind == "log":
                self.lines.append(text)
            elif kind == "started":
                self.started = time.monotonic()
            elif kind == "progress":
                self.progress = Progress.model_validate_json(text)
            elif kind == "error":
                self.error = f"The solver failed: {text}"
            else:  # parsed only when it is stored, since most are overtaken first
                self.unparsed, self.finished = text, kind == "result"
                if self.best is None:
                    self.next_heartbeat = 0

    def _take_newest(self) -> None:
        if not self.unparsed:
            return
        text, self.unparsed = self.unparsed, ""
        try:
            result = Result.model_validate_json(text)
        except ValidationError as error:
            self.error = (
                f"The solver's result cannot be stored: {Invalid.from_pydantic(error.errors()).detail}"
            )
            return
        earlier = self.workload.best
        if earlier and earlier.profit is not None:
            # A steady plan may rightly give up profit, so only validity counts there.
            worse = self.workload.current_plan is None and (result.profit or 0) < earlier.profit
            if worse or not result.valid:
                return
        options = result.options.model_copy(update={"time_limit_s": self.workload.options.time_limit_s})
        self.best = result.model_copy(update={"options": options})

    def _store(self, session: Session, solve: SolveRow) -> None:
        append_log(session, solve, "".join(self.lines))
        own: dict[str, object] = {
            "stage": self.progress.stage,
            "seconds": round(self.workload.seconds + self._seconds(), 2),
        }
        if solve.workers > 1:
            self._offer(solve)
        else:
            if self.best is not self.stored:
                solve.result = self.best
            own["best_profit"] = self.best.profit if self.best and self.best.valid else None
            own["bound"] = self._bound()
        solve.progress = solve.progress.model_copy(update=own)

    def _bound(self) -> float | None:
        return self.best.bound if self.best and self.finished else self.progress.bound

    def _offer(self, solve: SolveRow) -> None:
        sharing.offer(solve, None if self.best is self.stored else self.best, self._bound())
        if solve.helpers and (profit := solve.progress.best_profit) != self.known and solve.result:
            # The first goes even to the solver that found it, which learns that it is not alone.
            if self.known is None or not self.best or profit != self.best.profit:
                self.solver.share(solve.result.schedule)
            self.known = profit

    def _heartbeat(self) -> None:
        began = time.thread_time()
        self._take_newest()
        try:
            with leases.holding(self.lease) as (session, _, solve):
                self._store(session, solve)
        except OUTAGES:
            log.warning("database unavailable; the solve goes on")
        else:
            self.lines, self.stored = [], self.best
        # A large schedule is stored less often, to leave the cores to the solver.
        pause = max(_HEARTBEAT_S, 10 * (time.thread_time() - began))
        self.next_heartbeat = time.monotonic() + min(pause, get_settings().lease_s / 4)

    def _conclude(self) -> None:
        self._read_events()
        self._take_newest()
        with leases.holding(self.lease) as (session, case, solve):
            self._store(session, solve)
            if solve.workers > 1:
                self.best = solve.result = sharing.best_of_all(solve, self.best)
            if self.error:
                service.end(session, case, solve, "failed", self.error)
            elif (self.finished or self.overran) and self.best and self.best.valid:
                service.end(session, case, solve, "succeeded")
            elif self.finished and self.best:
                proven = self.best.outcome == "infeasible"
                service.end(session, case, solve, "infeasible" if proven else "failed", self.best.message)
            elif self.overran:
                service.end(
                    session, case, solve, "failed", "The solver overran its time limit with no schedule"
                )
            elif self.handed_back:
                leases.hand_back(session, solve, "The worker was shut down")
            else:
                leases.crash(session, case, solve, f"The solver died with exit code {self.solver.exit_code}")


class _Helper(_Supervisor):
    """It only trades schedules. How the solve ends is for the attempt that holds the lease."""

    def _store(self, session: Session, solve: SolveRow) -> None:
        self._offer(solve)

    def _conclude(self) -> None:
        self._read_events()
        self._heartbeat()
