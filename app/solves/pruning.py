"""Removing old solves, their logs, and the versions that only they needed."""

from datetime import datetime, timedelta

from sqlalchemy import delete, func, select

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
    oldest_solved = select(func.min(SolveRow.version)).where(SolveRow.case_id == VersionRow.case_id)
    with transaction() as session:
        session.execute(
            delete(VersionRow).where(
                VersionRow.created_at < before, VersionRow.version < oldest_solved.scalar_subquery()
            )
        )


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
