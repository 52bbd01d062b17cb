"""One run of annealing, from some plans to better ones."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from models.engine.presolve import Presolved
from models.plant.fleet import Floats, Ints
from models.search.anneal import ChainWorkspace, anneal
from models.search.edit import Edit
from models.search.jobs import Plans
from models.search.params import CHAIN, PENALTY
from models.search.penalties import Penalties, PenaltySchedule
from models.search.pool import TrainPlan
from models.search.solution import Solution, load_of
from models.search.sweep import Trace
from models.search.tables import Tables


@dataclass(frozen=True)
class Cooling:
    """It ends after its moves or its seconds. Temperatures are fractions of each kind's temperature scale."""

    moves: int  # for each train
    hot: float
    cold: float = CHAIN.cold
    seconds: float = math.inf
    first_penalty: float = PENALTY.crews_at_first  # the least for crews, in times the usual
    last_penalty: float = PENALTY.crews_at_last


class Chain:
    def __init__(
        self, presolved: Presolved, tables: Tables, plans: list[Ints], seed: int, duals: Floats | None = None
    ) -> None:
        """With duals, the trains pay for heads instead of sharing the crews, so `best` means nothing."""
        self._tables = tables
        self._plans = _plans(presolved, plans)
        self._best = _plans(presolved, plans)
        self._best.late[:] = np.inf
        self._penalties = _penalties(presolved, tables, duals)
        if duals is not None:
            self._plans.free_capacity[:] = presolved.free_capacity
        self._workspace = _workspace(tables, self._plans.jobs.shape[1], seed)
        self.best: Solution | None = None
        cells, usual = self._plans.free_capacity.size, CHAIN.usual_train
        self._visit = max(CHAIN.moves_a_visit, cells // (CHAIN.cells_a_move * len(plans)))
        self._slice_moves = CHAIN.moves_a_slice * usual // max(int(presolved.train_size.max()), usual)
        if not presolved.offered.any():
            self._visit = 0

    def run(self, cooling: Cooling) -> Iterator[float]:
        """Works in short slices, and gives after each how far it has come, from 0 to 1."""
        began, trains = time.monotonic(), len(self._plans.length)
        staffed = self._slice(1, 0, cooling.hot, PenaltySchedule(cooling.first_penalty, 1.0, 1.0))
        if not self._visit:
            return
        total = max(cooling.moves // self._visit, CHAIN.least_slices)
        sweeps = max(min(self._slice_moves // (trains * self._visit), total // CHAIN.least_slices), 1)
        growth, done, part = 1 + PENALTY.growth / math.sqrt(total), 0, 0.0
        while part < 1:
            temperature = cooling.hot * (cooling.cold / cooling.hot) ** part
            least = cooling.first_penalty * (cooling.last_penalty / cooling.first_penalty) ** part
            decay = growth**-PENALTY.decay if part < PENALTY.decay_until else 1.0
            staffed = self._slice(sweeps, self._visit, temperature, PenaltySchedule(least, growth, decay))
            done += sweeps
            part = max(done / total, (time.monotonic() - began) / cooling.seconds)
            yield min(part, 1.0)
        for turn in range(1, CHAIN.mending_slices + 1):
            if staffed and not self._plans.late.any():
                return
            least = PENALTY.most_for_crews ** min(CHAIN.mending_pace * turn / CHAIN.mending_slices, 1)
            schedule = PenaltySchedule(least, CHAIN.mending_growth, 1.0)
            staffed = self._slice(CHAIN.mending_sweeps, self._visit, cooling.cold, schedule)
            yield 1.0

    def weed(self) -> None:
        """Drop each job that does not pay and that no limit needs."""
        self._penalties.late[:] *= PENALTY.most
        self._slice(2, int(self._plans.length.max()), 0.0, PenaltySchedule(1.0, 1.0, 1.0))

    def sound_plans(self) -> Iterator[TrainPlan]:
        """The trains that now keep their limits, each with its plan and value."""
        plans = self._plans
        for train in np.flatnonzero(plans.late == 0).tolist():
            yield TrainPlan(
                train, plans.jobs[train, : plans.length[train]].tobytes(), float(plans.value[train])
            )

    def _slice(self, sweeps: int, moves: int, temperature: float, schedule: PenaltySchedule) -> bool:
        best = self._best
        state = self._tables, self._plans, best, self._penalties, self._workspace
        staffed = anneal(*state, sweeps, moves, temperature, schedule)
        solution = Solution([], best.value.copy(), float(best.late.sum()))
        if math.isfinite(solution.late) and solution.beats(self.best):
            plans = [row[:count].copy() for row, count in zip(best.jobs, best.length, strict=True)]
            self.best = Solution(plans, solution.values, solution.late)
        return staffed


def _plans(presolved: Presolved, plans: list[Ints]) -> Plans:
    count = np.array([len(plan) for plan in plans])
    size = int(presolved.train_size.max() * min(len(presolved.edges), CHAIN.most_jobs) + count.max())
    jobs = np.zeros((len(plans), size), dtype=np.int64)
    for train, plan in enumerate(plans):
        jobs[train, : len(plan)] = plan
    free_capacity = np.ascontiguousarray(presolved.free_capacity - load_of(presolved, np.concatenate(plans)))
    return Plans(jobs, count, np.zeros(len(plans)), np.zeros(len(plans)), free_capacity)


def _penalties(presolved: Presolved, tables: Tables, duals: Floats | None) -> Penalties:
    fleet = presolved.fleet
    overload: Floats = np.ones_like(presolved.free_capacity)
    for crew, heads in enumerate(np.moveaxis(fleet.heads, 2, 0)):
        if (used := heads > 0).any():
            points_held = np.maximum(np.median(fleet.duration[used]) / np.diff(presolved.edges), 1)
            overload[crew] = np.median(presolved.cost_scale[used] / heads[used]) / points_held
    late = tables.temperature_scale.max(axis=1, initial=1e-9) / PENALTY.late_hours
    dual_sum, first = np.zeros((len(overload), len(presolved.edges))), PENALTY.late_at_first * late
    if duals is None:
        return Penalties(first, np.zeros_like(overload), late, overload, dual_sum, False)
    dual_sum[:, 1:] = duals.cumsum(axis=1)
    # No sweep sees a lone train's overload, so its penalty starts high enough to stay so.
    return Penalties(first, PENALTY.most * overload, late, PENALTY.most * overload, dual_sum, True)


def _workspace(tables: Tables, size: int, seed: int) -> ChainWorkspace:
    trains, train_size = tables.members.shape
    columns = tables.rate.shape[1] + 2
    counts, drops, adds, patch = (np.zeros(length, dtype=np.int64) for length in (2, size, size, 2 * size))
    paid_until, revenue, late = np.zeros((3, size + 1))
    state, now = np.zeros((size, columns)), np.zeros((train_size, columns))
    return ChainWorkspace(
        rng=np.array([seed], dtype=np.uint64),
        edit=Edit(counts, drops, np.zeros(size, dtype=bool), adds, patch),
        trace=Trace(state, paid_until, revenue, late, now, np.zeros(train_size, bool)),
        order=np.arange(trains),
    )
