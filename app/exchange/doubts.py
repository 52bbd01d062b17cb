"""Values that a case allows, but that are more likely a slip than meant."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from app.exchange.faults import Fault, Place
from models import Case
from models.case import Asset, Degradation, Rul
from models.result import amount

_MOST_LOSS = 0.5  # a year, or in all
_LEAST_GOODNESS = 0.3
_MOST_AGE_DAYS = 60 * 365
_LONGEST_STOP = timedelta(days=365)
_BEFORE, _AFTER = timedelta(days=30), timedelta(days=180)  # the plan, beyond which a date is far from it
_CYCLE = timedelta(days=5 * 365)  # the most from one entry of a calendar to the next
_MOST_DEFERRED_DAYS = 3 * 365  # past the end of the plan
_PRICE_FACTOR = 20
_MOST = 100


def case_doubts(case: Case) -> list[Fault]:
    doubts = [*_dates(case), *_money(case), *_durations(case)]
    reset = {mode.casefold(): mode for kind in case.catalogue for mode in kind.resets}
    exact = {mode for kind in case.catalogue for mode in kind.resets}
    for index, asset in enumerate(case.assets):
        doubts += _asset(("assets", index), asset)
        for name in asset.degradation.keys() - exact:
            if twin := reset.get(name.casefold()):
                message = f"No task resets {name!r}, so it is permanent. Tasks do reset {twin!r}"
                doubts.append((("assets", index, "degradation", name), message))
    more = len(doubts) - _MOST
    return doubts[:_MOST] + ([((), f"There are {more:,} more unlikely values")] if more > 0 else [])


def _asset(place: Place, asset: Asset) -> Iterator[Fault]:
    if asset.goodness_max < _LEAST_GOODNESS:
        yield (
            (*place, "goodness_max"),
            f"Even as new, {asset.id} has a goodness of {100 * asset.goodness_max:g} %",
        )
    clocks: dict[Place, Degradation | Rul] = {}
    for name, mode in asset.degradation.items():
        clocks[at := (*place, "degradation", name)] = mode
        field = "max_loss" if mode.max_loss else "rate_per_year"
        if (loss := getattr(mode, field)) >= _MOST_LOSS:
            claim = f"{asset.id} loses {100 * loss:g} % {'in all' if mode.max_loss else 'a year'} to {name}"
            yield (*at, field), f"{claim}. If {loss:g} % is meant, write {loss / 100:g}"
    if rul := asset.rul:
        clocks[*place, "rul"] = rul
        if rul.days > rul.max_days:
            claim = f"{asset.id} has {rul.days:,g} days left, but a whole life has {rul.max_days:,g}"
            yield (*place, "rul", "days"), f"{claim}, and the shorter counts. Check the unit"
    for at, clock in clocks.items():
        if clock.age_days > _MOST_AGE_DAYS:
            yield (
                (*at, "age_days"),
                f"This makes {asset.id} {clock.age_days / 365:,.0f} years old. Check the unit",
            )


def _durations(case: Case) -> Iterator[Fault]:
    owners: list[tuple[Place, str, float | None]] = [
        (("catalogue", index), kind.id, kind.duration_hours) for index, kind in enumerate(case.catalogue)
    ]
    for index, asset in enumerate(case.assets):
        owners += [
            (("assets", index, "tasks", name), name, own.duration_hours) for name, own in asset.tasks.items()
        ]
    for place, name, hours in owners:
        if hours and hours > _LONGEST_STOP / timedelta(hours=1):
            yield (*place, "duration_hours"), f"{name} takes {hours / 24:,.0f} days. Check the unit"
    stops: list[tuple[Place, datetime, datetime | None]] = [
        (("pinned", index, "end"), pin.start, pin.end) for index, pin in enumerate(case.pinned)
    ]
    for index, train in enumerate(case.trains):
        stops += [
            (("trains", index, "calendar", position, "to"), span.from_, span.to)
            for position, span in enumerate(train.calendar)
            if span.profit_per_hour == 0 and case.start < span.from_  # or the train is not yet in service
        ]
    for place, start, end in stops:
        if end and end - start > _LONGEST_STOP:
            yield place, f"This stop lasts {(end - start).days:,} days. Check the year"


def _money(case: Case) -> Iterator[Fault]:
    for index, train in enumerate(case.trains):
        for position, span in enumerate(train.calendar):
            low, high = sorted((span.profit_per_hour, train.profit_per_hour))
            if 0 < _PRICE_FACTOR * low < high:
                here, usual = amount(span.profit_per_hour), amount(train.profit_per_hour)
                claim = f"{train.id} earns {here} an hour here, and {usual} at other times"
                yield ("trains", index, "calendar", position, "profit_per_hour"), f"{claim}. Check the unit"


def _dates(case: Case) -> Iterator[Fault]:
    began = min(case.grid_origin or case.start, case.start)  # what events have since passed was no slip

    def outside(place: Place, first: datetime, last: datetime | None, until: datetime) -> Iterator[Fault]:
        day, advice = case.shown(first).date(), "so it has no effect. Check the year"
        if last and began - last > _BEFORE:
            yield (
                place,
                f"What begins on {day} is over before the plan starts on {case.start.date()}, {advice}",
            )
        elif first > until:
            yield place, f"{day} is long after the plan ends on {case.end.date()}, {advice}"

    lists = {("blackouts",): case.blackouts}
    calendars = {
        (name, index, "calendar"): owner.calendar
        for name in ("trains", "sites", "crews", "spares")
        for index, owner in enumerate(getattr(case, name))
    }
    for place, spans in (*calendars.items(), *lists.items()):
        until = _kept_until(case, [span.from_ for span in spans])
        for position, span in enumerate(spans):
            yield from outside(
                (*place, position, "from"), span.from_, None if span.repeat else span.to, until
            )
    for index, pin in enumerate(case.pinned):
        yield from outside(("pinned", index, "start"), pin.start, pin.end or pin.start, case.end + _AFTER)
    for index, asset in enumerate(case.assets):
        if asset.deferred_until and (asset.deferred_until - case.end).days > _MOST_DEFERRED_DAYS:
            yield (
                ("assets", index, "deferred_until"),
                f"No limit of {asset.id} binds in the whole plan. Check the year",
            )


def _kept_until(case: Case, starts: list[datetime]) -> datetime:
    """A calendar that bears on the plan may well run on after it, from one entry to the next."""
    last = None
    for start in sorted(starts):
        if start < case.end or (last and start - last <= _CYCLE):
            last = start
    return max(last or case.end, case.end + _AFTER)
