"""One asset's ages and goodness over time, under a schedule."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from models.plant import clocks
from models.plant.fleet import GOODNESS_TOLERANCE, SECOND, Fleet, Floats, Job
from models.result import Rule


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
    last_reset: Floats  # [mark, clock], the hour at which the age was zero, just after the mark

    def ages(self, hours: Floats, later: Floats | float = 0.0) -> Floats:
        """[hour, clock], just after each hour, or so many hours `later` with no reset between."""
        last_reset = self.last_reset[np.searchsorted(self.marks, hours, side="right") - 1]
        return np.asarray(clocks.age_at(last_reset, (hours + later)[..., None]))

    def goodness(self, hours: Floats, later: Floats | float = 0.0) -> Floats:
        top, rate = self.fleet.top[self.asset], self.fleet.rate[self.asset]
        return np.asarray(clocks.goodness(top, rate, self.ages(hours, later)))

    def floor_hours(self, last_reset: Floats, forgiven: float = 0.0) -> Floats:
        """When goodness falls to its floor, less what is `forgiven`, after each set of resets."""
        fleet, asset = self.fleet, self.asset
        if not fleet.rate[asset].any():
            return np.full(last_reset.shape[:-1], np.inf)
        return np.asarray(clocks.floor_hour(fleet.headroom[asset] + forgiven, fleet.rate[asset], last_reset))

    def expiries(self) -> list[Expiry]:
        """The hours past a limit that no deferral covers."""
        return self._expiries

    @cached_property
    def _expiries(self) -> list[Expiry]:
        return self._past_limits(float(self.fleet.deferred[self.asset]), self.fleet.horizon)

    def excused(self) -> list[Expiry]:
        """The hours past a limit that the asset's deferral covers."""
        return self._past_limits(0.0, min(float(self.fleet.deferred[self.asset]), self.fleet.horizon))

    def _past_limits(self, since: float, until: float) -> list[Expiry]:
        fleet, asset = self.fleet, self.asset
        starts, ends = np.maximum(self.marks, since), np.minimum(np.append(self.marks[1:], until), until)
        found: list[Expiry] = []
        for clock in np.flatnonzero(np.isfinite(fleet.limit[asset])):
            due = np.maximum(clocks.limit_hour(fleet.limit[asset, clock], self.last_reset[:, clock]), since)
            late = (ends > due + SECOND) & (starts <= until)
            found += _joined(int(clock), np.maximum(due, starts), ends, late)
        below = ends > np.maximum(self.floor_hours(self.last_reset, GOODNESS_TOLERANCE), starts)
        if below.any():
            found += _joined(None, np.maximum(self.floor_hours(self.last_reset), starts), ends, below)
        return found

    def deadline(self, job: Job, overdue: float = 0.0) -> float:
        """The hour of the first limit that the job relieves, given the jobs before it. It may be infinite.

        A deferral puts it off. The asset's life ended `overdue` hours before hour 0, which a case
        cannot show.
        """
        fleet, asset = self.fleet, self.asset
        last_reset = self.last_reset[max(int(np.searchsorted(self.marks, job.start)) - 1, 0)].copy()
        if (rul := fleet.case.assets[asset].rul) and overdue and last_reset[-1] < 0:
            last_reset[-1] = min(last_reset[-1], -24 * rul.max_days - overdue)
        relieved = fleet.resets[job.kind]
        due = clocks.limit_hour(fleet.limit[asset], last_reset)[relieved].min(initial=np.inf)
        if fleet.rate[asset, relieved].any():
            due = min(due, self.floor_hours(last_reset))
        # Not `fleet.deferred`: work that has outrun its deferral was due when that ended, before hour 0.
        deferral = fleet.case.assets[asset].deferred_until
        return float(max(due, fleet.case.hour(deferral)) if deferral else due)


def fate(fleet: Fleet, asset: int, expiry: Expiry) -> tuple[Rule, str]:
    """The rule that an expiry breaks, and what the asset then does, in words."""
    if expiry.clock is None:
        return "goodness", f"falls below its least goodness of {fleet.floor[asset]:g}"
    if expiry.clock < len(fleet.modes):
        return "max_age", f"passes the greatest age allowed for {fleet.modes[expiry.clock]}"
    return "rul", "runs out of useful life"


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
    last_reset = np.vstack([-fleet.age[asset], np.where(resets, marks[1:, None], -np.inf)])
    return Timeline(fleet, asset, ordered, marks, np.maximum.accumulate(last_reset))


def timelines(fleet: Fleet, jobs: Iterable[Job]) -> list[Timeline]:
    """One for each asset."""
    own: list[list[Job]] = [[] for _ in fleet.train_of]
    for job in jobs:
        own[job.asset].append(job)
    return [timeline(fleet, asset, jobs) for asset, jobs in enumerate(own)]
