"""The enumerators (Eq. 5-8): how long ago each degradation mode was reset."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from models.evaluation.timeline import Timeline
from models.fleet import GOODNESS_TOLERANCE, SECOND, Bools, Floats
from models.rtn.network import Linear, Network, total


@dataclass(frozen=True)
class Enumerator:
    """The age of those modes of an asset that the same tasks reset, as their mean by rate.

    A mark is an hour at which they can be reset. The first mark is when they last were, by hour 0.
    """

    kinds: Bools  # [kind], those that reset it
    rate: float  # goodness lost an hour
    marks: Floats
    ages: list[Linear]  # [mark], just after it, in `unit`s
    oldest: Floats  # [mark], the most that each age can be, in hours
    unit: float  # hours; keeps the solver's numbers near 1

    def last(self, hours: Floats) -> list[int]:
        """The last mark at or before each hour."""
        return [int(at) for at in np.searchsorted(self.marks, hours, side="right") - 1]


def age_limits(committed: Timeline) -> Floats:
    """[clock], the greatest age of a valid schedule: the clock's own limit, or what the floor leaves."""
    fleet, asset = committed.fleet, committed.asset
    rate = fleet.rate[asset]
    permanent = ~fleet.resets.any(axis=0)
    spare = fleet.top[asset] - fleet.floor[asset] + GOODNESS_TOLERANCE - rate @ (fleet.age[asset] * permanent)
    by_floor = np.divide(spare, rate, out=np.full_like(rate, np.inf), where=(rate > 0) & ~permanent)
    return np.asarray(np.minimum(fleet.limit[asset] + SECOND, np.maximum(by_floor, 0)))


def add_enumerators(network: Network, committed: Timeline, blocks: int) -> list[Enumerator]:
    """One asset's. `committed` is its timeline with no optional work, in which every age is greatest."""
    fleet, asset = network.fleet, committed.asset
    starts = [start for start in network.starts[asset] if 0 <= start.job.start < fleet.horizon]
    present = np.isin(np.arange(len(fleet.stops)), [start.job.kind for start in starts])
    groups: dict[bytes, list[int]] = {}
    for clock in np.flatnonzero(fleet.rate[asset]).tolist():
        groups.setdefault((fleet.resets[:, clock] & present).tobytes(), []).append(clock)

    enumerators = []
    for clocks in groups.values():
        kinds, rates = fleet.resets[:, clocks[0]] & present, fleet.rate[asset, clocks]
        shares = rates / rates.sum()
        own = (start for start in starts if kinds[start.job.kind])
        resets = {
            hour: total(start.chosen for start in same)
            for hour, same in groupby(own, key=lambda start: start.job.start)
        }
        hours = np.array([*resets, fleet.horizon])
        # Every age just before each of these hours, less that at hour 0, which no limit has reached yet.
        before = np.append(0, hours[:-1])
        oldest = committed.ages(before) + (hours - before)[:, None]
        oldest[0] = fleet.age[asset] + hours[0]
        oldest = np.where(hours[:, None] > 0, np.minimum(oldest, age_limits(committed)), oldest)
        oldest = oldest[:, clocks] @ shares
        after = np.minimum(oldest[:-1], committed.ages(hours[:-1])[:, clocks] @ shares)
        unit = fleet.horizon / 100
        enumerator = Enumerator(
            kinds=kinds,
            rate=float(rates.sum()),
            marks=np.append(-fleet.age[asset, clocks] @ shares, hours[:-1]),
            ages=[0, *(network.variable("age", most / unit) for most in after.tolist())],
            oldest=np.append(0, after),
            unit=unit,
        )
        if resets:
            _count(network, enumerator, [1, *resets.values()], np.append(0, oldest), blocks)
        enumerators.append(enumerator)
    return enumerators


def _count(
    network: Network, enumerator: Enumerator, resets: list[Linear], oldest: Floats, blocks: int
) -> None:
    """Eq. 5, made tight by a path over *runs*: the stretches between one reset and the next.

    A path has one run for every pair of marks, so near marks are joined into at most `blocks` blocks.
    The path then gives the age since the end of the last block with a reset, and a big M adds the rest.
    """
    ages, unit = enumerator.ages, enumerator.unit
    hours: list[float] = (np.append(enumerator.marks, network.fleet.horizon) / unit).tolist()
    most: list[float] = (oldest / unit).tolist()
    width = network.fleet.horizon / unit / blocks if len(ages) > blocks else 1e-12
    inner = [list(same) for _, same in groupby(range(1, len(ages)), key=lambda mark: hours[mark] // width)]
    nodes = [[0], *inner, [len(ages)]]

    runs_into: list[list[tuple[float, Linear]]] = [[] for _ in nodes]
    runs_from: list[list[Linear]] = [[] for _ in nodes]
    for index, node in enumerate(nodes):
        for earlier in reversed(range(index)):
            began = hours[nodes[earlier][-1]]
            if hours[node[0]] - began > most[node[0]] + 1e-9:
                break
            run = network.variable("run", 1)
            runs_into[index].append((hours[node[-1]] - began, run))
            runs_from[earlier].append(run)

    network.require("path", total(runs_from[0]) == 1)
    path_age: Linear = 0
    widest = 0.0
    for node, into, out in zip(inner, runs_into[1:], runs_from[1:], strict=False):
        visit, last = network.variable("visit", 1), node[-1]
        network.require("path", total(run for _, run in into) == visit)
        network.require("path", total(out) == visit)
        reset = total(resets[mark] for mark in node)
        network.require("path", visit == reset if len(node) == 1 else visit <= reset)
        grown = path_age + hours[last] - hours[node[0] - 1] - total(length * run for length, run in into)
        widest = max(widest, hours[last] - hours[node[0]])
        if not widest:
            network.require("enumerator", ages[last] == grown)
            path_age = ages[last]
            continue
        before, path_age = path_age, network.variable("path_age", hours[last] - hours[0])
        network.require("path", path_age == grown)
        network.require("enumerator", ages[last] >= path_age)
        if len(node) == 1:
            network.require("enumerator", ages[last] - path_age >= ages[last - 1] - before - widest * visit)
            continue
        for mark in node:
            step = hours[mark] - hours[mark - 1]
            network.require("enumerator", ages[mark] >= ages[mark - 1] + step - most[mark] * resets[mark])
