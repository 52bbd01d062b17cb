"""Removing old solves and their logs."""

from datetime import timedelta

from sqlalchemy import delete, select

from app.cases.tables import CaseRow
from app.db import now, transaction
from app.solves.tables import SolveRow


def prune(days: float) -> int:
    """Remove the solves that ended more than `days` ago, but for current plans. Returns how many."""
    # A solve becomes the plan only as it ends, so one that has ended and is no plan never will be.
    plans = select(CaseRow.plan_id).where(CaseRow.plan_id.is_not(None))
    old = select(SolveRow.id).where(
        SolveRow.finished_at < now() - timedelta(days=days), SolveRow.id.not_in(plans)
    )
    count = 0
    while True:
        with transaction() as session:  # in batches, so that no other writer waits long
            batch = session.scalars(old.limit(100)).all()
            if not batch:
                return count
            session.execute(delete(SolveRow).where(SolveRow.id.in_(batch)))
        count += len(batch)
