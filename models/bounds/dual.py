"""Tunes the prices in ever longer passes, and keeps the lowest bound that they prove."""

import logging
import math
import time
from collections.abc import Iterator
from itertools import chain

import numpy as np

from models.bounds.asset import with_loose_caps
from models.bounds.ceiling import Ceiling
from models.bounds.params import DUAL
from models.bounds.pricing import BoundWorkspace, Prices
from models.bounds.relaxation import Relaxation, relax
from models.bounds.stops import update_hours
from models.bounds.update import update_multipliers
from models.bounds.workspace import first_prices, new_update_state, new_workspace
from models.engine.presolve import Presolved
from models.plant import clocks as law
from models.plant.fleet import Fleet, Ints, Job

log = logging.getLogger(__name__)


class LagrangianDual:
    def __init__(
        self, presolved: Presolved, seconds: float = math.inf, passes: int = len(DUAL.passes)
    ) -> None:
        """A pass that would outlast the seconds is hurried, and is the last."""
        self.presolved, self._deadline, self._passes = presolved, time.monotonic() + seconds, passes
        self.bound = math.inf  # minus infinity where no schedule is valid
        self.finished = False
        self.plans: list[list[Job]] = []  # that it met on the way, which may break rules
        self.work = self._run()

    def _run(self) -> Iterator[None]:
        fleet, seconds = self.presolved.fleet, self._deadline - time.monotonic()
        if seconds < DUAL.least_seconds * (len(fleet.top) - DUAL.quick_assets) or _may_turn_negative(fleet):
            self.finished = True
            return
        data = relax(self.presolved, self._bucket_count())
        prices, work, state = first_prices(data), new_workspace(data), new_update_state(data)
        trains = len(data.train_size)
        slices = np.array_split(
            np.arange(trains), min(int(np.diff(data.starts_at).sum()) // DUAL.starts_a_slice + 1, trains)
        )
        pace, joining = 0.0, 0.0  # seconds for a step, and for joining the clocks
        for planned, hot in DUAL.passes[: self._passes]:
            began, step, part = time.monotonic(), 0, 0.0
            seconds = max(DUAL.time_share * (self._deadline - began) - joining, 1e-3)
            steps = min(planned, seconds / pace) if pace else planned
            if steps < planned / DUAL.most_hurry:
                break
            while part < 1 and self.bound > -math.inf:
                smoothing = hot * (DUAL.last_smoothing / steps / hot) ** part
                for some in slices:
                    update_multipliers(data, prices, work, state, some, smoothing)
                    yield
                if len(data.whole_stops.trains):
                    update_hours(data.whole_stops, prices.hours, state.speed.hours, state.jobs, smoothing)
                step += 1
                part = max(step / steps, (time.monotonic() - began) / seconds)
                if step % DUAL.proof_every == 1 or part >= 1:
                    yield from self._prove(data, prices, work, slices, join=False)
            pace = (time.monotonic() - began) / max(step, 1)
            log.info("Bound %.2f after a pass of %d steps", self.bound, step)
            if planned > DUAL.passes[0][0]:
                yield from self._prove(data, prices, work, slices, join=True)
                joining = time.monotonic() - began - pace * step
                log.info("Bound %.2f with each asset's clocks joined", self.bound)
        self.finished = True

    def _bucket_count(self) -> int:
        """Fewer for a larger fleet, so that a step's cost grows more slowly than the fleet does."""
        count = DUAL.most_buckets / len(self.presolved.fleet.top) ** DUAL.bucket_power
        return int(max(count, min(DUAL.least_buckets, DUAL.most_buckets)))

    def _prove(
        self, data: Relaxation, prices: Prices, work: BoundWorkspace, slices: list[Ints], join: bool
    ) -> Iterator[None]:
        ceiling = Ceiling(data, with_loose_caps(data, prices) if join else prices, work)
        for _ in chain(ceiling.with_separate_clocks(slices), ceiling.with_joined_clocks() if join else ()):
            self.bound = min(self.bound, ceiling.bound - self.presolved.committed_cost)  # never NaN
            while ceiling.plans:
                job, starts = self.presolved.fleet.job, ceiling.plans.pop()
                self.plans.append([job(asset, kind, float(data.opens[at])) for asset, kind, at in starts])
            yield


def _may_turn_negative(fleet: Fleet) -> bool:
    """Under a deferral, goodness has no floor. In a product, a loss could then be a gain."""
    ages = law.age_at(-fleet.age, np.minimum(fleet.deferred, fleet.horizon)[:, None])
    negative = (fleet.deferred > 0) & (law.goodness(fleet.top, fleet.rate, ages) < 0)
    return bool(fleet.product[fleet.train_of[negative]].any())
