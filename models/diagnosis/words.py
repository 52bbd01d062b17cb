"""A conflict in a planner's words."""

from collections.abc import Sequence

import numpy as np

from models.case import Crew
from models.diagnosis.conflict import MINUTE, ConflictSet
from models.evaluation.rules import when
from models.plant.fleet import Fleet
from models.plant.life import fate, timeline
from models.result import Reason

_MOST_NAMED = 6  # things of one sort in a sentence; the reason's lists have them all


def describe(fleet: Fleet, conflict: ConflictSet, cures: Sequence[str] = ()) -> Reason:
    case = fleet.case
    assets = dict.fromkeys([*conflict.assets, *(fleet.pins[pin].asset for pin in conflict.pins)])
    return Reason(
        message=_cannot_serve(fleet, conflict) if conflict.assets else _pins_clash(fleet, conflict),
        assets=[case.assets[asset].id for asset in assets],
        crews=[case.crews[crew].id for crew in conflict.crews],
        pins=list(conflict.pins),
        blackouts=list(conflict.blackouts),
        time=case.moment(round(conflict.until * 3600) / 3600),
        cures=list(cures),
    )


def pin_cures(fleet: Fleet, conflict: ConflictSet) -> list[str]:
    """For pins that clash among themselves, where the cures follow by counting."""
    cures = [move_pin(fleet, pin) for pin in conflict.pins]
    return cures + [more_heads(fleet.case.crews[crew], _heads(fleet, conflict)) for crew in conflict.crews]


def move_pin(fleet: Fleet, pin: int) -> str:
    verb = "Call off" if fleet.pins[pin].start < 0 else "Move or unpin"
    return f"{verb} {_pin_words(fleet, pin)}."


def more_heads(crew: Crew, size: int) -> str:
    return f"Give the crew {crew.id} at least {size} heads{' at all times' if crew.calendar else ''}."


def blackout_words(fleet: Fleet, blackout: int) -> str:
    ban = fleet.bans[blackout]
    return f"the blackout from {when(fleet, ban.start)} to {when(fleet, ban.end)}"


def _pin_words(fleet: Fleet, pin: int) -> str:
    given, job = fleet.case.pinned[pin], fleet.pins[pin]
    return f"the pinned {given.task} of {given.asset} from {when(fleet, job.start)} to {when(fleet, job.end)}"


def _heads(fleet: Fleet, conflict: ConflictSet) -> int:
    jobs = [fleet.pins[pin] for pin in conflict.pins]
    return int(sum(fleet.heads[job.asset, job.kind, conflict.crews[0]] for job in jobs))


def _pins_clash(fleet: Fleet, conflict: ConflictSet) -> str:
    pins = "T" + _listed([_pin_words(fleet, pin) for pin in conflict.pins])[1:]
    if not conflict.crews:
        return f"{pins} overlap, and an asset has one task at a time."
    crew = conflict.crews[0]
    return (
        f"{pins} {'need' if len(conflict.pins) > 1 else 'needs'} {_heads(fleet, conflict)} of the crew "
        f"{fleet.case.crews[crew].id} on {when(fleet, conflict.until)}, "
        f"when it has {fleet.sizes[crew].at(conflict.until):g}."
    )


def _cannot_serve(fleet: Fleet, conflict: ConflictSet) -> str:
    needs = [_need(fleet, asset, conflict) for asset in conflict.assets[:_MOST_NAMED]]
    if (others := len(conflict.assets) - len(needs)) > 0:
        needs.append(f"{others} more assets need work as well.")
    obstacles = [
        *(_crew_words(fleet, crew, conflict) for crew in conflict.crews),
        *(_pin_words(fleet, pin) for pin in conflict.pins),
        *(blackout_words(fleet, blackout) for blackout in conflict.blackouts),
    ]
    whom = {1: "it", 2: "both"}.get(len(conflict.assets), "all of them")
    given = f", given {_listed(obstacles)}" if obstacles else ", with the tasks and slots that there are"
    span = (
        f"beyond {when(fleet, conflict.until)}"
        if conflict.until < fleet.horizon
        else "to the end of the plan"
    )
    return f"{' '.join(needs)} No schedule keeps {whom} within limits {span}{given}."


def _need(fleet: Fleet, asset: int, conflict: ConflictSet) -> str:
    name = fleet.case.assets[asset].id
    pins = [pin for pin in fleet.pins if pin.asset == asset]
    expiries = sorted(timeline(fleet, asset, pins).expiries(), key=lambda expiry: expiry.start)
    sentences: dict[str, str] = {}
    for expiry in expiries:
        rule, what = fate(fleet, asset, expiry)
        if rule not in conflict.limits or expiry.start > conflict.until + MINUTE or what in sentences:
            continue
        clocks = fleet.rate[asset] > 0 if expiry.clock is None else [expiry.clock]
        kinds = np.flatnonzero(fleet.resets[:, clocks].any(axis=1) & fleet.allowed[asset])
        tasks = _listed([fleet.case.catalogue[kind].id for kind in kinds], "or")
        relief = f"unless it gets {tasks}" if tasks else "and no task that it may have prevents that"
        sentences[what] = f"{name} {what} on {when(fleet, expiry.start)}, {relief}."
    return " ".join(sentences.values())


def _crew_words(fleet: Fleet, crew: int, conflict: ConflictSet) -> str:
    own, case = fleet.case.crews[crew], fleet.case
    last_end = conflict.until + fleet.duration[list(conflict.assets)].max(initial=0)
    spans = [
        f"{span.size} from {when(fleet, case.hour(span.from_))} to {when(fleet, case.hour(span.to))}"
        for span in own.calendar
        if span.size < own.size and span.to > case.start and case.hour(span.from_) < last_end
    ]
    return f"the crew {own.id} of {own.size}" + (f" (but {_listed(spans)})" if spans else "")


def _listed(things: Sequence[str], word: str = "and") -> str:
    if len(things) > _MOST_NAMED:
        things = [*things[:_MOST_NAMED], f"{len(things) - _MOST_NAMED} more"]
    return f"{', '.join(things[:-1])} {word} {things[-1]}" if len(things) > 1 else "".join(things)
