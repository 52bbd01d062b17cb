"""Tunes the prices in ever longer passes, and keeps the lowest bound that they prove."""

import logging
import math
import time
from collections.abc import Iterator

import numpy as np

from models.bounds.joint import Beam, groups
from models.bounds.lone import LoneAsset, with_loose_caps
from models.bounds.params import BEAM, DUAL
from models.bounds.pricing import BoundWorkspace, Prices
from models.bounds.proof import prove
from models.bounds.relaxation import Relaxation, relax
from models.bounds.stops import fair_hours, update_hours
from models.bounds.update import update_multipliers
from models.bounds.workspace import first_prices, new_update_state, new_workspace
from models.engine.presolve import Presolved
from models.plant import clocks as law
from models.plant.fleet import Fleet, Ints, Job

log = logging.getLogger(__name__)

ROUNDING = 1e-10  # of the sums involved: far more than floating point can lose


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
        if _may_turn_negative(self.presolved.fleet):
            self.finished = True
            return
        data = relax(self.presolved, self._bucket_count())
        prices, work, state = first_prices(data), new_workspace(data), new_update_state(data)
        trains = len(data.train_size)
        slices = np.array_split(
            np.arange(trains), min(int(np.diff(data.starts_at).sum()) // DUAL.starts_a_slice + 1, trains)
        )
        pace = 0.0  # seconds a step
        for planned, hot in DUAL.passes[: self._passes]:
            began, step, part = time.monotonic(), 0, 0.0
            seconds = max(DUAL.time_share * (self._deadline - began), 1e-3)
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
                    for bound in ceiling(data, prices, work, slices):
                        self.bound = min(self.bound, bound - self.presolved.committed_cost)  # never NaN
                        yield
            pace = (time.monotonic() - began) / max(step, 1)
            log.info("Bound %.2f after a pass of %d steps", self.bound, step)
            if planned > DUAL.passes[0][0] and groups(data):
                yield from self._join_clocks(data, with_loose_caps(data, prices), work, slices)
        self.finished = True

    def _bucket_count(self) -> int:
        """Fewer for a larger fleet, so that a step's cost grows more slowly than the fleet does."""
        count = DUAL.most_buckets / len(self.presolved.fleet.top) ** DUAL.bucket_power
        return int(max(count, min(DUAL.least_buckets, DUAL.most_buckets)))

    def _join_clocks(
        self, data: Relaxation, prices: Prices, work: BoundWorkspace, slices: list[Ints]
    ) -> Iterator[None]:
        bound = math.inf
        for bound in ceiling(data, prices, work, slices, counting=False):  # noqa: B007 (the last is the bound)
            yield
        every = groups(data) if math.isfinite(bound) else []
        for trains in every:
            beam, saving = Beam(data, prices, [LoneAsset(data, prices, work, train) for train in trains]), 0.0
            for joined in beam.join(
                BEAM.widest // len(every) if len(trains) == 1 else BEAM.widest_with_crews
            ):
                if joined:
                    saving = joined.saving
                    self.bound = min(self.bound, bound - saving - self.presolved.committed_cost)
                if joined and len(trains) == len(data.train_size) and data.exact.all():
                    job = self.presolved.fleet.job
                    self.plans.append([job(asset, kind, data.opens[at]) for asset, kind, at in joined.starts])
                yield
            bound -= saving
        log.info("Bound %.2f with the clocks of lone assets joined", self.bound)


def _may_turn_negative(fleet: Fleet) -> bool:
    """Under a deferral, goodness has no floor. In a product, a loss could then be a gain."""
    ages = law.age_at(-fleet.age, np.minimum(fleet.deferred, fleet.horizon)[:, None])
    negative = (fleet.deferred > 0) & (law.goodness(fleet.top, fleet.rate, ages) < 0)
    return bool(fleet.product[fleet.train_of[negative]].any())


def ceiling(
    data: Relaxation, prices: Prices, work: BoundWorkspace, slices: list[Ints], counting: bool = True
) -> Iterator[float]:
    """Infinity after each slice of trains, then the bound that the prices prove, before committed costs."""
    ceilings = np.zeros(len(data.train_size))
    prices = prices._replace(hours=fair_hours(data.whole_stops, prices.hours))
    for some in slices:
        prove(data, prices, work, np.zeros_like(prices.reset[0]), some, ceilings, counting)
        yield math.inf
    rent = (prices.head * data.free_capacity).sum()
    yield float(ceilings.sum() + rent + ROUNDING * (np.abs(data.gross).sum() + rent + prices.reset.sum()))
