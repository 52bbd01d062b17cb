"""When an asset will next pass a limit, given the work booked on it."""

import math
from bisect import bisect_right, insort
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from models.baselines.diary import SLACK
from models.plant import clocks as law
from models.plant.fleet import Fleet, Job


@dataclass
class Limit:
    """One clock's greatest age, or the goodness floor."""

    clocks: list[int]
    due: Callable[[list[float]], float]  # its hour, from the last resets of those clocks
    settled: float  # the hour up to which nothing more will be done about it
    misses: int = 0


def _limit_hour(limit: float, last_resets: list[float]) -> float:
    return float(law.limit_hour(limit, last_resets[0]))


class Ages:
    """One asset's limits, and the hours at which each of its clocks is reset."""

    def __init__(self, fleet: Fleet, asset: int) -> None:
        self._fleet = fleet
        self._resets = [[-age, fleet.horizon] for age in fleet.age[asset].tolist()]
        limits, wearing = fleet.limit[asset].tolist(), np.flatnonzero(fleet.rate[asset])
        deferred = float(fleet.deferred[asset])
        self.limits = [
            Limit([clock], partial(_limit_hour, limit), settled=deferred)
            for clock, limit in enumerate(limits)
            if limit < math.inf
        ]
        if len(wearing):
            due = partial(law.floor_hour, fleet.headroom[asset], fleet.rate[asset, wearing])
            floor = Limit(wearing.tolist(), due, settled=deferred)
            if self.breach(floor) < math.inf:
                self.limits.append(floor)

    def add(self, job: Job) -> None:
        if 0 <= job.start < self._fleet.horizon:
            for resets in self._reset_by(job):
                insort(resets, job.start)

    def remove(self, job: Job) -> None:
        for resets in self._reset_by(job):
            resets.remove(job.start)

    def breach(self, limit: Limit) -> float:
        """The first hour, from the settled one on, at which the limit is passed; else infinity."""
        hour = limit.settled
        while hour < self._fleet.horizon:
            due = limit.due([self._last_reset(clock, hour) for clock in limit.clocks])
            relief = self.relief(limit, hour)
            if due < relief - SLACK:
                return max(due, hour)
            hour = relief
        return math.inf

    def relief(self, limit: Limit, hour: float) -> float:
        """The next hour at which booked work eases the limit, or the horizon."""
        return min(self._resets[clock][bisect_right(self._resets[clock], hour)] for clock in limit.clocks)

    def lasts_until(self, limit: Limit, kind: int, start: float, hour: float) -> float:
        """When the limit would be reached, as things stand at `hour`, with one more task at `start`."""
        resets = self._fleet.resets[kind]
        before = {clock: self._last_reset(clock, hour) for clock in limit.clocks}
        return limit.due([max(last, start) if resets[clock] else last for clock, last in before.items()])

    def _last_reset(self, clock: int, hour: float) -> float:
        return self._resets[clock][bisect_right(self._resets[clock], hour) - 1]

    def _reset_by(self, job: Job) -> list[list[float]]:
        flags = self._fleet.resets[job.kind].tolist()
        return [resets for resets, flag in zip(self._resets, flags, strict=True) if flag]
