"""Reads records from files, and fits a case to them. A row that cannot be read is left out, and named."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from app.errors import Invalid
from app.exchange.faults import Fault, Warnings, refuse
from app.exchange.headers import Header, column_names, key
from app.exchange.layouts import Layout
from app.exchange.leftovers import header_faults
from app.exchange.rows import Reader
from app.exchange.sheets import Sheet, object_sheet
from app.exchange.sources import Expected, Json, Source, open_source
from app.exchange.tables import case_ids, name_other_sheets, the_table
from app.fitting.layouts import HISTORY, MAPPING, MEASUREMENTS, RECORD_LAYOUTS
from app.fitting.mapping import Mapping
from app.fitting.unread import Unread
from models import Case
from models.fitting import Findings, Fitted, Measurement, PastWork, TableName, fit
from models.schema import is_in_range

MAX_RECORD_CELLS = 12_000_000
OnProgress = Callable[[str, float], None]  # a stage, and a further part of it that is done

_NAMES = column_names(*RECORD_LAYOUTS)
_ROWS_A_STEP = 10_000


class Sources(NamedTuple):
    """The first may hold the others too: as sheets, files or lists under their names."""

    history: Source
    measurements: Source | None = None
    mapping: Source | None = None
    encoding: str | None = None


def fit_files(
    case: Case, sources: Sources, known: Sequence[PastWork] = (), on_progress: OnProgress = lambda *_: None
) -> Fitted:
    """`known` is work that the history may lack. Raises Invalid where most of a table cannot be read."""
    findings = Findings()
    history, measurements = _tables(sources, findings.warnings)
    work = [PastWork(**values) for values in _rows(history, "history", case, findings, on_progress)]
    if work and not {each.asset for each in work} & {asset.id for asset in case.assets}:
        message = (
            f"No row names an asset of the case, such as {case.assets[0].id}. A mapping can translate yours"
        )
        raise refuse(history.sheet.place, message)
    rows = _rows(measurements, "measurements", case, findings, on_progress) if measurements else ()
    return fit(
        case,
        [*work, *known],
        (Measurement(**values) for values in rows),
        findings=findings,
        advance=lambda part: on_progress("fitting", part),
    )


def _tables(sources: Sources, warnings: Warnings) -> tuple[Header, Header | None]:
    def sheets(source: Source, layout: Layout, names: set[str]) -> list[Sheet]:
        opened = open_source(source, sources.encoding, warnings, Expected(names, MAX_RECORD_CELLS))
        if not isinstance(opened, Json):
            return opened
        lists = opened.data if isinstance(opened.data, dict) else {layout.name: opened.data}
        if unknown := lists.keys() - {each.name for each in RECORD_LAYOUTS}:
            raise Invalid.at((min(unknown),), "Unknown field: give history, measurements and mapping")
        return [object_sheet(name, rows) for name, rows in lists.items() if rows or name == layout.name]

    def named(layout: Layout) -> list[Sheet]:
        return [sheet for sheet in first if len(first) > 1 and key(sheet.name) == layout.name]

    def table(found: list[Sheet], layout: Layout) -> Header:
        header = the_table([mapping.renamed(sheet, layout) for sheet in found], layout)
        if faults := header_faults(header) or _undated(header):
            raise Invalid.of(
                (place, f"{text.rstrip('.')}. A mapping can say which column is which")
                for place, text in faults
            )
        mapping.translate(header)
        return header

    mapping = Mapping()
    if sources.mapping is not None:
        mapping = Mapping.read(the_table(sheets(sources.mapping, MAPPING, _NAMES), MAPPING))
    first = sheets(sources.history, HISTORY, _NAMES | mapping.columns.keys())
    if sources.mapping is None and named(MAPPING):
        mapping = Mapping.read(the_table(named(MAPPING), MAPPING))
        first = sheets(sources.history, HISTORY, _NAMES | mapping.columns.keys())  # they tell the delimiter
    history, measured = table(first, HISTORY), named(MEASUREMENTS)
    if sources.measurements is not None:
        measured = sheets(sources.measurements, MEASUREMENTS, _NAMES | mapping.columns.keys())
    measurements = table(measured, MEASUREMENTS) if measured else None
    others = [sheet for sheet in first + measured if key(sheet.name) != MAPPING.name]
    name_other_sheets(others, [history, *filter(None, [measurements])], warnings)
    return history, measurements


def _undated(header: Header) -> list[Fault]:
    dated = any(column.kind == "time" for column in header.columns.values())
    return [] if dated else [(header.place(header.row), "The column start or end is missing")]


def _rows(
    header: Header, table: TableName, case: Case, findings: Findings, on_progress: OnProgress
) -> Iterator[dict[str, Any]]:
    reader, ids, total = Reader([header], warnings=findings.warnings), case_ids(case), len(header.sheet.rows)
    needed = ("asset", "observed_at") if table == "measurements" else ("asset",)
    times = [column.name for column in header.columns.values() if column.kind == "time"]
    unread, count = Unread(table, findings), 0
    for count, row in enumerate(reader.each_row(header), 1):
        values = row.values
        reader.set_zone(row, case.zone)
        for name in needed:
            if name not in values and all(place != row.place(name) for place, _ in reader.faults):
                reader.faults.append((row.place(name), "A value is needed"))
        for name in times:
            if name in values and not is_in_range(values[name]):
                reader.faults.append((row.place(name), f"The year {values[name].year} cannot be right"))
        if not (reader.faults and unread.drops(row, reader.take_faults())):
            for name in ids.keys() & values.keys():
                values[name] = ids[name].spelt(values[name])
            yield {"task" if table == "history" else "goodness": None} | values | {"row": row.number}
        if count % _ROWS_A_STEP == 0:
            on_progress(f"reading the {table}", _ROWS_A_STEP / total)
    unread.finish(header, count)
    header.sheet.rows.clear()
