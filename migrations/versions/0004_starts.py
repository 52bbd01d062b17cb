"""Solves from before the option `starts` were asked for on the grid.

Results need no change: they hold all their options, and options that name a method read as the grid.
"""

import json

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

solves = sa.table("solves", sa.column("id", sa.Text), sa.column("options", sa.Text))


def upgrade() -> None:
    connection = op.get_bind()
    marked = [
        {"solve": id, "marked": json.dumps({"starts": "grid"} | json.loads(options))}
        for id, options in connection.execute(sa.select(solves))
    ]
    if marked:
        mark = solves.update().where(solves.c.id == sa.bindparam("solve"))
        connection.execute(mark.values(options=sa.bindparam("marked")), marked)
