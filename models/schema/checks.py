"""The faults of a case that lie between its fields.

They are sought in the raw data, skipping what is malformed, so that they are reported together
with the faults of single fields.
"""

from collections.abc import Callable, Iterator
from datetime import datetime
from itertools import pairwise
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import InitErrorDetails

from models.schema.fields import LATEST, Moment, Record, fault, nearest

Place = tuple[str | int, ...]
Faults = Iterator[tuple[Place, str]]
Raw = dict[str, Any]
R = TypeVar("R", bound=Record)

_MOMENT: TypeAdapter[datetime] = TypeAdapter(Moment)
# A prepared case holds a number for each of these, so a small file could otherwise fill the memory.
MAX_COMBINATIONS = 20_000_000
MAX_MODES = 500
_MAX_HINTS = 50  # a hint compares against every id, so a flood of faults goes without


def validate_whole(record: type[R], data: Any, handler: Callable[[Any], R]) -> R:
    """Validate a case, and raise one error that lists every fault."""
    faults: list[tuple[Place, str]] = []
    try:
        case = handler(data)
    except ValidationError as error:
        faults = [
            (item["loc"], _message(record, item["loc"], item["type"], item["msg"])) for item in error.errors()
        ]
    if isinstance(data, dict):
        faults += _Checker(data).faults()
    if faults:
        details = [InitErrorDetails(type=fault(message), loc=place, input=None) for place, message in faults]
        raise ValidationError.from_exception_data(record.__name__, details)
    return case


def _message(record: type[Record], place: Place, kind: str, message: str) -> str:
    if kind != "extra_forbidden":
        return message
    for step in place[:-1]:
        fields = {field.alias or name: field for name, field in record.model_fields.items()}
        if isinstance(step, str) and step in fields:
            record = _record_in(fields[step].annotation) or record
    return "Unknown field" + nearest(place[-1], record.field_names())


def _record_in(annotation: Any) -> type[Record] | None:
    if isinstance(annotation, type) and issubclass(annotation, Record):
        return annotation
    return next(filter(None, map(_record_in, get_args(annotation))), None)


def _mapping(value: Any) -> Raw:
    if isinstance(value, BaseModel):
        value = value.model_dump()
    return {key: item for key, item in value.items() if item is not None} if isinstance(value, dict) else {}


def _listed(owner: Raw, key: str) -> list[Any]:
    value = owner.get(key)
    return list(value) if isinstance(value, list | tuple) else []


def _rows(owner: Raw, key: str) -> list[Raw]:
    return [_mapping(row) for row in _listed(owner, key)]


def _time(value: Any) -> datetime | None:
    try:
        return _MOMENT.validate_python(value)
    except ValidationError:
        return None


def _numbers(*values: Any) -> bool:
    return all(isinstance(value, int | float) for value in values)


def _backwards(place: Place, row: Raw, first: str, last: str) -> Faults:
    start, end = _time(row.get(first)), _time(row.get(last))
    if start and end and end <= start:
        yield (*place, last), f"'{last}' must be later than '{first}'"


def _calendar(place: Place, owner: Raw) -> Faults:
    spans = []
    for index, row in enumerate(_rows(owner, "calendar")):
        yield from _backwards((*place, "calendar", index), row, "from", "to")
        start, end = _time(row.get("from")), _time(row.get("to"))
        if start and end and start < end:
            spans.append((start, end, index))
    spans.sort()
    longest = spans[0] if spans else None
    for before, span in pairwise(spans):
        longest = max(longest or before, before, key=lambda entry: entry[1])
        if span[0] < longest[1]:
            yield (*place, "calendar", span[2]), f"Overlaps calendar entry {longest[2]}"


