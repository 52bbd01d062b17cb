"""The bound itself: the Lagrangian's exact value at the given prices."""

import math

from models.bounds.paths import shortest
from models.bounds.pricing import (
    BoundWorkspace,
    Prices,
    pay_resets,
    price_clock,
    price_heads,
    price_jobs,
    price_stops,
)
from models.bounds.relaxation import Relaxation
from models.plant.fleet import Floats, Ints
from models.runtime.kernel import inner, kernel


@inner
def _fit(data: Relaxation, work: BoundWorkspace, asset: int, reset: Floats) -> None:
    """Raise or lower the prices of resets until each is as high as can be with no job making a profit."""
    kinds, clocks = data.resets.shape
    for bucket in range(reset.shape[1]):
        for turn in range(4):
            for clock in range(clocks):
                if not data.live[asset, clock] or data.served[asset, clock, bucket]:
                    continue
                rise = math.inf
                for kind in range(kinds):
                    if data.resets[kind, clock] and work.least[kind, bucket] < math.inf:
                        spare, sharers = work.least[kind, bucket], 0.0
                        for other in range(clocks):
                            if data.resets[kind, other] and data.live[asset, other]:
                                spare -= reset[other, bucket]
                                sharers += data.clock_scale[asset, other, bucket] * (other >= clock)
                        part = data.clock_scale[asset, clock, bucket] / sharers if turn < 3 else 1.0
                        rise = min(rise, spare * part)
                if rise < math.inf:
                    reset[clock, bucket] = max(reset[clock, bucket] + rise, 0.0)


@kernel
def prove(
    data: Relaxation, prices: Prices, work: BoundWorkspace, reset: Floats, trains: Ints, ceilings: Floats
) -> None:
    """Each train's ceiling, net of what it pays for heads. Minus infinity where it has no valid plan.

    The last asset's prices are left in `work` and `reset`.
    """
    price_heads(prices, work)
    for train in trains:
        ceiling = price_stops(data, prices, work, train)
        for member in range(data.train_size[train]):
            asset = data.members[train, member]
            price_jobs(data, prices, work, train, member)
            for clock in range(reset.shape[0]):
                for bucket in range(reset.shape[1]):
                    reset[clock, bucket] = prices.reset[asset, clock, bucket]
            _fit(data, work, asset, reset)
            pay_resets(data, work, reset)
            for kind in range(len(data.stops)):
                for point in range(len(data.bucket_of)):
                    ceiling += max(work.paid[kind, data.bucket_of[point]] - work.margin[kind, point], 0.0)
            for clock in range(reset.shape[0]):
                if data.live[asset, clock]:
                    ceiling -= shortest(
                        price_clock(data, prices, work, train, asset, clock, reset[clock], 0.0), work.paths
                    )
        ceilings[train] = ceiling
