"""One asset's ages and goodness over time, under a schedule."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models.fleet import GOODNESS_TOLERANCE, SECOND, Fleet, Floats, Job


class Expiry(NamedTuple):
    """Hours in which an asset is past a limit: a clock's, or with no clock its goodness floor."""

    clock: int | None
    start: float
    end: float


@dataclass(frozen=True)
class Timeline:
    fleet: Fleet
    asset: int
    jobs: list[Job]  # in order of start
    marks: Floats  # [mark], hour 0 and each start inside the horizon
    born: Floats  # [mark, clock], the hour at which the age was zero, just after the mark

    def ages(self, hours: Floats) -> Floats:
        """[hour, clock], just after each hour."""
        return hours[:, None] - self.born[np.searchsorted(self.marks, hours, side="right") - 1]

    def goodness(self, hours: Floats) -> Floats:
        """Just after each hour."""
        return np.asarray(self.fleet.top[self.asset] - self.ages(hours) @ self.fleet.rate[self.asset])

    def expiries(self) -> list[Expiry]:
        fleet, asset = self.fleet, self.asset
        ends = np.append(self.marks[1:], fleet.horizon)
        found: list[Expiry] = []
        for clock in np.flatnonzero(np.isfinite(fleet.limit[asset])):
            due = np.maximum(self.born[:, clock] + fleet.limit[asset, clock], 0)
            found += _joined(int(clock), np.maximum(due, self.marks), ends, ends > due + SECOND)
        spare = self.goodness(self.marks) - fleet.floor[asset]
        slope = fleet.rate[asset].sum()
        below = (spare - slope * (ends - self.marks) < -GOODNESS_TOLERANCE) & (ends > self.marks)
        if below.any():
            found += _joined(None, self.marks + np.maximum(spare, 0) / slope, ends, below)
        return found


def _joined(clock: int | None, starts: Floats, ends: Floats, late: np.ndarray) -> list[Expiry]:
    joined: list[Expiry] = []
    for start, end in zip(starts[late].tolist(), ends[late].tolist(), strict=True):
        if joined and joined[-1].end >= start:
            joined[-1] = joined[-1]._replace(end=end)
        else:
            joined.append(Expiry(clock, start, end))
    return joined


def timeline(fleet: Fleet, asset: int, jobs: Iterable[Job]) -> Timeline:
    """From the asset's own jobs."""
    ordered = sorted(jobs, key=lambda job: job.start)
    inside = [job for job in ordered if 0 <= job.start < fleet.horizon]
    marks = np.array([0.0, *(job.start for job in inside)])
    resets = fleet.resets[[job.kind for job in inside]]
    born = np.vstack([-fleet.age[asset], np.where(resets, marks[1:, None], -np.inf)])
    return Timeline(fleet, asset, ordered, marks, np.maximum.accumulate(born))


def timelines(fleet: Fleet, jobs: Iterable[Job]) -> list[Timeline]:
    """One for each asset."""
    own: list[list[Job]] = [[] for _ in fleet.train_of]
    for job in jobs:
        own[job.asset].append(job)
    return [timeline(fleet, asset, jobs) for asset, jobs in enumerate(own)]
