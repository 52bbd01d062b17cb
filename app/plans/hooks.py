"""What happens to a case's plan as its solves start and end."""

from sqlalchemy.orm import Session

from app.callbacks.service import announce
from app.cases.service import load_version, on_case_edited
from app.cases.tables import CaseRow
from app.plans import replans
from app.plans.service import current_plan, reported_work, solved_plan
from app.plans.tables import LedgerRow
from app.solves.leases import on_attempt_started
from app.solves.service import Ended, on_solve_ended, solved_case
from app.solves.tables import SolveRow
from models.rolling import as_plan, reason_to_replan, starting_schedule


@on_case_edited
def take_in_the_edit(session: Session, row: CaseRow) -> None:
    """An edit starts no re-plan, but one that is waiting solves the edited case."""
    case = load_version(session, row.id, row.version)
    if stored := session.get(LedgerRow, row.id):
        stored.ledger = stored.ledger.fitted(case)
    replans.refresh_waiting(session, row, case)


@on_attempt_started
def start_from_the_plan(session: Session, row: CaseRow, solve: SolveRow) -> None:
    if solve.kind == "replan" and (plan := current_plan(session, row)):
        work = [work for work in reported_work(session, row.id) if work.version <= solve.version]
        solve.current_plan = starting_schedule(plan, solved_case(session, solve), work, solve.options)


@on_solve_ended
def publish_the_plan(session: Session, ended: Ended) -> None:
    row, solve = ended.case, ended.solve
    if solve.result is None or row.deleted_at:
        return
    case, work = solved_case(session, solve), reported_work(session, row.id)
    last = solved_plan(session, ended.previous_plan) if ended.previous_plan else None
    plan = solve.result = as_plan(solve.result, solve.id, case, solve.version, last, work)
    # One asset that cannot be saved must not leave the others without a plan.
    if plan.violations and _may_replace(ended) and (not last or reason_to_replan(last, case, work)):
        row.plan_id = solve.id
    if row.plan_id == solve.id and not (plan.difference and plan.difference.empty):
        fields = {"solve_id", "case_version", "outcome", "profit", "missed", "difference"}
        announce(session, row.id, "plan.changed", plan.model_dump(mode="json", include=fields))


@on_solve_ended
def catch_up(session: Session, ended: Ended) -> None:
    if ended.solve.kind != "what_if" and not ended.case.deleted_at:
        replans.catch_up(session, ended.case)


def _may_replace(ended: Ended) -> bool:
    """Whether a least bad schedule may replace a broken plan. A user's failed experiment may not."""
    solve, previous = ended.solve, ended.previous_plan
    if solve.kind == "what_if":
        return False
    if previous is None:
        return True
    newer = (solve.version, solve.created_at) > (previous.version, previous.created_at)
    return newer and (solve.kind == "replan" or previous.status != "succeeded")
