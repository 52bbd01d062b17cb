"""The next version of a case, from its events."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from pydantic import BaseModel, Field

from models.case import Case
from models.fields import LATEST, nearest
from models.rolling.clocks import DAY, roll
from models.rolling.desk import REPEAT, Desk, Unusable
from models.rolling.events import Event, Reading
from models.rolling.ledger import Ledger
from models.rolling.plan import Plan, PlannedTask, digest

Fault = tuple[int, str, str]  # the event's position, its field, and the cause

_REMEMBERED = 2000  # messages. A repeat of an older one is found out by its content
_MAX_HINTS = 50


class Refused(ValueError):
    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = sorted(faults)
        super().__init__("; ".join(message for _, _, message in self.faults))


class Ignored(BaseModel):
    index: int = Field(description="The position in the request")
    reason: str


@dataclass(frozen=True)
class Advance:
    case: Case | None  # None where nothing changed
    ledger: Ledger
    ignored: list[Ignored]
    missed: list[PlannedTask]


def advance(
    case: Case,
    version: int,
    ledger: Ledger,
    plan: Plan | None,
    events: Sequence[Event],
    *,
    message_ids: Sequence[object] = (),
    present: datetime | None = None,
    max_leap: timedelta | None = None,
) -> Advance:
    """Take in all the events or, raising `Refused`, none. The clock moves to the newest.

    An event later than the `present` may be at most `max_leap` after the one before it.
    `message_ids` has each event's identity, where the sender gives one.
    """
    if faults := list(unknown_names(case, (dict(event) for event in events))):
        raise Refused(faults)
    ledger = ledger.fitted(case)
    desk = Desk(case, version + 1, ledger, plan)
    seen = dict.fromkeys(ledger.seen)
    ignored = []
    for index, event in sorted(enumerate(events), key=lambda entry: entry[1].moment or LATEST):
        key = digest(message_ids[index] if message_ids else event.model_dump_json())
        try:
            reason = REPEAT if key in seen else _take(desk, event, present, max_leap)
        except Unusable as error:
            faults.append((index, error.args[0], error.args[1]))
            continue
        seen[key] = None
        if reason:
            ignored.append(Ignored(index=index, reason=reason))
    if faults:
        raise Refused(faults)

    changed = len(ignored) < len(events)
    if changed and plan and plan.options.assume_followed:
        desk.assume_followed()
    planned = {task.id for task in plan.tasks} if plan else set()
    histories = {
        name: history.trimmed(desk.assets[name], desk.now, planned)
        for name, history in desk.histories.items()
    }
    ledger = Ledger(clock=desk.now, histories=histories, seen=list(seen)[-_REMEMBERED:])
    return Advance(
        case=_rolled(desk, ledger) if changed else None,
        ledger=ledger,
        ignored=sorted(ignored, key=lambda entry: entry.index),
        missed=[task for task in desk.unreported.values() if case.start <= task.start < desk.now],
    )


def unknown_names(case: Case, events: Iterable[Mapping[str, object]]) -> Iterator[Fault]:
    """Works on events that are malformed in other ways, so that all faults are told at once."""
    known = {"asset": {asset.id for asset in case.assets}, "task": {kind.id for kind in case.catalogue}}
    hints = 0
    for index, event in enumerate(events):
        for field, names in known.items():
            if isinstance(name := event.get(field), str) and name not in names:
                hints += 1
                hint = nearest(name, sorted(names)) if hints <= _MAX_HINTS else ""
                yield index, field, f"There is no {field} {name[:100]!r}{hint}"


def _take(desk: Desk, event: Event, present: datetime | None, max_leap: timedelta | None) -> str | None:
    moment = event.moment or desk.now
    if max_leap is not None and moment > max(desk.now + max_leap, present or desk.now):
        field = next(name for name, value in event if value == moment)
        raise Unusable(
            field,
            f"{moment.isoformat()} is in the future, {(moment - desk.now) / DAY:.0f} days after the case's "
            f"clock; the limit is {max_leap / DAY:g} days. If the date is meant, add ?confirm_leap=true",
        )
    reason = desk.read(event) if isinstance(event, Reading) else desk.report(event)
    if reason is None:
        desk.now = max(desk.now, moment)
    return reason


def _rolled(desk: Desk, ledger: Ledger) -> Case:
    case = desk.case.model_copy(update={"assets": list(desk.assets.values()), "pinned": desk.pins})
    clocks = {name: history.clocks(desk.assets[name]) for name, history in ledger.histories.items()}
    return roll(case, desk.now, clocks, {work.key for work in ledger.work if not work.cancelled})
