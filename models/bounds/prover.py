"""Tunes the prices in ever longer passes, and keeps the lowest bound that they prove."""

import logging
import math
import time
from collections.abc import Iterator

import numpy as np

from models.bounds.balance import balance
from models.bounds.joint import savings, with_loose_caps
from models.bounds.pricing import Desk, Prices
from models.bounds.proof import prove
from models.bounds.relaxation import Relaxation, relax
from models.bounds.workspace import first_prices, new_desk, new_market
from models.fleet import Ints
from models.opening import Opening

log = logging.getLogger(__name__)

PASSES = ((80, 0.04), (400, 0.02), (1600, 0.01))  # steps, and the smoothing that they start at
LAST_SMOOTHING = 0.3  # over the number of steps
PROOF_EVERY = 20  # steps
CELLS_A_SLICE = 300_000  # of asset, kind and point, between looks at the clock
ROUNDING = 1e-10  # of the sums involved: far more than floating point can lose


class Prover:
    def __init__(self, opening: Opening, seconds: float = math.inf, passes: int = len(PASSES)) -> None:
        """A pass that would outlast the seconds is hurried, and is the last."""
        self._opening, self._deadline, self._passes = opening, time.monotonic() + seconds, passes
        self.bound = math.inf  # minus infinity where no schedule is valid
        self.finished = False
        self.work = self._run()

    def _run(self) -> Iterator[None]:
        data = relax(self._opening)
        prices, desk, market = first_prices(data), new_desk(data), new_market(data)
        trains = len(data.seats)
        slices = np.array_split(np.arange(trains), min(data.offered.size // CELLS_A_SLICE + 1, trains))
        pace = 0.0  # seconds a step
        for planned, hot in PASSES[: self._passes]:
            began, step, part = time.monotonic(), 0, 0.0
            seconds = max(0.9 * (self._deadline - began), 1e-3)
            steps = min(planned, seconds / pace) if pace else planned
            if steps < planned / 3:
                break
            while part < 1 and self.bound > -math.inf:
                for some in slices:
                    balance(data, prices, desk, market, some, hot * (LAST_SMOOTHING / steps / hot) ** part)
                    yield
                step += 1
                part = max(step / steps, (time.monotonic() - began) / seconds)
                if step % PROOF_EVERY == 1 or part >= 1:
                    for bound in ceiling(data, prices, desk, slices):
                        self.bound = min(self.bound, bound - self._opening.committed_cost)  # never NaN
                        yield
            pace = (time.monotonic() - began) / max(step, 1)
            log.info("Bound %.2f after a pass of %d steps", self.bound, step)
            if planned > PASSES[0][0] and (data.seats == 1).any():
                yield from self._join_clocks(data, with_loose_caps(data, prices), desk, slices)
        self.finished = True

    def _join_clocks(
        self, data: Relaxation, prices: Prices, desk: Desk, slices: list[Ints]
    ) -> Iterator[None]:
        bound = math.inf
        for bound in ceiling(data, prices, desk, slices):  # noqa: B007 (the last is the bound)
            yield
        for saving in savings(data, prices, desk) if math.isfinite(bound) else ():
            bound -= saving
            self.bound = min(self.bound, bound - self._opening.committed_cost)
            yield
        log.info("Bound %.2f with the clocks of lone assets joined", self.bound)


def ceiling(data: Relaxation, prices: Prices, desk: Desk, slices: list[Ints]) -> Iterator[float]:
    """Infinity after each slice of trains, then the bound that the prices prove, before committed costs."""
    ceilings = np.zeros(len(data.seats))
    for some in slices:
        prove(data, prices, desk, np.zeros_like(prices.reset[0]), some, ceilings)
        yield math.inf
    rent = (prices.head * data.room).sum()
    yield float(ceilings.sum() + rent + ROUNDING * (np.abs(data.gross).sum() + rent + prices.reset.sum()))
