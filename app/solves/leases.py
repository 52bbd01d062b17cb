"""A solve's life as workers see it. An attempt holds a lease, and only its token may write."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

import structlog
from pydantic import BaseModel
from sqlalchemy import delete, func, or_, select
from sqlalchemy.orm import Session

from app.cases.tables import CaseRow
from app.db import now, transaction
from app.errors import NotFound
from app.features import Hook
from app.settings import get_settings
from app.solves import service
from app.solves.dispatch import due
from app.solves.log import append_log
from app.solves.tables import SolveRow, WorkerRow
from models import Case, Result, Schedule, SolveOptions
from models.schedule import CurrentPlan

log = structlog.get_logger()

# Called with the case locked, before the solve is read for its solver.
on_attempt_started: Hook[[Session, CaseRow, SolveRow]] = Hook()


class LeaseLost(Exception):
    """The solve was stopped, deleted or given to another attempt."""


class Lease(BaseModel):
    solve_id: str
    token: str
    renews: bool = True  # a helper's does not, so that the loss of the holder is noticed


class Workload(BaseModel):
    """What an attempt solves."""

    case: Case
    options: SolveOptions
    current_plan: CurrentPlan | None
    start_from: Schedule | None
    best: Result | None  # of earlier attempts
    seconds: float  # spent by earlier attempts
    urgent: bool = False


def _deadline() -> datetime:
    return now() + timedelta(seconds=get_settings().lease_s)


def claim(solve_id: str) -> Lease | None:
    """Take the solve, if it is due and no other worker has."""
    with transaction() as session:
        try:
            _, solve = service.lock_solve(session, solve_id)
        except NotFound:
            return None
        if not session.scalar(due().where(SolveRow.id == solve_id)):
            if solve.status == "queued":  # a re-plan that was put off since it was sent
                solve.dispatched_at = None
            return None
        lease = Lease(solve_id=solve_id, token=secrets.token_hex(16))
        solve.status, solve.token, solve.lease_until = "running", lease.token, _deadline()
        solve.attempts, solve.started_at = solve.attempts + 1, solve.started_at or now()
        solve.progress = solve.progress.model_copy(update={"stage": "starting"})
        return lease


@contextmanager
def holding(lease: Lease) -> Iterator[tuple[Session, CaseRow, SolveRow]]:
    """A transaction in which the attempt may write. It renews the lease."""
    with transaction() as session:
        try:
            case, solve = service.lock_solve(session, lease.solve_id)
        except NotFound:
            raise LeaseLost from None
        if solve.token != lease.token:
            raise LeaseLost
        if lease.renews:
            solve.lease_until = _deadline()
        yield session, case, solve


def load_workload(lease: Lease) -> Workload:
    with holding(lease) as (session, case, solve):
        for hook in on_attempt_started:
            hook(session, case, solve)
        return workload_of(session, solve)


def workload_of(session: Session, solve: SolveRow) -> Workload:
    return Workload.model_construct(
        case=service.solved_case(session, solve),
        options=solve.options,
        current_plan=solve.current_plan,
        start_from=solve.result.schedule if solve.result else solve.start_from,
        best=solve.result,
        seconds=solve.progress.seconds,
        urgent=solve.kind == "replan",
    )


def hand_back(session: Session, solve: SolveRow, reason: str) -> None:
    append_log(session, solve, f"{reason}. The solve is queued again.\n")
    solve.status, solve.token, solve.lease_until, solve.dispatched_at = "queued", None, None, None
    solve.helpers = 0
    solve.progress = solve.progress.model_copy(update={"stage": "queued"})
    log.warning("solve queued again", solve_id=solve.id, reason=reason)


def crash(session: Session, case: CaseRow, solve: SolveRow, reason: str) -> None:
    """An attempt was lost: try again, a few times at most."""
    settings = get_settings()
    solve.crashes += 1
    if solve.crashes < settings.max_attempts:
        hand_back(session, solve, reason)
    else:
        error = f"{reason}, and the attempts are at {settings.limit('max_attempts')}"
        service.end(session, case, solve, "failed", error)


def expire_leases() -> None:
    expired = select(SolveRow.id).where(SolveRow.status == "running", SolveRow.lease_until < now())
    with transaction() as session:
        solve_ids = session.scalars(expired).all()
    for solve_id in solve_ids:
        with transaction() as session:
            case, solve = service.lock_solve(session, solve_id)
            if session.scalar(expired.where(SolveRow.id == solve_id)):
                crash(session, case, solve, "The worker stopped answering")


def report_alive(worker_id: str) -> None:
    with transaction() as session:
        session.merge(WorkerRow(id=worker_id, alive_until=_deadline()))


def report_gone(worker_id: str) -> None:
    with transaction() as session:
        session.execute(
            delete(WorkerRow).where(or_(WorkerRow.id == worker_id, WorkerRow.alive_until < now()))
        )


def count_workers(session: Session, host: str | None = None) -> int:
    alive = select(func.count()).where(WorkerRow.alive_until > now())
    return session.scalar(alive.where(WorkerRow.id.startswith(f"{host}/")) if host else alive) or 0
