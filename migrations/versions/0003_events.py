"""Events and histories in tables of their own, and versions as deltas."""

import sqlalchemy as sa
from alembic import op

from migrations import ledgers_0003

revision = "0003"
down_revision = "0002"

Time = sa.DateTime(timezone=True)


def _case_id(primary_key: bool = False) -> sa.Column[str]:
    owner = sa.ForeignKey("cases.id", ondelete="CASCADE")
    return sa.Column("case_id", sa.Text, owner, primary_key=primary_key, nullable=False)


def upgrade() -> None:
    with op.batch_alter_table("case_versions") as versions:
        versions.add_column(sa.Column("start", Time))
        versions.add_column(sa.Column("delta", sa.Text))
        versions.alter_column("case", existing_type=sa.Text, nullable=True)
    op.create_table(
        "histories",
        _case_id(primary_key=True),
        sa.Column("asset", sa.Text, primary_key=True),
        sa.Column("history", sa.Text, nullable=False),
    )
    op.create_table(
        "events",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
        _case_id(),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("key", sa.Text),
        sa.Column("asset", sa.Text),
        sa.Column("happened_at", Time),
        sa.Column("received_at", Time, nullable=False),
        sa.Column("withdrawn_at", Time),
        sa.Column("entry", sa.Text),
        sqlite_autoincrement=True,
    )
    for columns in (["id"], ["key"], ["kind", "asset", "happened_at", "id"]):
        op.create_index("_".join(["ix_events_case_id", *columns]), "events", ["case_id", *columns])
    ledgers_0003.convert(op.get_bind())
    # So that a process of the last release that is still running fails, rather than writes the old form.
    op.alter_column("ledgers", "ledger", new_column_name="entered")
