"""A database as a release left it, with what the API said of it.

After adding a migration, run `python -m tests.support.stored_data` and commit the new file. Never change an
old one: it stands for the data that users have.
"""

import json
import tempfile
from datetime import UTC, datetime
from pathlib import Path

import sqlalchemy as sa

from tests.support.cases import small_case
from tests.support.service import Service

FOLDER = Path(__file__).parents[1] / "migrations" / "stored"
IDEMPOTENT = {"json": small_case(), "headers": {"Idempotency-Key": "stored"}}


def _tables(connection):
    metadata = sa.MetaData()
    metadata.reflect(connection)
    return [table for table in metadata.sorted_tables if table.name not in ("alembic_version", "workers")]


def restore(connection, rows):
    def typed(column, value):
        if value is not None and isinstance(column.type, sa.DateTime):
            return datetime.fromisoformat(value)
        return value.encode() if isinstance(column.type, sa.LargeBinary) else value

    for table in _tables(connection):
        for row in rows[table.name]:
            connection.execute(table.insert(), {name: typed(table.c[name], row[name]) for name in row})


def _plain(value):
    return value.replace(tzinfo=UTC).isoformat() if isinstance(value, datetime) else value.decode()


def _use(service):
    """Leave something in every table, and give the paths at which to read it."""
    case_id = service.http.post("/v1/cases", **IDEMPOTENT).json()["id"]
    case = f"/v1/cases/{case_id}"
    service.http.post(f"{case}/callbacks", json={"url": f"{service.url}/healthz"}).raise_for_status()
    first = service.solve(case_id)
    reading = {"asset": "K1", "remaining": 7, "unit": "days", "observed_at": "2027-01-01T00:00:00Z"}
    replan = service.http.post(f"{case}/rul", json={"readings": [reading]}).json()["solve_id"]
    service.wait(replan)
    solves = [f"/v1/solves/{id}{part}" for id in (first, replan) for part in ("", "/schedule")]
    return [
        f"{case}{part}" for part in ("", "?version=1", "/schedule", "/work-orders", "/callbacks")
    ] + solves


def _record(folder):
    service = Service(folder, callback_hosts="127.0.0.1").start()
    try:
        replies = {path: service.get(path) for path in _use(service)}
    finally:
        service.stop()
    with sa.create_engine(f"sqlite:///{folder}/data/fleetplan.db").connect() as connection:
        revision = connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
        rows = {
            table.name: [row._asdict() for row in connection.execute(table.select())]
            for table in _tables(connection)
        }
    FOLDER.mkdir(exist_ok=True)
    with (FOLDER / f"{revision}.json").open("x") as file:
        print(json.dumps({"rows": rows, "replies": replies}, indent=1, default=_plain), file=file)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        _record(Path(name))
