"""The ceiling on profit that some prices prove."""

import math
from collections.abc import Iterator

import numpy as np

from models.bounds.asset import PricedAsset
from models.bounds.joint import Beam, Start, groups
from models.bounds.params import BEAM
from models.bounds.pricing import BoundWorkspace, Prices
from models.bounds.proof import Terms, prove
from models.bounds.relaxation import Relaxation
from models.bounds.stops import fair_hours
from models.plant.fleet import Ints

ROUNDING = 1e-10  # of the sums involved: far more than floating point can lose


class Ceiling:
    def __init__(self, data: Relaxation, prices: Prices, work: BoundWorkspace) -> None:
        self._data, self._work = data, work
        self._prices = prices._replace(hours=fair_hours(data.whole_stops, prices.hours))
        self._terms = Terms(np.zeros(len(data.train_size)), np.zeros(len(data.live)))
        self.bound = math.inf  # before the cost of committed jobs
        self.plans: list[list[Start]] = []  # for the whole fleet, that were met on the way

    def with_separate_clocks(self, slices: list[Ints]) -> Iterator[None]:
        data, prices, terms = self._data, self._prices, self._terms
        for trains in slices:
            yield
            prove(data, prices, self._work, trains, -1, terms)
        rent = (prices.head * data.free_capacity).sum()
        rounding = ROUNDING * (np.abs(data.gross).sum() + rent + prices.reset.sum())
        self.bound = float(terms.revenue.sum() - terms.cost.sum() + rent + rounding)
        yield

    def with_joined_clocks(self) -> Iterator[None]:
        """Lowers the bound that separate clocks gave."""
        data, prices, terms = self._data, self._prices, self._terms
        every = groups(data) if math.isfinite(self.bound) else []
        for assets in every:
            beam = Beam(
                data, prices, [PricedAsset(data, prices, self._work, terms, asset) for asset in assets]
            )
            rest = self.bound + terms.cost[assets].sum()
            for joined in beam.join(
                BEAM.widest // len(every) if len(assets) == 1 else BEAM.widest_with_crews
            ):
                if joined:
                    self.bound = min(self.bound, float(rest - joined.least))
                if joined and len(assets) == len(data.live) and data.exact.all():
                    self.plans.append(joined.starts)
                yield
