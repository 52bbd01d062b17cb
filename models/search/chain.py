"""One run of annealing, from some plans to better ones."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from models.fleet import Floats, Ints
from models.opening import Opening
from models.search.anneal import MOST_FINE, Bench, Fines, anneal
from models.search.draft import Draft, load_of
from models.search.edit import Edit
from models.search.jobs import Plans
from models.search.pool import Column
from models.search.sweep import Trace
from models.search.tables import Tables

MOST_JOBS = 4000  # for each asset
MOVES_A_SLICE = 30_000  # between looks at the clock
LEAST_SLICES = 24
MENDING_SLICES = 12
import os
def P(n,d): return float(os.environ.get(n,d))


@dataclass(frozen=True)
class Cooling:
    """Temperatures are fractions of each kind's heat. It ends after its moves or its seconds."""

    moves: int  # for each train
    hot: float
    cold: float = 0.0005
    seconds: float = math.inf


class Chain:
    def __init__(self, opening: Opening, tables: Tables, plans: list[Ints], seed: int, tolls: Floats | None = None) -> None:
        """With tolls for heads, the trains pay those instead of sharing the crews, so `best` means nothing."""
        self._tables = tables
        self._plans = _plans(opening, plans)
        self._best = _plans(opening, plans)
        self._best.late[:] = np.inf
        self._fines = _fines(opening, tables, tolls)
        if tolls is not None:
            self._plans.room[:] = opening.room
        self._bench = _bench(tables, self._plans.jobs.shape[1], seed)
        self.best: Draft | None = None
        # Tending the fines takes a pass over the grid, so a sweep must be long beside that.
        self._visit = max(int(P("MV",50)), self._plans.room.size // (20 * len(plans)))

    def run(self, cooling: Cooling) -> Iterator[float]:
        """Works in short slices, and gives after each how far it has come, from 0 to 1."""
        began, trains = time.monotonic(), len(self._plans.count)
        total = max(cooling.moves // self._visit, LEAST_SLICES)
        sweeps = max(min(MOVES_A_SLICE // (trains * self._visit), total // LEAST_SLICES), 1)
        staffed, done, part = self._slice(1, 0, cooling.hot, 1.0, 1.0), 0, 0.0
        while part < 1:
            temperature = cooling.hot * (cooling.cold / cooling.hot) ** part
            staffed = self._slice(sweeps, self._visit, temperature, P("UP",1.2), P("DOWN",0.95) if part < 0.8 else 1.0)
            done += sweeps
            part = max(done / total, (time.monotonic() - began) / cooling.seconds)
            yield min(part, 1.0)
        for _ in range(MENDING_SLICES):
            if staffed and not self._plans.late.any():
                return
            staffed = self._slice(4, self._visit, cooling.cold, 3.0, 1.0)
            yield 1.0

    def sound_plans(self) -> Iterator[Column]:
        """The trains that now keep their limits, each with its plan and value."""
        plans = self._plans
        for train in np.flatnonzero(plans.late == 0).tolist():
            yield Column(train, plans.jobs[train, : plans.count[train]].tobytes(), float(plans.value[train]))

    def _slice(self, sweeps: int, moves: int, temperature: float, growth: float, decay: float) -> bool:
        best = self._best
        staffed = anneal(
            self._tables, self._plans, best, self._fines, self._bench, sweeps, moves, temperature, growth, decay
        )
        draft = Draft([], best.value.copy(), float(best.late.sum()))
        if math.isfinite(draft.late) and draft.beats(self.best):
            plans = [row[:count].copy() for row, count in zip(best.jobs, best.count, strict=True)]
            self.best = Draft(plans, draft.values, draft.late)
        return staffed


def _plans(opening: Opening, plans: list[Ints]) -> Plans:
    count = np.array([len(plan) for plan in plans])
    size = int(opening.seats.max() * min(len(opening.edges), MOST_JOBS) + count.max())
    jobs = np.zeros((len(plans), size), dtype=np.int64)
    for train, plan in enumerate(plans):
        jobs[train, : len(plan)] = plan
    room = np.ascontiguousarray(opening.room - load_of(opening, np.concatenate(plans)))
    return Plans(jobs, count, np.zeros(len(plans)), np.zeros(len(plans)), room)


def _fines(opening: Opening, tables: Tables, tolls: Floats | None) -> Fines:
    fleet = opening.fleet
    overload: Floats = np.ones_like(opening.room)
    for crew, heads in enumerate(np.moveaxis(fleet.heads, 2, 0)):
        if (used := heads > 0).any():
            points_held = np.maximum(np.median(fleet.duration[used]) / np.diff(opening.edges), 1)
            overload[crew] = np.median(opening.stake[used] / heads[used]) / points_held
    late = tables.heat.max(axis=1, initial=1e-9) / 800
    toll = np.zeros((len(overload), len(opening.edges)))
    if tolls is None:
        return Fines(3 * late, 0.01 * overload, late, overload, toll, False)
    toll[:, 1:] = tolls.cumsum(axis=1)
    # No sweep sees a lone train's overload, so its fine starts high enough to stay so.
    return Fines(3 * late, MOST_FINE * overload, late, MOST_FINE * overload, toll, True)


def _bench(tables: Tables, size: int, seed: int) -> Bench:
    trains, seats = tables.members.shape
    columns = tables.rate.shape[1] + 2
    counts, drops, adds, patch = (np.zeros(length, dtype=np.int64) for length in (2, size, size, 2 * size))
    paid_until, revenue, late = np.zeros((3, size + 1))
    return Bench(
        dice=np.array([seed], dtype=np.uint64),
        edit=Edit(counts, drops, np.zeros(size, dtype=bool), adds, patch),
        trace=Trace(
            np.zeros((size, columns)), paid_until, revenue, late, np.zeros((seats, columns)), np.zeros(seats, bool)
        ),
        order=np.arange(trains),
    )
