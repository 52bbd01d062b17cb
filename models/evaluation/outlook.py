"""Limits that break no rule but deserve a look: those just beyond the horizon, and those deferred."""

from collections.abc import Sequence

import numpy as np

from models.evaluation.rules import when
from models.plant import clocks
from models.plant.fleet import SECOND, Fleet, Floats, Job
from models.plant.life import Expiry, Timeline, fate, timeline
from models.result import InputWarning

SOON_DAYS = 60  # after the horizon
ROUTINE_DAYS = 120  # work that the plan repeats this often is nearly always due soon, which is no news
MOST_WARNINGS = 20  # of each kind


def limit_warnings(fleet: Fleet, jobs: Sequence[Job]) -> list[InputWarning]:
    """Each kind in order of date. Arrays do the sifting, since a solve asks at each improvement."""
    return [*_deferred(fleet, jobs), *_just_beyond(fleet, jobs)]


def _deferred(fleet: Fleet, jobs: Sequence[Job]) -> list[InputWarning]:
    unserved = _limit_hours(fleet, -fleet.age).min(axis=1)
    at_risk = (fleet.deferred > 0) & (unserved < np.minimum(fleet.deferred, fleet.horizon))
    own: dict[int, list[Job]] = {asset: [] for asset in np.flatnonzero(at_risk).tolist()}
    for job in jobs if own else ():
        if job.asset in own:
            own[job.asset].append(job)
    lines = {asset: timeline(fleet, asset, work) for asset, work in own.items()}
    found = sorted(
        (min(span.start for span in spans), asset)
        for asset, line in lines.items()
        if (spans := line.excused())
    )
    warnings = [
        InputWarning(loc=["assets", asset, "deferred_until"], msg=_excuse(lines[asset]))
        for _, asset in found[:MOST_WARNINGS]
    ]
    return warnings + _rest(len(found), "Further assets that run past a limit under a deferral")


def _excuse(line: Timeline) -> str:
    fleet, asset, starts = line.fleet, line.asset, line.marks[1:].tolist()
    first: dict[int | None, Expiry] = {}
    for span in sorted(line.excused(), key=lambda span: span.start):
        first.setdefault(span.clock, span)
    fates = ", and ".join(
        f"{fate(fleet, asset, span)[1]} {'on' if span.start else 'by'} {when(fleet, span.start)}"
        + (f" (served on {when(fleet, span.end)})" if span.end in starts else "")
        for span in first.values()
    )
    own = fleet.case.assets[asset]
    return (
        f"{own.id} runs past a limit under its deferral to {when(fleet, fleet.deferred[asset])}: it {fates}"
    )


def _just_beyond(fleet: Fleet, jobs: Sequence[Job]) -> list[InputWarning]:
    last_reset = _last_resets(fleet, [job for job in jobs if 0 <= job.start < fleet.horizon])
    hours = _limit_hours(fleet, last_reset)
    for pin in sorted((job for job in jobs if job.start >= fleet.horizon), key=lambda job: job.start):
        # A pin beyond the horizon puts off the limits for which it comes in time.
        last_reset[pin.asset, fleet.resets[pin.kind]] = pin.start
        own, later = hours[pin.asset], _limit_hours(fleet, last_reset, pin.asset)
        hours[pin.asset] = np.where(own >= pin.start - SECOND, later, own)
    wear_served = ((last_reset >= 0) & (fleet.rate > 0)).any(axis=1)
    lives = _limit_hours(fleet, np.zeros_like(last_reset))
    routine = np.column_stack([last_reset >= 0, wear_served]) & (lives <= 24 * ROUTINE_DAYS)
    binds = np.maximum(hours, fleet.deferred[:, None])
    soon = (hours >= fleet.horizon - SECOND) & (binds <= fleet.horizon + 24 * SOON_DAYS) & ~routine
    assets, limits = np.nonzero(soon)
    first = np.argsort(hours[soon], kind="stable")[:MOST_WARNINGS]
    warnings = [
        _ending(fleet, asset, limit, float(hours[asset, limit]))
        for asset, limit in zip(assets[first].tolist(), limits[first].tolist(), strict=True)
    ]
    return warnings + _rest(len(assets), f"Further limits within {SOON_DAYS} days of the plan's end")


def _ending(fleet: Fleet, asset: int, limit: int, hour: float) -> InputWarning:
    places = [*(["degradation", mode, "max_age_days"] for mode in fleet.modes), ["rul"], ["goodness_min"]]
    hour = max(round(hour * 3600) / 3600, fleet.horizon)
    _, what = fate(fleet, asset, Expiry(limit if limit <= len(fleet.modes) else None, hour, hour))
    days = int((hour - fleet.horizon + SECOND) // 24)
    after = f"{days} days after" if days > 1 else "a day after" if days else "within a day of"
    name = fleet.case.assets[asset].id
    message = f"{name} {what} on {when(fleet, hour)}, {after} the plan's end, and no work is planned for that"
    return InputWarning(loc=["assets", asset, *places[limit]], msg=message)


def _rest(found: int, what: str) -> list[InputWarning]:
    more = found - MOST_WARNINGS
    return [InputWarning(loc=["assets"], msg=f"{what}: {more:,}")] if more > 0 else []


def _last_resets(fleet: Fleet, jobs: Sequence[Job]) -> Floats:
    """[asset, clock], once these jobs are done."""
    assets, kinds = [job.asset for job in jobs], [job.kind for job in jobs]
    starts = np.array([job.start for job in jobs], dtype=float)
    after = -fleet.age
    np.maximum.at(after, assets, np.where(fleet.resets[kinds], starts[:, None], -np.inf))
    return after


def _limit_hours(fleet: Fleet, last_reset: Floats, assets: int | slice = slice(None)) -> Floats:
    """[asset, limit], when each clock's limit and, last, the goodness floor is reached with no more work."""
    rate, last_reset = fleet.rate[assets], last_reset[assets]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        floor = np.where(
            rate.any(axis=-1), clocks.floor_hour(fleet.headroom[assets], rate, last_reset), np.inf
        )
    return np.concatenate([clocks.limit_hour(fleet.limit[assets], last_reset), floor[..., None]], axis=-1)
