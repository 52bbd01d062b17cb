"""Removing old solves, their logs, and the versions that only they needed."""

from datetime import datetime, timedelta

from sqlalchemy import delete, func, select

from app.cases.service import last_snapshot
from app.cases.tables import CaseRow, VersionRow
from app.db import now, transaction
from app.solves.tables import SolveRow


def prune(days: float) -> int:
    """Remove the solves that ended more than `days` ago, but for current plans. Returns how many."""
    before = now() - timedelta(days=days)
    count = _prune_solves(before)
    _prune_versions(before)
    return count


def _prune_versions(before: datetime) -> None:
    """Those from before the oldest solve that is left. A case that has no solve keeps all its versions."""
    with transaction() as session:
        solved = select(SolveRow.case_id, func.min(SolveRow.version)).group_by(SolveRow.case_id)
        oldest = session.execute(solved).all()
    for case_id, version in oldest:
        with transaction() as session:
            young = select(func.min(VersionRow.version)).filter_by(case_id=case_id)
            first = min(version, session.scalar(young.where(VersionRow.created_at >= before)) or version)
            # A delta needs the snapshot before it.
            needed = session.scalar(last_snapshot(case_id, first)) or 0
            session.execute(delete(VersionRow).filter_by(case_id=case_id).where(VersionRow.version < needed))


def _prune_solves(before: datetime) -> int:
    # A solve becomes the plan only as it ends, so one that has ended and is no plan never will be.
    plans = select(CaseRow.plan_id).where(CaseRow.plan_id.is_not(None))
    old = select(SolveRow.id).where(SolveRow.finished_at < before, SolveRow.id.not_in(plans))
    count = 0
    while True:
        with transaction() as session:  # in batches, so that no other writer waits long
            batch = session.scalars(old.limit(100)).all()
            if not batch:
                return count
            session.execute(delete(SolveRow).where(SolveRow.id.in_(batch)))
        count += len(batch)
