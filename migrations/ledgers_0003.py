"""Turns the ledgers of revision 0002 into what the planner entered and the events.

It works on plain JSON, so that it still runs when the models have changed. A ledger of 0002 has each asset's
newest reading and recent work. The readings before, and the dates of the planner's figures, are found by
setting each version of the case beside the one before.
"""

import base64
import hashlib
import json
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Any

import sqlalchemy as sa

Json = dict[str, Any]
Dates = dict[tuple[str, str | None], tuple[datetime, ...]]  # by asset and mode; no mode is the RUL

DAY, SAME = timedelta(days=1), timedelta(seconds=10)
_PAGE = 200  # versions in memory at once
_time = datetime.fromisoformat


def convert(connection: sa.Connection) -> None:
    tables = sa.MetaData()
    tables.reflect(connection, only=["case_versions", "events", "histories", "ledgers"])
    ledgers = tables.tables["ledgers"]
    for case_id in connection.scalars(sa.text("SELECT id FROM cases")).all():
        past = _Past()
        for row, case in _versions(connection, tables.tables["case_versions"], case_id):
            past.add(row, case)
        own = ledgers.c.case_id == case_id
        if (text := connection.scalar(sa.select(ledgers.c.ledger).where(own))) is None:
            continue
        head, histories, events = _Ledger(json.loads(text), past).converted()
        connection.execute(ledgers.update().where(own).values(ledger=_json(head)))
        for name, rows in (("histories", histories), ("events", events)):
            if rows:
                connection.execute(tables.tables[name].insert(), [row | {"case_id": case_id} for row in rows])


def _versions(connection: sa.Connection, table: sa.Table, case_id: str) -> Iterator[tuple[Any, Json]]:
    """Oldest first. Each is given its `start` on the way."""
    own, last = table.c.case_id == case_id, 0
    page = table.select().where(own).order_by(table.c.version).limit(_PAGE)
    while rows := connection.execute(page.where(table.c.version > last)).all():
        for row in rows:
            case, last = json.loads(row.case), row.version
            start = _time(case["start"]).astimezone(UTC)
            connection.execute(table.update().where(own, table.c.version == last).values(start=start))
            yield row, case


def _json(value: Json) -> str:
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False, default=datetime.isoformat)


def _digest(text: str) -> str:
    return base64.b32encode(hashlib.sha256(repr((text,)).encode()).digest()).decode()[:12]


def _dates(case: Json) -> Dates:
    start, dates = _time(case["start"]), Dates()
    for asset in case["assets"]:
        for mode, own in asset.get("degradation", {}).items():
            dates[asset["id"], mode] = (start - own.get("age_days", 0) * DAY,)
        rul = asset.get("rul")
        dates[asset["id"], None] = (
            (start - rul.get("age_days", 0) * DAY, start + rul["days"] * DAY) if rul else ()
        )
    return dates


def _differ(old: tuple[datetime, ...] | None, new: tuple[datetime, ...], now: datetime) -> bool:
    if old is None or len(old) != len(new):
        return True
    rolled = (*old[:1], *(max(expires, now) for expires in old[1:]))
    return any(abs(a - b) > SAME for a, b in zip(rolled, new, strict=True))


def _pin_key(job: Json) -> tuple[str, str, datetime]:
    return job["asset"], job["task"], _time(job["start"])


class _Past:
    """What a case's versions tell."""

    def __init__(self) -> None:
        self.case: Json = {}
        self.dates: Dates = {}
        self.created: dict[int, datetime] = {}

    def add(self, row: Any, case: Json) -> None:
        now, dates, by_planner = _time(case["start"]), _dates(case), row.change not in ("readings", "work")
        entered = {"as_of": now, "version": row.version}
        if not self.case or now < _time(self.case["start"]):  # setting the clock back forgot all events
            self.opened, self.start, self.dates, by_planner = now, entered, {}, True
            self.entered: dict[tuple[str, str | None], Json] = {}
            self.readings: dict[str, list[Json]] = defaultdict(list)
        changed = [clock for clock, own in dates.items() if _differ(self.dates.get(clock), own, now)]
        if by_planner:
            self.edited, self.uploaded = entered, case.get("pinned", [])
            self.start = entered if self.dates and now > _time(self.case["start"]) else self.start
            self.entered |= {clock: entered | {"dates": dates[clock]} for clock in changed}
        elif row.change == "readings":
            for asset, mode in changed:
                old, new = self.dates.get((asset, mode)), dates[asset, mode]
                if mode is None and new and not (old and abs(old[0] - new[0]) > SAME):
                    self.readings[asset].append({"at": now, "expires": new[1], "version": row.version})
        self.case, self.dates, self.version = case, dates, row.version
        self.created[row.version] = row.created_at


