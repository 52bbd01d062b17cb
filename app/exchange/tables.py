"""A file that is one table about a case: a schedule, readings or work reports."""

import re
from collections.abc import Callable, Iterator, Mapping
from datetime import timedelta
from fractions import Fraction
from typing import Any

from app.exchange.cells import Amount
from app.exchange.faults import CellError, Warnings, refuse, shown, warning
from app.exchange.headers import Header, find_header, key
from app.exchange.layouts import PINNED, READINGS, SCHEDULE, WORK, Layout
from app.exchange.rows import Ids, Reader, Row
from app.exchange.sheets import Sheet
from app.exchange.statuses import status_of
from app.exchange.units import NO_UNIT, parse_unit
from models import Case
from models.result import amount

_ACTUAL = re.compile("act|started|finished|complet")  # how the name of such a column begins
_SAME_END = timedelta(minutes=2)


def the_table(sheets: list[Sheet], layout: Layout) -> Header:
    """The sheet that has the table's name, or else the only one with its columns."""
    named = [sheet for sheet in sheets if key(sheet.name) == layout.name]
    others = [sheet for sheet in sheets if not sheet.name.startswith("#") and key(sheet.name) != PINNED.name]
    headers = [find_header(sheet, layout) for sheet in named or others or sheets]
    if len(whole := [header for header in headers if len(header.columns) > 1 and not header.missing]) > 1:
        places = " and ".join(header.sheet.place for header in whole)
        raise refuse("", f"Each of {places} could be the table. Name the one to read '{layout.name}'")
    if not headers:
        raise refuse("", "The workbook has no sheet of cells")
    return min(headers, key=lambda header: (bool(header.missing), -len(header.columns)))


def name_other_sheets(sheets: list[Sheet], read: list[Header], warnings: Warnings) -> None:
    for sheet in sheets:
        if (
            sheet.rows
            and not sheet.name.startswith("#")
            and all(sheet.place != each.sheet.place for each in read)
        ):
            used = " and ".join(each.sheet.place for each in read)
            warnings.append(warning((sheet.place,), f"This is not read: only {used} is"))


def read_table(
    sheets: list[Sheet], layout: Layout, case: Case, field: str, warnings: Warnings
) -> tuple[Reader, list[Row]]:
    """Each row's values are those of an item in the list `field`, as JSON would give it."""
    header = the_table(sheets, layout)
    name_other_sheets(sheets, [header], warnings)
    reader = Reader([header], warnings=warnings)
    rows, ids = reader.rows(header), case_ids(case)
    if header.missing:
        reader.raise_faults()
    for row in rows:
        reader.set_zone(row, case.zone)
        for column in ids.keys() & row.values.keys():
            row.values[column] = name = ids[column].spelt(row.values[column])
            if layout is READINGS and name not in ids[column]:
                reader.add_unknown(row.place(column), column, name, ids[column])
    rows = list(_FINISH[layout](reader, rows, case))
    for index, row in enumerate(rows):
        reader.trace_row((field, index), row)
    return reader, rows


def case_ids(case: Case) -> Mapping[str, Ids]:
    """By column."""
    return {"asset": Ids(each.id for each in case.assets), "task": Ids(each.id for each in case.catalogue)}


def _tasks(reader: Reader, rows: list[Row], case: Case) -> Iterator[Row]:
    """A task takes its own time, whatever end its row gives."""
    assets, kinds = {each.id: each for each in case.assets}, {each.id: each for each in case.catalogue}
    pinned = {pin.key for pin in case.pinned}
    for row in rows:
        if row.values.keys() == {"id"} and not reader.has_fault(row):
            if not row.values["id"].isdigit():  # or it was numbered, and never filled in
                reader.warn(row.place("id"), "The row has no task, and is left out")
            continue
        asset, task, start = map(row.values.get, ("asset", "task", "start"))
        end, hours = row.values.pop("end", None), row.values.pop("duration_hours", None)
        if start and asset in assets and task in kinds and (asset, task, start) not in pinned:
            own = assets[asset].kind(kinds[task]).duration_hours
            by_end = end and (end.timestamp() - start.timestamp()) / 3600
            # A row that was moved often keeps its old end, but an edited duration is meant.
            for column, given in (("duration_hours", hours), ("end", by_end)):
                if given is not None and abs(given - own) > _SAME_END / timedelta(hours=1):
                    reader.warn(
                        row.place(column),
                        f"This gives the {task} of {asset} {amount(given)} hours, but it counts as taking "
                        f"{amount(own)}. To change that, pin it with its end, or edit the case",
                    )
                    break
        yield row


