from datetime import timedelta

from sqlalchemy import delete

from app.cases.tables import CaseRow
from app.db import now, transaction
from app.features import housekeeping


@housekeeping
def remove_deleted_cases() -> None:
    with transaction() as session:
        session.execute(delete(CaseRow).where(CaseRow.deleted_at < now() - timedelta(days=1)))