class _Ledger:
    def __init__(self, old: Json, past: _Past) -> None:
        self.old, self.past, self.now = old, past, _time(past.case["start"])
        self.work = [work for history in old["histories"].values() for work in history["work"]]
        self.seen = set(old["seen"])
        self.events: list[tuple[int, Json]] = []

    def converted(self) -> tuple[Json, list[Json], list[Json]]:
        past, histories = self.past, []
        for asset in past.case["assets"]:
            old = self.old["histories"].get(asset["id"], {"work": [], "reading": None})
            modes = {mode: self._given(asset["id"], mode, old) for mode in asset.get("degradation", {})}
            history: Json = {
                "modes": modes,
                "life": self._given(asset["id"], None, old),
                "work": None if old["work"] else [],
            }
            histories.append({"asset": asset["id"], "history": _json(history)})
            self._readings(asset["id"], old)
            for work in old["work"]:
                self._report(asset, work)
        events = [event for _, event in sorted(self.events, key=lambda each: each[0])]
        blank = dict.fromkeys(("asset", "happened_at", "entry")) | {"received_at": past.created[past.version]}
        events += [blank | {"kind": "repeat", "key": key} for key in sorted(self.seen)]
        head = {
            "opened": past.opened,
            "start": past.start,
            "edited": past.edited["version"],
            "pinned": list(self._pins()),
        }
        return head, histories, events

    def _given(self, asset: str, mode: str | None, old: Json) -> Json:
        """Dated so that the work and the reading which counted still do."""
        past = self.past
        entered = past.entered.get((asset, mode), past.edited)
        dates, as_of, version = past.dates[asset, mode], entered["as_of"], entered["version"]
        if given := old.get("given"):
            life = given["life"]
            kept = [given["reset"].get(mode)] if mode else [life["restored"], life["expires"]] if life else []
            dates = tuple(map(_time, kept)) if all(kept) else dates
        if mode is None and entered.get("dates") == () and old["reading"]:  # a reading gave it its RUL
            dates = ()
        as_of = max([as_of, *dates[:1]])  # old work had become a part of the figure
        for work in old["work"]:
            if mode in work["resets"] if mode else work["restores_rul"]:
                as_of = min(as_of, _time(work["start"]))
        if mode is None and old["reading"]:
            observed = _time(old["reading"]["observed_at"])
            if old["reading_counts"] and not (old["restored"] and observed <= _time(old["restored"])):
                as_of, version = min(as_of, observed), min(version, self._last_read(asset) - 1)
            else:
                as_of, version = max(as_of, observed), max(version, self._last_read(asset))
        return {"as_of": as_of, "version": version, "reset": as_of} | dict(
            zip(("reset", "expires"), dates, strict=False)
        )

    def _last_read(self, asset: str) -> int:
        found = self.past.readings[asset]
        return int(found[-1]["version"] if found else self.past.version)

    def _readings(self, asset: str, old: Json) -> None:
        if not (newest := old["reading"]):
            return
        observed, earlier = _time(newest["observed_at"]), list(self.past.readings[asset])
        days = max(newest["remaining"] - newest["uncertainty"], 0) / (24 if newest["unit"] == "hours" else 1)
        if earlier and abs(max(observed + days * DAY, earlier[-1]["at"]) - earlier[-1]["expires"]) <= SAME:
            earlier.pop()  # the newest itself
        for found in earlier:
            at = min(found["at"], observed)
            reading = {"asset": asset, "remaining": (found["expires"] - at) / DAY, "unit": "days"}
            reading |= {"observed_at": at.isoformat().replace("+00:00", "Z"), "uncertainty": 0.0}
            self._add("reading", asset, at, found["version"], {"event": reading})
        self._add("reading", asset, observed, self._last_read(asset), {"event": newest})

    def _report(self, asset: Json, work: Json) -> None:
        """One report for each job, which says all that was known of it."""
        start, end, status = _time(work["start"]), _time(work["end"]), work["status"]
        if status in ("started", "overrun") and end <= self.now:
            status = "finished"  # as it was taken to be. To reopen it would make every reading since stale
        usual = [kind["duration_hours"] for kind in self.past.case["catalogue"] if kind["id"] == work["task"]]
        hours = asset.get("tasks", {}).get(work["task"], {}).get("duration_hours") or next(iter(usual), None)
        duration = timedelta(hours=hours) if hours else end - start
        event = {name: work[name] for name in ("id", "asset", "task", "start", "observed_at")}
        event["status"] = "started" if status == "assumed" else status
        if status in ("overrun", "finished") or (status == "started" and abs(end - start - duration) > SAME):
            event["end"] = work["end"]
        entry = {name: work[name] for name in ("asset", "task")} | {
            "event": event,
            "effect": {name: work[name] for name in ("resets", "restores_rul")}
            | {"duration": duration.total_seconds()},
            "work_id": work["id"],
            "order": {name: work[name] for name in ("id", "start", "end", "version")},
            "assumed": status == "assumed",
        }
        moments = [
            work["observed_at"],
            status != "cancelled" and work["start"],
            status == "finished" and work["end"],
        ]
        happened = max(map(_time, filter(None, moments)), default=None)
        self._add(
            "assumed" if status == "assumed" else "work", work["asset"], happened, work["version"], entry
        )

    def _add(self, kind: str, asset: str, happened: datetime | None, made: int, entry: Json) -> None:
        key = _digest(_json(entry["event"]))
        self.seen.discard(key)
        row = {
            "kind": kind,
            "key": key,
            "asset": asset,
            "happened_at": happened and happened.astimezone(UTC),
            "received_at": self.past.created.get(made, self.past.created[self.past.version]),
            "entry": _json(entry | {"key": key, "version": made - 1}),
        }
        self.events.append((made, row))

    def _pins(self) -> Iterator[Json]:
        """The planner's: those that hold, and those that the clock passed with no report."""
        past, reported = self.past, {_pin_key(work) for work in self.work if work["status"] != "cancelled"}
        held = {_pin_key(pin): pin for pin in past.case.get("pinned", [])}
        subjects = {key[:2] for key in map(_pin_key, self.work)}
        for key, pin in ({_pin_key(pin): pin for pin in past.uploaded} | held).items():
            if key in held and key not in reported:
                yield {
                    "as_of": self.now if key[2] < self.now else past.edited["as_of"],
                    "version": past.version,
                    "pin": pin,
                }
            elif key not in held and key[2] < self.now and key[:2] not in subjects:
                yield past.edited | {"pin": pin}