class _Checker:
    def __init__(self, data: Raw) -> None:
        self.rows = {key: _rows(data, key) for key in ("crews", "catalogue", "trains", "assets")}
        self.pins, self.blackouts = _rows(data, "pinned"), _rows(data, "blackouts")
        self.known = {
            noun: {row["id"] for row in self.rows[key] if isinstance(row.get("id"), str)}
            for noun, key in (
                ("crew", "crews"),
                ("task", "catalogue"),
                ("train", "trains"),
                ("asset", "assets"),
            )
        }
        self.known["mode"] = {
            mode for row in self.rows["assets"] for mode in _mapping(row.get("degradation"))
        }
        self.start, self.days = _time(data.get("start")), data.get("horizon_days")
        self.hints = 0

    def faults(self) -> Faults:
        for check in (self._twins, self._owners, self._catalogue, self._assets, self._pins, self._blackouts):
            yield from check()
        yield from self._size()

    def _size(self) -> Faults:
        assets, tasks, crews = (max(1, len(self.rows[key])) for key in ("assets", "catalogue", "crews"))
        if self.start and isinstance(self.days, int | float) and self.days > (LATEST - self.start).days:
            yield ("horizon_days",), f"The plan must end before the year {LATEST.year}"
        if (modes := len(self.known["mode"])) > MAX_MODES:
            yield ("assets",), f"The assets have {modes} degradation modes, over the limit of {MAX_MODES}"
        if assets * tasks * crews > MAX_COMBINATIONS:
            sizes = f"{assets} assets x {tasks} tasks x {crews} crews"
            yield ("assets",), f"{sizes} is over the limit of {MAX_COMBINATIONS:,}: split the case"

    def _refers(self, place: Place, noun: str, name: Any) -> Faults:
        if isinstance(name, str) and name not in self.known[noun]:
            self.hints += 1
            hint = nearest(name, sorted(map(str, self.known[noun]))) if self.hints <= _MAX_HINTS else ""
            lack = "No asset has the degradation mode" if noun == "mode" else f"There is no {noun}"
            yield place, f"{lack} {name[:100]!r}{hint}".encode(errors="replace").decode()

    def _heads(self, place: Place, row: Raw) -> Faults:
        for crew in _mapping(row.get("crew")):
            yield from self._refers((*place, "crew", crew), "crew", crew)

    def _twins(self) -> Faults:
        for key, rows in self.rows.items():
            first: dict[str, int] = {}
            for index, row in enumerate(rows):
                if isinstance(name := row.get("id"), str) and first.setdefault(name, index) != index:
                    yield (key, index, "id"), f"The id {name[:100]!r} is already used by {key}[{first[name]}]"

    def _owners(self) -> Faults:
        for key in ("crews", "trains"):
            for index, row in enumerate(self.rows[key]):
                yield from _calendar((key, index), row)
        used = {row["train"] for row in self.rows["assets"] if isinstance(row.get("train"), str)}
        for index, row in enumerate(self.rows["trains"]):
            if used and isinstance(name := row.get("id"), str) and name not in used:
                yield ("trains", index), f"The train {name[:100]!r} has no asset"

    def _catalogue(self) -> Faults:
        for index, row in enumerate(self.rows["catalogue"]):
            yield from self._heads(("catalogue", index), row)
            for position, mode in enumerate(_listed(row, "resets")):
                yield from self._refers(("catalogue", index, "resets", position), "mode", mode)
            if row.get("needs_running") is True and row.get("stops_production", True) is True:
                message = (
                    "A task that needs its train running cannot also stop it: set stops_production to false"
                )
                yield ("catalogue", index, "needs_running"), message

    def _assets(self) -> Faults:
        for index, row in enumerate(self.rows["assets"]):
            place = ("assets", index)
            yield from self._refers((*place, "train"), "train", row.get("train"))
            for task, override in _mapping(row.get("tasks")).items():
                yield from self._refers((*place, "tasks", task), "task", task)
                yield from self._heads((*place, "tasks", task), _mapping(override))
            floor, top = row.get("goodness_min", 0), row.get("goodness_max", 1)
            if _numbers(floor, top) and top < floor <= 1:
                yield (*place, "goodness_min"), "goodness_min is above goodness_max"
            rul = _mapping(row.get("rul"))
            margin, interval = rul.get("min_days", 0), rul.get("max_days", 0)
            if _numbers(margin, interval) and margin >= interval > 0:
                yield (*place, "rul", "min_days"), "min_days must be less than max_days"

    def _pins(self) -> Faults:
        first: dict[tuple[str, str, datetime], int] = {}
        for index, row in enumerate(self.pins):
            for noun in ("asset", "task"):
                yield from self._refers(("pinned", index, noun), noun, row.get(noun))
            yield from _backwards(("pinned", index), row, "start", "end")
            if start := _time(row.get("start")):
                twin = first.setdefault((str(row.get("asset")), str(row.get("task")), start), index)
                if twin != index:
                    yield ("pinned", index), f"The same work as pinned[{twin}]"

    def _blackouts(self) -> Faults:
        for index, row in enumerate(self.blackouts):
            yield from _backwards(("blackouts", index), row, "from", "to")
            for noun, key in (("train", "trains"), ("task", "tasks")):
                for position, name in enumerate(_listed(row, key)):
                    yield from self._refers(("blackouts", index, key, position), noun, name)
