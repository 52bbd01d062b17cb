"""The work booked so far, and the whole days on which there is room for more."""

import math
from bisect import bisect_left
from collections.abc import Iterable

import numpy as np

from models.plant.fleet import SECOND, Bools, Fleet, Job

SLACK = SECOND / 10  # absorbs rounding, well inside the evaluator's tolerance


class Diary:
    """Time is cut into cells at each whole day and each event. Work starts only where a cell does,
    so two jobs overlap exactly when they share a cell."""

    def __init__(self, fleet: Fleet, reserved: Iterable[Job]) -> None:
        self.fleet = fleet
        self.jobs: dict[Job, None] = {}
        spans = [(pin.start, pin.end) for pin in fleet.pins] + [(ban.start, ban.end) for ban in fleet.bans]
        days = np.arange(0, fleet.horizon, 24.0)
        edges = np.unique(np.concatenate([days, np.ravel(spans), *(steps.edges for steps in fleet.sizes)]))
        self._edges = edges[(edges >= 0) & (edges < fleet.horizon)]
        self._edge_list: list[float] = self._edges.tolist()
        cells, trains = len(self._edges), len(fleet.prices)
        self._free = [steps.at(self._edges) for steps in fleet.sizes]
        self._busy = np.zeros((len(fleet.train_of), cells), dtype=np.int16)
        self._working, self._stopping, self._online = np.zeros((3, trains, cells), dtype=np.int16)
        self._banned: dict[tuple[int, int], Bools] = {}
        for job in (*fleet.pins, *reserved):
            self.book(job)

    def book(self, job: Job) -> None:
        self.jobs[job] = None
        self._hold(job, 1)

    def cancel(self, job: Job) -> None:
        del self.jobs[job]
        self._hold(job, -1)

    def find(
        self, asset: int, kind: int, first: float, last: float, *, latest: bool, alone: bool
    ) -> Job | None:
        """The earliest or latest job that fits, on a whole day between two hours.

        With `alone`, no other work of the train may be going on.
        """
        duration = float(self.fleet.duration[asset, kind])
        low = max(0, math.ceil((first - SLACK) / 24))
        high = math.floor((min(last, self.fleet.horizon - duration) + SLACK) / 24)
        if low > high:
            return None
        day = high if latest else low
        if self._blocked(asset, kind, self._cells(24 * day, 24 * day + duration), alone).any():
            starts = 24.0 * np.arange(low, high + 1)
            cells = self._cells(starts[0], starts[-1] + duration)
            blocked = np.append(self._edges[cells][self._blocked(asset, kind, cells, alone)], np.inf)
            fits = np.flatnonzero(blocked[blocked.searchsorted(starts - SLACK)] >= starts + duration - SLACK)
            if not len(fits):
                return None
            day = low + int(fits[-1 if latest else 0])
        return Job(asset, kind, 24.0 * day, 24.0 * day + duration)

    def _cells(self, start: float, end: float) -> slice:
        return slice(bisect_left(self._edge_list, start - SLACK), bisect_left(self._edge_list, end - SLACK))

    def _hold(self, job: Job, count: int) -> None:
        fleet, cells = self.fleet, self._cells(job.start, job.end)
        train = fleet.train_of[job.asset]
        self._busy[job.asset, cells] += count
        self._working[train, cells] += count
        if fleet.stops[job.kind]:
            self._stopping[train, cells] += count
        if fleet.needs_running[job.kind] and not fleet.is_pinned(job):
            self._online[train, cells] += count
        for free, heads in zip(self._free, fleet.heads[job.asset, job.kind].tolist(), strict=True):
            if heads:
                free[cells] -= count * heads

    def _blocked(self, asset: int, kind: int, cells: slice, alone: bool) -> Bools:
        fleet = self.fleet
        train = int(fleet.train_of[asset])
        blocked: Bools = (self._working[train, cells] if alone else self._busy[asset, cells]) > 0
        if fleet.stops[kind] and not alone:
            blocked |= self._online[train, cells] > 0
        if fleet.needs_running[kind]:
            blocked |= self._stopping[train, cells] > 0
        for free, heads in zip(self._free, fleet.heads[asset, kind].tolist(), strict=True):
            if heads:
                blocked |= free[cells] < heads
        if fleet.bans:
            blocked |= self._bans(train, kind)[cells]
        return blocked

    def _bans(self, train: int, kind: int) -> Bools:
        if (train, kind) not in self._banned:
            banned = self._banned[train, kind] = np.zeros(len(self._edges), dtype=bool)
            for ban in self.fleet.bans:
                if ban.trains[train] and ban.kinds[kind]:
                    banned[self._cells(ban.start, ban.end)] = True
        return self._banned[train, kind]
