"""Taking in events. They, the new version and any re-plan are stored in one transaction, before the reply."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from pydantic import BaseModel, Field
from sqlalchemy.orm import Session

from app.cases.service import add_version, get_case, load_version, lock_case, with_parts
from app.db import now
from app.errors import Fault, Invalid
from app.monitoring.bodies import Batch
from app.plans import replans
from app.plans.service import current_plan, load_ledger
from app.plans.tables import LedgerRow
from app.settings import get_settings
from models.rolling import Ignored, PlannedTask, Reading, Refused, advance, reason_to_replan, unknown_names

_CLOCK_SKEW = timedelta(hours=1)


class Receipt(BaseModel):
    version: int = Field(description="Of the case. It is new unless every event was ignored")
    solve_id: str | None = Field(None, description="The re-plan; null where none is needed")
    reason: str | None = Field(None, description="Why the plan no longer holds")
    start: datetime = Field(description="The case's clock")
    ignored: list[Ignored] = Field(description="The repeats, late arrivals and stale readings")
    missed: list[PlannedTask] = Field(description="Unreported work whose start the clock has just passed")


def receive(session: Session, case_id: str, batch: Batch, confirm_leap: bool) -> Receipt:
    if batch.faults:
        case = load_version(session, case_id, get_case(session, case_id).version)
        items = (item if isinstance(item, dict) else {} for _, item in batch.items)
        raise Invalid.of([*batch.faults, *_placed(batch, unknown_names(case, items))])

    row = lock_case(session, case_id)
    case, plan = load_version(session, case_id, row.version), current_plan(session, row)
    try:
        step = advance(
            case,
            row.version,
            load_ledger(session, case_id),
            plan,
            batch.events,
            message_ids=batch.message_ids,
            present=now() + _CLOCK_SKEW,
            max_leap=None if confirm_leap else timedelta(days=get_settings().max_leap_days),
        )
    except Refused as refused:
        raise Invalid.of(_placed(batch, refused.faults)) from None

    stored = session.get(LedgerRow, case_id) or LedgerRow(case_id=case_id, version=0)
    stored.ledger = step.ledger
    session.add(stored)
    solve = reason = None
    if step.case:
        case = with_parts(step.case, {})  # what is stored must be a case that loads again
        add_version(session, row, case, "readings" if batch.kind is Reading else "work")
        stored.version = row.version
        reason = plan and reason_to_replan(plan, case, step.ledger.work)
        solve = (replans.replan if reason else replans.refresh_waiting)(session, row, case)
    return Receipt(
        version=row.version,
        solve_id=solve and solve.id,
        reason=reason,
        start=case.start,
        ignored=step.ignored,
        missed=step.missed,
    )


def _placed(batch: Batch, faults: Iterable[tuple[int, str, str]]) -> list[Fault]:
    return [((*batch.items[index][0], field), message) for index, field, message in faults]
