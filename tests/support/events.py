"""Readings and work reports on the days of `small_case`, as a client would post them."""

from datetime import UTC, datetime, timedelta

START = datetime(2027, 1, 1, tzinfo=UTC)


def day(number):
    return START + timedelta(days=number)


def iso(number):
    return day(number).isoformat().replace("+00:00", "Z")


def reading(remaining, on, asset="K1", **more):
    return {"asset": asset, "remaining": remaining, "unit": "days", "observed_at": iso(on)} | more


def report(status, asset="K1", task="overhaul", id=None, **days):
    """`start`, `end` and `observed_at` are given as days."""
    return {"id": id, "asset": asset, "task": task, "status": status} | {
        name: iso(number) for name, number in days.items()
    }
