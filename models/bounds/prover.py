"""Tunes the prices in ever longer passes, and keeps the lowest bound that they prove."""

import logging
import math
import time
from collections.abc import Iterator

import numpy as np

from models.bounds.balance import Market, balance
from models.bounds.paths import Paths
from models.bounds.pricing import Desk, Prices
from models.bounds.proof import prove
from models.bounds.relaxation import Relaxation, relax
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
        prices, desk, market = _prices(data), _desk(data), _market(data)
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
                    yield from self._prove(data, prices, desk, slices)
            pace = (time.monotonic() - began) / max(step, 1)
            log.info("Bound %.2f after a pass of %d steps", self.bound, step)
        self.finished = True

    def _prove(self, data: Relaxation, prices: Prices, desk: Desk, slices: list[Ints]) -> Iterator[None]:
        ceilings = np.zeros(len(data.seats))
        for some in slices:
            prove(data, prices, desk, np.zeros_like(prices.reset[0]), some, ceilings)
            yield
        rent = (prices.head * data.room).sum()
        margin = ROUNDING * (np.abs(data.gross).sum() + rent + prices.reset.sum())
        bound = float(ceilings.sum() + rent - self._opening.committed_cost + margin)
        if bound < self.bound:  # never true of NaN
            self.bound = bound


def _prices(data: Relaxation) -> Prices:
    split = np.zeros((len(data.rate), data.gross.shape[1]))
    for members, seats in zip(data.members, data.seats, strict=True):
        split[members[:seats]] = 1 / seats
    return Prices(np.zeros(data.oldest.shape), split, data.opens[:-1] - data.born[:, :, :1], np.zeros_like(data.room))


def _desk(data: Relaxation) -> Desk:
    (crews, points), (kinds, clocks) = data.room.shape, data.resets.shape
    buckets, pieces = len(data.opens) - 1, data.gross.shape[1]
    secant, hidden, hidden_rate, weight, passing, reset, temperature, over = np.zeros((8, buckets))
    cost, total, flow = np.zeros((3, buckets + 1))
    return Desk(
        secant=secant,
        stop=np.zeros(pieces),
        hidden=hidden,
        hidden_rate=hidden_rate,
        head_sum=np.zeros((crews, points + 1)),
        stop_sum=np.zeros(pieces + 1),
        weight_sum=np.zeros(pieces + 1),
        cap_sum=np.zeros((clocks, pieces + 1)),
        margin=np.zeros((kinds, points)),
        paid=np.zeros((kinds, buckets)),
        least=np.zeros((kinds, buckets)),
        weight=weight,
        passing=passing,
        reset=reset,
        temperature=temperature,
        paths=Paths(cost, np.zeros((buckets + 1, buckets + 1)), total, np.zeros(buckets + 1, np.int32), flow, over),
    )


def _market(data: Relaxation) -> Market:
    (crews, points), (_, clocks, buckets) = data.room.shape, data.oldest.shape
    pieces = data.gross.shape[1]
    return Market(
        speed=Prices(*map(np.zeros_like, _prices(data))),
        supply=np.zeros((clocks, buckets)),
        cover=np.zeros((data.members.shape[1], pieces + 1)),
        unhidden=np.zeros((clocks, pieces + 1)),
        standing=np.zeros_like(data.gross),
        hiding=np.zeros(buckets),
        load=np.zeros((crews, points + 1)),
        give=np.zeros((crews, points + 1)),
    )
