"""Arguments that need no solver."""

from collections.abc import Iterator, Sequence
from itertools import combinations, groupby

import numpy as np

from models.diagnosis.conflict import ConflictSet, around
from models.engine import Problem
from models.plant import clocks as law
from models.plant.fleet import GOODNESS_TOLERANCE, SECOND, Bools, Fleet, Floats, Job, Steps
from models.plant.life import Timeline, timeline, timelines
from models.plant.resources import free_capacity, overloads


def clashing_pins(fleet: Fleet) -> Iterator[ConflictSet]:
    """Pins that break a rule among themselves. Without any one of its pins, a conflict is gone."""
    named: set[int] = set()
    by_asset = sorted(enumerate(fleet.pins), key=lambda entry: (entry[1].asset, entry[1].start))
    for _, own in groupby(by_asset, key=lambda entry: entry[1].asset):
        for (first, earlier), (second, later) in combinations(own, 2):
            if later.start < earlier.end - SECOND:
                named.update((first, second))
                yield ConflictSet((), (), (first, second), (), later.start)
    for crew in range(len(fleet.sizes)):
        for hour, _, _ in overloads(fleet, fleet.pins, crew):
            pins = _fewest_too_many(fleet, crew, hour)
            if named.isdisjoint(pins):
                named.update(pins)
                yield ConflictSet((), (crew,), pins, (), hour)


def _fewest_too_many(fleet: Fleet, crew: int, hour: float) -> tuple[int, ...]:
    pins = np.array([index for index, pin in enumerate(fleet.pins) if pin.start <= hour < pin.end])
    heads = np.array([fleet.heads[fleet.pins[pin].asset, fleet.pins[pin].kind, crew] for pin in pins])
    order = np.argsort(-heads, kind="stable")
    count = np.searchsorted(heads[order].cumsum(), fleet.sizes[crew].at(hour), side="right") + 1
    return tuple(sorted(pins[order[:count]].tolist()))


def due(line: Timeline) -> float:
    """When the asset first passes a limit by more than the rules forgive; infinite if it never does."""
    rate = line.fleet.rate[line.asset].sum()
    forgiven = law.age_at_loss(rate, GOODNESS_TOLERANCE) if rate else 0
    hours = [start + forgiven * (clock is None) for clock, start, _ in line.expiries()]
    return float(min(hours, default=np.inf))


def unsavable_assets(problem: Problem, jobs: Sequence[Job]) -> list[ConflictSet]:
    """Assets that would pass a limit even if every task that can be manned were done. Earliest first."""
    fleet, grid, found = problem.fleet, problem.grid, []
    free = free_capacity(fleet, fleet.pins)
    for line in timelines(fleet, jobs):
        if not line.expiries():
            continue
        kinds, points = np.nonzero(grid.offered[line.asset] & _manned(fleet, line.asset, grid.points, free))
        everything = [
            Job(line.asset, kind, start, start)
            for kind, start in zip(kinds.tolist(), grid.points[points].tolist(), strict=True)
        ]
        everything += [job for job in problem.committed if job.asset == line.asset]
        if (hour := due(timeline(fleet, line.asset, everything))) < np.inf:
            found.append(around(fleet, [line.asset], hour))
    return sorted(found, key=lambda conflict: conflict.until)


def _manned(fleet: Fleet, asset: int, points: Floats, free: Sequence[Steps]) -> Bools:
    """[kind, point]: whether the crews could do the task if it were the only one."""
    manned = np.ones((len(fleet.stops), len(points)), dtype=bool)
    for kind, crew in zip(*np.nonzero(fleet.heads[asset]), strict=True):
        edges, values = free[crew]
        short = (values[1:] < fleet.heads[asset, kind, crew]) & (np.diff(edges, append=np.inf) > 2 * SECOND)
        ends = points + fleet.duration[asset, kind]
        first = np.searchsorted(edges, points + SECOND, side="right") - 1
        after = np.searchsorted(edges, ends - SECOND)
        count = np.append(0, short.cumsum())
        manned[kind] &= count[after] == count[first]
    return manned
