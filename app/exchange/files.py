"""Read a case, a schedule or readings from any file, and write a case. The content tells the format.

Bad input raises pydantic.ValidationError with every fault.
"""

import json
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any, Literal

from pydantic import ValidationError

from app.exchange.archive import MAX_UNPACKED, is_zip, pack, unpack
from app.exchange.case_reader import case_from_sheets
from app.exchange.case_writer import case_tables
from app.exchange.faults import Fault, refusal, refuse, shown
from app.exchange.guide import guided_workbook
from app.exchange.headers import find_header, is_column, key
from app.exchange.layouts import CASE_LAYOUTS, PINNED, READINGS, SCHEDULE, Layout
from app.exchange.rows import Model, Reader
from app.exchange.sheets import Sheet, csv_sheet, is_workbook, workbook_sheets
from app.exchange.text import decode, parse_json
from app.exchange.writer import csv_bytes
from models import Case, Schedule
from models.fields import nearest
from models.rolling import Readings

Source = Path | bytes | Mapping[str, bytes]
"""A file or folder, a file's content, or several files by name."""
Format = Literal["json", "xlsx", "zip"]

_TEXT_TABLES = (".csv", ".tsv", ".txt")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def read_case(source: Source, *, encoding: str | None = None, max_unpacked: int = MAX_UNPACKED) -> Case:
    data, sheets = _open(source, encoding, max_unpacked)
    if sheets is not None:
        return case_from_sheets(sheets)
    is_stored = isinstance(data, dict) and "case" in data and "assets" not in data  # as the API gives it
    return Case.model_validate(data["case"] if is_stored else data)


def read_schedule(
    source: Source, case: Case, *, encoding: str | None = None, max_unpacked: int = MAX_UNPACKED
) -> Schedule:
    """An unknown asset or task is left for the evaluator to report."""
    data, sheets = _open(source, encoding, max_unpacked)
    if sheets is not None:
        return _from_table(sheets, SCHEDULE, case, Schedule, "tasks")
    return Schedule.model_validate({"tasks": data} if isinstance(data, list) else data)


def read_readings(
    source: Source, case: Case, *, encoding: str | None = None, max_unpacked: int = MAX_UNPACKED
) -> Readings:
    data, sheets = _open(source, encoding, max_unpacked)
    if sheets is not None:
        return _from_table(sheets, READINGS, case, Readings, "readings")
    return Readings.model_validate(data)


def case_bytes(case: Case, format: Format) -> bytes:
    if format == "xlsx":
        return guided_workbook(CASE_LAYOUTS, case_tables(case, excel_dates=True))
    if format == "zip":
        return pack(_csv_files(case))
    data = case.model_dump(mode="json", exclude_unset=True)
    return (json.dumps(data, indent=1, ensure_ascii=False) + "\n").encode()


def write_case(case: Case, path: Path) -> None:
    """As .json, .xlsx or .zip, or else as a folder of CSV files."""
    formats: dict[str, Format] = {".json": "json", ".xlsx": "xlsx", ".zip": "zip"}
    suffix = "" if path.is_dir() else path.suffix.lower()
    if suffix in (*_TEXT_TABLES, ".xls", ".xlsm", ".ods"):
        raise refuse(path.name, "A case is written as .json, .xlsx, .zip, or a folder of CSV files")
    files = {path: case_bytes(case, formats[suffix])} if suffix in formats else {}
    for target, data in (files or {path / name: data for name, data in _csv_files(case).items()}).items():
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(data)


def _csv_files(case: Case) -> dict[str, bytes]:
    return {f"{table.name}.csv": csv_bytes(table) for table in case_tables(case)}


def _open(source: Source, encoding: str | None, max_unpacked: int) -> tuple[Any, list[Sheet] | None]:
    """JSON data, or else sheets."""
    if isinstance(source, bytes):
        source = {"": source}
    elif isinstance(source, Path) and source.is_dir():
        paths = [path for path in sorted(source.iterdir()) if _is_table(path.name) and path.is_file()]
        return None, _csv_sheets({path.name: path.read_bytes() for path in paths}, encoding)
    elif isinstance(source, Path):
        source = {source.name: source.read_bytes()}
    if len(source) != 1:
        return None, _csv_sheets(source, encoding)
    ((name, data),) = source.items()
    if data.startswith(_OLD_EXCEL):
        raise refuse("", "This is an old .xls workbook, or one with a password. Save it as xlsx, with none")
    if is_zip(data):
        parts = unpack(data, max_unpacked)
        if "content.xml" in parts:
            raise refuse("", "This is an OpenDocument file. Save it as xlsx")
        return None, workbook_sheets(parts) if is_workbook(parts) else _csv_sheets(parts, encoding)
    text = decode(data, "", encoding)
    if not text.strip():
        raise refuse("", "The file is empty")
    if name.lower().endswith(".json") or (text.lstrip()[0] in "{[" and not _is_table(name)):
        return parse_json(text), None
    return None, [csv_sheet(name, text, is_column)]


def _is_table(name: str) -> bool:
    """Hidden files and the lock files of spreadsheet programs are not."""
    base = PurePosixPath(name).name.lower()
    return base.endswith(_TEXT_TABLES) and not base.startswith((".", "~$", "#"))


def _csv_sheets(files: Mapping[str, bytes], encoding: str | None) -> list[Sheet]:
    sheets = []
    faults: list[Fault] = []
    for path, data in files.items():
        if _is_table(name := path.replace("\\", "/").encode(errors="replace").decode()):
            try:
                sheets.append(csv_sheet(name, decode(data, name, encoding), is_column))
            except ValidationError as error:
                faults += [(item["loc"], item["msg"]) for item in error.errors()]
    if faults or not sheets:
        raise refusal(faults or [((), "There are no CSV files here")])
    return sheets


def _from_table(sheets: list[Sheet], layout: Layout, case: Case, model: type[Model], field: str) -> Model:
    named = [sheet for sheet in sheets if key(sheet.name) == layout.name]
    others = [sheet for sheet in sheets if not sheet.name.startswith("#") and key(sheet.name) != PINNED.name]
    headers = [find_header(sheet, layout) for sheet in named or others or sheets]
    if len(whole := [header for header in headers if not header.missing]) > 1:
        places = " and ".join(header.sheet.place for header in whole)
        raise refuse("", f"Each of {places} could be the table. Name the one to read '{layout.name}'")
    if not headers:
        raise refuse("", "The workbook has no sheet of cells")
    header = min(headers, key=lambda header: (bool(header.missing), -len(header.columns)))
    reader = Reader([header])
    rows = reader.rows(header)
    assets = {asset.id for asset in case.assets}
    for index, row in enumerate(rows):
        reader.set_zone(row, row.values.pop("time_zone", case.start.tzinfo))
        reader.trace_row((field, index), row)
        if layout is READINGS and (name := row.values.get("asset")) and name not in assets:
            hint = nearest(name, sorted(assets)) if len(reader.faults) < 50 else ""
            reader.faults.append((row.place("asset"), f"There is no asset {shown(name)}{hint}"))
    return reader.validated(model, {field: [row.values for row in rows]})
