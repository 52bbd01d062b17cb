"""One run of annealing, from some plans to better ones."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from models.fleet import Floats, Ints
from models.opening import Opening
from models.search.anneal import Bench, anneal
from models.search.draft import Draft, load_of
from models.search.edit import Edit
from models.search.fines import MOST_CREW_FINE, MOST_FINE, Fines, Sternness
from models.search.jobs import Plans
from models.search.pool import Column
from models.search.sweep import Trace
from models.search.tables import Tables

MOST_JOBS = 4000  # for each asset
MOVES_A_SLICE = 30_000  # between looks at the clock
LEAST_SLICES = 24
MENDING_SLICES = 12
MOVES_A_VISIT = 50


@dataclass(frozen=True)
class Cooling:
    """It ends after its moves or its seconds. Temperatures are fractions of each kind's heat."""

    moves: int  # for each train
    hot: float
    cold: float = 0.001
    seconds: float = math.inf
    lenient: float = 0.1  # the least fine for crews at first, in times the usual
    stern: float = 2.0  # and in the end


class Chain:
    def __init__(
        self, opening: Opening, tables: Tables, plans: list[Ints], seed: int, tolls: Floats | None = None
    ) -> None:
        """With tolls, the trains pay for heads instead of sharing the crews, so `best` means nothing."""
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
        self._visit = max(MOVES_A_VISIT, self._plans.room.size // (20 * len(plans)))
        self._slice_moves = MOVES_A_SLICE * 5 // max(int(opening.seats.max()), 5)
        if not opening.offered.any():
            self._visit = 0

    def run(self, cooling: Cooling) -> Iterator[float]:
        """Works in short slices, and gives after each how far it has come, from 0 to 1."""
        began, trains = time.monotonic(), len(self._plans.length)
        staffed, done, part = self._slice(1, 0, cooling.hot, Sternness(cooling.lenient, 1.0, 1.0)), 0, 0.0
        if not self._visit:
            return
        total = max(cooling.moves // self._visit, LEAST_SLICES)
        sweeps = max(min(self._slice_moves // (trains * self._visit), total // LEAST_SLICES), 1)
        growth = 1 + 3 / math.sqrt(total)  # fines that change slowly settle near the crews' true worth
        while part < 1:
            temperature = cooling.hot * (cooling.cold / cooling.hot) ** part
            least = cooling.lenient * (cooling.stern / cooling.lenient) ** part
            sternness = Sternness(least, growth, growth**-0.2 if part < 0.8 else 1.0)
            staffed = self._slice(sweeps, self._visit, temperature, sternness)
            done += sweeps
            part = max(done / total, (time.monotonic() - began) / cooling.seconds)
            yield min(part, 1.0)
        for turn in range(1, MENDING_SLICES + 1):
            if staffed and not self._plans.late.any():
                return
            least = MOST_CREW_FINE ** min(1.5 * turn / MENDING_SLICES, 1)
            staffed = self._slice(3, self._visit, cooling.cold, Sternness(least, 3.0, 1.0))
            yield 1.0

    def weed(self) -> None:
        """Drop each job that does not pay and that no limit needs."""
        self._fines.late[:] *= MOST_FINE
        self._slice(2, int(self._plans.length.max()), 0.0, Sternness(1.0, 1.0, 1.0))

    def sound_plans(self) -> Iterator[Column]:
        """The trains that now keep their limits, each with its plan and value."""
        plans = self._plans
        for train in np.flatnonzero(plans.late == 0).tolist():
            yield Column(train, plans.jobs[train, : plans.length[train]].tobytes(), float(plans.value[train]))

    def _slice(self, sweeps: int, moves: int, temperature: float, sternness: Sternness) -> bool:
        best = self._best
        staffed = anneal(
            self._tables, self._plans, best, self._fines, self._bench, sweeps, moves, temperature, sternness
        )
        draft = Draft([], best.value.copy(), float(best.late.sum()))
        if math.isfinite(draft.late) and draft.beats(self.best):
            plans = [row[:count].copy() for row, count in zip(best.jobs, best.length, strict=True)]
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
        return Fines(3 * late, np.zeros_like(overload), late, overload, toll, False)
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
            np.zeros((size, columns)),
            paid_until,
            revenue,
            late,
            np.zeros((seats, columns)),
            np.zeros(seats, bool),
        ),
        order=np.arange(trains),
    )