def _readings(reader: Reader, rows: list[Row], _: Case) -> Iterator[Row]:
    for row in rows:
        try:
            _in_one_unit(row.values)
        except CellError as error:
            reader.cannot_read(row.place("unit"), error)
            row.values.update(remaining=0, uncertainty=0, unit="days")
        yield row


def _in_one_unit(values: dict[str, Any]) -> None:
    """The unit may stand in its column, in the header or with the number. All that is given must agree."""
    text, remaining, doubt = values.pop("unit", ""), values.get("remaining"), values.get("uncertainty")
    if (stated := parse_unit(text, "life")) is None or (text and not stated.hours):
        raise CellError(f"Expected days, hours, running_days or running_hours, not {shown(text)}")
    own = remaining.unit if remaining else NO_UNIT
    if own.percent:
        raise CellError("What remains is a percentage. Give it in days or hours")
    if own.hours and stated.hours and own.hours != stated.hours:
        raise CellError(f"This says {shown(text)}, but the remaining life has another unit of its own")
    unit = own.within(stated)
    if unit.hours is None:
        raise CellError("A reading needs its unit, such as days or hours: it is never guessed")
    name, hours = ("hours", 1) if unit.hours < 24 else ("days", 24)

    def converted(given: Amount) -> float:
        return given.number * float(Fraction(given.unit.hours or unit.hours or 1, hours))

    values["unit"] = "running_" * unit.running + name
    for quantile in values.get("quantiles", ()):
        quantile["remaining"] = converted(Amount(quantile["remaining"], unit))
    if remaining:
        values["remaining"] = converted(remaining)
    if doubt:
        share = abs(values.get("remaining", 0)) * doubt.number / 100
        values["uncertainty"] = share if doubt.unit.percent else converted(doubt)


def _reports(reader: Reader, rows: list[Row], _: Case) -> Iterator[Row]:
    """Work orders that are still only planned are no reports."""
    planned = []
    for row in rows:
        values, header = row.values, row.header
        actual = {
            column.name.removeprefix("actual_")
            for at, column in header.columns.items()
            if column.name in values and column.kind == "time" and _ACTUAL.match(key(header.names[at]))
        }
        for name in ("start", "end"):
            if f"actual_{name}" in values:
                values[name] = values.pop(f"actual_{name}")
        given = values.pop("status", "")
        if (status := status_of(given) if key(given) else "planned") is None:
            message = f"Expected started, overrun, finished, cancelled or planned, not {shown(given)}"
            reader.cannot_read(row.place("status"), CellError(message))
            status = "cancelled"  # which needs no dates, so no other fault follows
        if status in ("planned", "started") and actual:
            # Our own orders say under_way, which a planner who fills in the end may well leave.
            said_to_run = status == "started" and key(given) != "underway"
            status = "finished" if "end" in actual and not said_to_run else "started"
        if status == "finished" and actual == {"start"} and "end" in values:
            message = (
                "The row has an actual start, but this may be the planned end. It counts as the actual one"
            )
            reader.warn(row.place("actual_end"), message)
        if status != "planned" or reader.has_fault(row):
            values["status"] = "cancelled" if status == "planned" else status
            yield row
        else:
            planned.append(row)
    if planned and len(planned) == len(rows):
        reader.faults.append(
            (reader.headers[0].place(), "No row has an actual date, or a status such as finished")
        )
    elif planned:
        message = f"{len(planned):,} of the rows, from this one on, are only planned, so they report nothing"
        reader.warn(planned[0].place("status"), message)


_FINISH: dict[Layout, Callable[[Reader, list[Row], Case], Iterator[Row]]] = {
    SCHEDULE: _tasks,
    READINGS: _readings,
    WORK: _reports,
}
