"""When an asset will next pass a limit, given the work booked on it."""

import math
from bisect import bisect_right, insort
from dataclasses import dataclass

from models.baselines.diary import SLACK
from models.fleet import Fleet, Job


@dataclass
class Limit:
    """RUL, a greatest age or the goodness floor, as a weighted mean of ages with an allowance."""

    weights: dict[int, float]  # by clock; they sum to 1
    allowance: float  # hours
    settled: float = 0.0  # the hour up to which nothing more will be done about it
    misses: int = 0


class Ages:
    """One asset's limits, and the hours at which each of its clocks is reset."""

    def __init__(self, fleet: Fleet, asset: int) -> None:
        self._fleet = fleet
        self._resets = [[-age, fleet.horizon] for age in fleet.age[asset].tolist()]
        limits, rates = fleet.limit[asset].tolist(), fleet.rate[asset].tolist()
        self.limits = [Limit({clock: 1.0}, limit) for clock, limit in enumerate(limits) if limit < math.inf]
        slope, spare = sum(rates), float(fleet.top[asset] - fleet.floor[asset])
        if slope > 0:
            floor = Limit({clock: rate / slope for clock, rate in enumerate(rates) if rate}, spare / slope)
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
            due = limit.allowance + sum(
                share * self._born(clock, hour) for clock, share in limit.weights.items()
            )
            relief = self.relief(limit, hour)
            if due < relief - SLACK:
                return max(due, hour)
            hour = relief
        return math.inf

    def relief(self, limit: Limit, hour: float) -> float:
        """The next hour at which booked work eases the limit, or the horizon."""
        return min(self._resets[clock][bisect_right(self._resets[clock], hour)] for clock in limit.weights)

    def lasts_until(self, limit: Limit, kind: int, start: float, hour: float) -> float:
        """When the limit would be reached, as things stand at `hour`, with one more task at `start`."""
        due, resets = limit.allowance, self._fleet.resets[kind]
        for clock, share in limit.weights.items():
            born = self._born(clock, hour)
            due += share * (max(born, start) if resets[clock] else born)
        return due

    def _born(self, clock: int, hour: float) -> float:
        return self._resets[clock][bisect_right(self._resets[clock], hour) - 1]

    def _reset_by(self, job: Job) -> list[list[float]]:
        flags = self._fleet.resets[job.kind].tolist()
        return [resets for resets, flag in zip(self._resets, flags, strict=True) if flag]
