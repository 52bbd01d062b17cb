"""A case as tables. A field that the case does not set is an empty cell."""

from collections.abc import Iterable
from datetime import datetime, tzinfo
from typing import Any

from app.exchange import layouts
from app.exchange.cells import write_cell
from app.exchange.layouts import Layout
from app.exchange.writer import Table
from models import Case

Data = dict[str, Any]


def case_tables(case: Case, *, excel_dates: bool = False) -> list[Table]:
    """With `excel_dates`, a time at the case's own offset is left without it."""
    data = case.model_dump(exclude_unset=True)
    crews, trains, assets = data.get("crews", []), data["trains"], data["assets"]
    rows: dict[Layout, Iterable[Data]] = {
        layouts.CASE: [data | {"time_zone": _zone_name(case.start)}],
        layouts.TRAINS: trains,
        layouts.ASSETS: [
            asset | {f"rul_{name}": value for name, value in (asset.get("rul") or {}).items()}
            for asset in assets
        ],
        layouts.DEGRADATION: _entries(assets, "degradation", "mode"),
        layouts.CATALOGUE: data["catalogue"],
        layouts.CREWS: crews,
        layouts.CREW_CALENDAR: _spans(crews, "crew"),
        layouts.TRAIN_CALENDAR: _spans(trains, "train"),
        layouts.ASSET_TASKS: _entries(assets, "tasks", "task"),
        layouts.PINNED: data.get("pinned", []),
        layouts.BLACKOUTS: data.get("blackouts", []),
        layouts.LABELS: [
            {"kind": kind, "id": owner["id"], "label": label, "value": value}
            for kind, owners in (("train", trains), ("asset", assets), ("task", data["catalogue"]))
            for owner in owners
            for label, value in owner.get("labels", {}).items()
        ],
    }
    zone = case.start.tzinfo if excel_dates else None
    return [table(layout, rows[layout], zone) for layout in layouts.CASE_LAYOUTS]


def table(layout: Layout, rows: Iterable[Data], zone: tzinfo | None = None) -> Table:
    cells = [
        [write_cell(column, _local(row.get(column.name), zone)) for column in layout.columns] for row in rows
    ]
    return Table(layout.name, [column.name for column in layout.columns], cells)


def _zone_name(moment: datetime) -> str:
    offset = moment.strftime("%z")
    return f"UTC{offset[:3]}:{offset[3:]}" if moment.utcoffset() else "UTC"


def _local(value: Any, zone: tzinfo | None) -> Any:
    # Excel's dates hold no fraction of a second reliably, and are wrong early in 1900.
    fits = (
        isinstance(value, datetime) and value.tzinfo == zone and not value.microsecond and value.year > 1900
    )
    return value.replace(tzinfo=None) if fits else value


def _spans(owners: list[Data], noun: str) -> list[Data]:
    return [{noun: owner["id"]} | span for owner in owners for span in owner.get("calendar", [])]


def _entries(assets: list[Data], field: str, column: str) -> list[Data]:
    return [
        {"asset": asset["id"], column: name} | entry
        for asset in assets
        for name, entry in asset.get(field, {}).items()
    ]
