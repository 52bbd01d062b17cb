"""Storing cases. Every change makes a new version."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError
from sqlalchemy import select, update
from sqlalchemy.orm import Session

from app.cases.tables import CaseRow, VersionRow
from app.db import now
from app.errors import Fault, Invalid, NotFound
from app.features import Hook
from app.settings import get_settings
from models import Case

# Both are called in the transaction, with the case locked.
on_case_edited: Hook[[Session, CaseRow]] = Hook()
on_case_deleted: Hook[[Session, CaseRow]] = Hook()


def get_case(session: Session, case_id: str) -> CaseRow:
    row = session.get(CaseRow, case_id, populate_existing=True)
    if row is None or row.deleted_at:
        raise NotFound(f"There is no case {case_id!r}")
    return row


def lock_case(session: Session, case_id: str) -> CaseRow:
    """Whoever changes a case or the state of its solves holds this lock, until the transaction ends."""
    # An update locks on both databases; SQLite has no SELECT FOR UPDATE.
    session.execute(update(CaseRow).where(CaseRow.id == case_id).values(version=CaseRow.version))
    return get_case(session, case_id)


def load_version(session: Session, case_id: str, version: int) -> Case:
    case = session.scalar(select(VersionRow.case).filter_by(case_id=case_id, version=version))
    if case is None:
        raise NotFound(f"The case has no version {version}")
    return case


def create_case(session: Session, case: Case) -> CaseRow:
    row = CaseRow(name=case.name, assets=len(case.assets), version=0)
    session.add(row)
    session.flush()
    add_version(session, row, case, "created")
    return row


def add_version(session: Session, row: CaseRow, case: Case, change: str) -> None:
    """Store `case` as the next version of the locked row. `change` is a word or two for its history."""
    check_size(dict(case))
    row.version, row.name, row.assets, row.updated_at = row.version + 1, case.name, len(case.assets), now()
    session.add(VersionRow(case_id=row.id, version=row.version, change=change, case=case))
    session.flush()


def edit_case(session: Session, row: CaseRow, case: Case, change: str) -> None:
    """A user's own change."""
    add_version(session, row, case, change)
    for hook in on_case_edited:
        hook(session, row)


def delete_case(session: Session, row: CaseRow) -> None:
    """Hide the case. Housekeeping removes it once its cancelled solves have had time to be seen."""
    row.deleted_at, row.plan_id = now(), None
    for hook in on_case_deleted:
        hook(session, row)


def with_parts(case: Case, parts: dict[str, Any]) -> Case:
    """The case with some top-level fields replaced, validated as a whole."""
    check_size(parts)
    try:
        return Case.model_validate(case.model_dump(exclude_unset=True) | parts)
    except ValidationError as error:
        raise Invalid.from_pydantic(error.errors()) from None


def check_size(fields: Mapping[str, Any]) -> None:
    """The fields need not be valid yet, so that a flood of assets is refused before each is read."""
    settings = get_settings()
    faults: list[Fault] = []
    for name in ("assets", "catalogue", "horizon_days"):
        value = fields.get(name)
        size = len(value) if isinstance(value, list) else value
        if isinstance(size, int | float) and size > getattr(settings, f"max_{name}"):
            faults.append(([name], f"This is over {settings.limit(f'max_{name}')}"))
    if faults:
        raise Invalid.of(faults)
