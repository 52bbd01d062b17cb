from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from app.cases.service import on_case_deleted
from app.cases.tables import CaseRow
from app.features import housekeeping, sweeper_duty
from app.settings import get_settings
from app.solves import leases, pruning, service
from app.solves.tables import ACTIVE, SolveRow

sweeper_duty(leases.expire_leases)


@housekeeping
def prune_old_solves() -> None:
    if (days := get_settings().keep_days) is not None:
        pruning.prune(days)


@on_case_deleted
def cancel_solves(session: Session, case: CaseRow) -> None:
    """Those under way stay, as cancelled, for whoever is polling them."""
    own = SolveRow.case_id == case.id
    session.execute(delete(SolveRow).where(own, SolveRow.status.not_in(ACTIVE)))
    for solve in session.scalars(select(SolveRow).where(own)).all():
        solve.result = None
        service.end(session, case, solve, "cancelled", "The case was deleted")
