"""PostgreSQL and Redis for tests."""

import os
import secrets
from contextlib import contextmanager

import psycopg
import pytest
import redis
import sqlalchemy as sa

POSTGRES_URL = os.environ.get("TEST_POSTGRES_URL", "postgresql://postgres@127.0.0.1:5432/postgres")
REDIS_URL = os.environ.get("TEST_REDIS_URL", "redis://127.0.0.1:6379/0")


@contextmanager
def production_settings():
    """A database and a queue of the test's own, on the servers that are already running."""
    name = f"fleetplan_test_{secrets.token_hex(6)}"
    broker = redis.Redis.from_url(REDIS_URL)
    try:
        broker.ping()
        admin = psycopg.connect(POSTGRES_URL, autocommit=True, connect_timeout=10)
    except (psycopg.OperationalError, redis.RedisError):
        pytest.skip("Needs PostgreSQL and Redis: see TEST_POSTGRES_URL and TEST_REDIS_URL")
    with admin, broker:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            url = sa.make_url(POSTGRES_URL).set(database=name).render_as_string(hide_password=False)
            yield {"database_url": url, "broker_url": REDIS_URL, "queue": name}
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")
            broker.delete(name, f"_kombu.binding.{name}")
