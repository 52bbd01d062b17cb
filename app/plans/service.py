"""Reading plans."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.cases.service import get_case, load_version
from app.cases.tables import CaseRow
from app.errors import NotFound
from app.plans.tables import LedgerRow
from app.solves.service import plan_of, result_of, solved_case
from app.solves.tables import SolveRow
from models import Case
from models.rolling import Ledger, Plan, Work, as_of, as_plan


def load_ledger(session: Session, case_id: str) -> Ledger:
    return session.scalar(select(LedgerRow.ledger).filter_by(case_id=case_id)) or Ledger()


def reported_work(session: Session, case_id: str) -> list[Work]:
    return load_ledger(session, case_id).work


def solved_plan(session: Session, solve: SolveRow) -> Plan:
    """The result of a solve that has ended, with ids."""
    result = result_of(solve)
    if isinstance(result, Plan):
        return result
    return as_plan(result, solve.id, solved_case(session, solve), solve.version, None, [])


def current_plan(session: Session, row: CaseRow) -> Plan | None:
    """As it was solved."""
    solve = plan_of(session, row)
    return solved_plan(session, solve) if solve else None


def live_plan(session: Session, case_id: str) -> tuple[CaseRow, Case, Plan]:
    """The case's newest version, and its current plan as of that version."""
    while True:
        row = get_case(session, case_id)
        version, plan, work = row.version, current_plan(session, row), reported_work(session, case_id)
        if get_case(session, case_id).version == version:  # readers take no lock
            break
    if plan is None:
        raise NotFound("The case has no plan yet: solve it first")
    case = load_version(session, case_id, version)
    return row, case, plan if plan.case_version == version else as_of(plan, case, work)
