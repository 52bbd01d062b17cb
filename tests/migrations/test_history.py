import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from app import features
from app.db import Base, get_engine
from app.schema import is_migrated, migrate, revisions
from tests.support.service import fleetplan
from tests.support.stored_data import FOLDER, IDEMPOTENT, restore


def test_racing_migrations_make_the_tables_that_the_code_expects(empty_database):
    assert not is_migrated()
    with ThreadPoolExecutor(2) as pool:
        runs = list(pool.map(lambda _: fleetplan("migrate", **empty_database), range(2)))
    assert [(run.returncode, run.stderr) for run in runs] == 2 * [(0, "")]
    assert is_migrated()
    features.load("tables")
    with get_engine().connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []


def test_the_newest_revision_has_its_stored_data():
    assert (FOLDER / f"{revisions()[0]}.json").exists(), "Run python -m tests.support.stored_data"


def known_parts(new, old):
    """`new`, less the fields that were added since `old`."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {name: known_parts(new[name], old[name]) for name in old if name in new}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(known_parts, new, old))
    return new


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.json")), ids=lambda path: path.stem)
def test_stored_data_reads_the_same_after_an_upgrade(empty_database, start_service, path):
    stored = json.loads(path.read_text())
    migrate(path.stem)
    with get_engine().begin() as connection:
        restore(connection, stored["rows"])
    service = start_service("--no-worker", **empty_database)
    for url, reply in stored["replies"].items():
        assert known_parts(service.get(url), reply) == reply, url

    case_id = service.http.post("/v1/cases", **IDEMPOTENT).json()["id"]
    assert f"/v1/cases/{case_id}" in stored["replies"]
    reading = {"asset": "K1", "remaining": 5, "unit": "days", "observed_at": "2027-01-01T06:00:00Z"}
    assert service.http.post(f"/v1/cases/{case_id}/rul", json={"readings": [reading]}).json()["solve_id"]
