from datetime import timedelta

from sqlalchemy import delete

from app.db import now, transaction
from app.features import housekeeping
from app.http.tables import IdempotencyRow


@housekeeping
def forget_old_keys() -> None:
    with transaction() as session:
        session.execute(delete(IdempotencyRow).where(IdempotencyRow.created_at < now() - timedelta(days=7)))
