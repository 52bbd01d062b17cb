"""What happens to a case's plan as its solves start and end."""

from sqlalchemy.orm import Session

from app.cases.service import load_case
from app.cases.tables import CaseRow
from app.ledgers.store import StoredLedger
from app.plans import replans
from app.plans.notices import announce_plan
from app.plans.service import plan_in_version
from app.solves.leases import on_attempt_started
from app.solves.service import Ended, may_replace, on_solve_ended, plan_of, solved_case
from app.solves.tables import SolveRow
from models.rolling import Plan, Work, as_plan, between, reason_to_replan, renamed, starting_schedule


@on_attempt_started
def start_from_the_plan(session: Session, row: CaseRow, solve: SolveRow) -> None:
    if solve.kind == "replan":
        plan, work = _as_solved(session, row, solve, plan_of(session, row))
        if plan:
            known = [job for job in work if job.version <= solve.version]
            solve.current_plan = starting_schedule(plan, solved_case(session, solve), known, solve.options)


@on_solve_ended
def publish_the_plan(session: Session, ended: Ended) -> None:
    row, solve = ended.case, ended.solve
    if solve.result is None or row.deleted_at:
        return
    case = solved_case(session, solve)
    last, work = _as_solved(session, row, solve, ended.previous_plan)
    plan = solve.result = as_plan(solve.result, solve.id, case, solve.version, last, work)
    # One asset that cannot be saved must not leave the others without a plan.
    if plan.violations and _least_bad_may_replace(ended) and (not last or reason_to_replan(last, case, work)):
        row.plan_id = solve.id
    if row.plan_id == solve.id:
        announce_plan(session, row.id, plan)


def _as_solved(
    session: Session, row: CaseRow, solve: SolveRow, earlier: SolveRow | None
) -> tuple[Plan | None, list[Work]]:
    """An earlier solve's plan and the reported work, under the ids of the version that `solve` is for."""
    ledger = StoredLedger(session, row, load_case(session, row)).ledger
    work = renamed(ledger.work, between(ledger.renamings, row.version, solve.version))
    return plan_in_version(session, earlier, ledger, solve.version) if earlier else None, work


@on_solve_ended
def catch_up(session: Session, ended: Ended) -> None:
    if ended.solve.kind != "what_if" and not ended.case.deleted_at:
        replans.catch_up(session, ended.case)


def _least_bad_may_replace(ended: Ended) -> bool:
    """Whether a least bad schedule may replace a broken plan. A user's failed experiment may not."""
    solve, previous = ended.solve, ended.previous_plan
    is_experiment = solve.kind != "replan" and previous is not None and previous.status == "succeeded"
    return may_replace(solve, previous) and not is_experiment
