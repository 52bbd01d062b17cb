"""Queueing re-plans: debounced, and at most one waiting for a case. The caller holds the case's lock."""

from datetime import timedelta

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from app.cases.service import load_version
from app.cases.tables import CaseRow
from app.db import now
from app.plans.service import current_plan, reported_work
from app.plans.tables import LedgerRow
from app.settings import get_settings
from app.solves.service import enqueue
from app.solves.tables import ACTIVE, SolveRow
from models import Case, SolveOptions
from models.rolling import reason_to_replan

_LONGEST_WAIT = 20  # times the debounce: an endless stream of readings must not put a re-plan off for ever
_FIRST_RETRY = timedelta(seconds=5)


def replan(session: Session, row: CaseRow, case: Case) -> SolveRow:
    """Have the newest version, `case`, re-planned."""
    return refresh_waiting(session, row, case) or _queue(session, row, case, _debounce())


def refresh_waiting(session: Session, row: CaseRow, case: Case) -> SolveRow | None:
    """Point the re-plan that is waiting, if one is, at the newest version."""
    solve = session.scalar(_newest(row).where(SolveRow.kind == "replan", SolveRow.status == "queued"))
    if solve:
        if solve.version != row.version:
            solve.version, solve.result = row.version, None
        solve.options = _last_options(session, row, case)
        solve.not_before = min(now() + _debounce(), solve.created_at + _LONGEST_WAIT * _debounce())
    return solve


def catch_up(session: Session, row: CaseRow) -> None:
    """After a solve: re-plan if events have broken the plan meanwhile, or their re-plan came to nothing."""
    plan = current_plan(session, row)
    newest_event = session.scalar(select(LedgerRow.version).filter_by(case_id=row.id)) or 0
    replans = select(func.count()).where(SolveRow.case_id == row.id, SolveRow.kind == "replan")
    if (
        not plan
        or newest_event <= plan.case_version
        or session.scalar(replans.where(SolveRow.status.in_(ACTIVE)))
    ):
        return
    failures = session.scalar(replans.where(SolveRow.version == row.version)) or 0
    case = load_version(session, row.id, row.version)
    if failures < get_settings().max_attempts and reason_to_replan(
        plan, case, reported_work(session, row.id)
    ):
        _queue(session, row, case, _FIRST_RETRY * 4 ** (failures - 1) if failures else _debounce())


def _debounce() -> timedelta:
    return timedelta(seconds=get_settings().debounce_s)


def _newest(row: CaseRow) -> Select[SolveRow]:
    return select(SolveRow).filter_by(case_id=row.id).order_by(SolveRow.id.desc()).limit(1)


def _queue(session: Session, row: CaseRow, case: Case, wait: timedelta) -> SolveRow:
    return enqueue(session, row, _last_options(session, row, case), "replan", not_before=now() + wait)


def _last_options(session: Session, row: CaseRow, case: Case) -> SolveOptions:
    """Those that a user last asked for, less any about tasks that have since left the catalogue."""
    asked = _newest(row).where(SolveRow.kind == "solve", SolveRow.status.not_in(("failed", "cancelled")))
    options = (session.scalar(asked) or session.get_one(SolveRow, row.plan_id)).options
    kinds = {kind.id for kind in case.catalogue}
    baseline = options.baseline
    if baseline.task not in kinds:
        baseline = baseline.model_copy(update={"task": None})
    notice = {kind: days for kind, days in options.notice_days.items() if kind in kinds}
    return options.model_copy(update={"baseline": baseline, "notice_days": notice})
