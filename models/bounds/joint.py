"""Tightens the bound of an asset that is alone in its train, by a beam search over all its clocks together.

A state is each clock's last reset. The clocks' separate paths say what a state must at least go on to
cost, so the states that fall out of the beam still bound whatever lay behind them.
"""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from models.bounds.params import BEAM
from models.bounds.pricing import BoundWorkspace, Prices
from models.bounds.proof import prove
from models.bounds.relaxation import NODE, STOP_FROM, STOP_TO, Relaxation
from models.plant.fleet import Bools, Floats, Ints

ENTRY_BITS = 10
MOST_CLOCKS = 63 // ENTRY_BITS


class _Clocks(NamedTuple):
    """An asset's live clocks. Each array is [clock, bucket]; `last_reset` has an entry more."""

    last_reset: Floats
    oldest: Ints
    cap: Floats
    unit: Floats  # what an hour of age costs for each unit of revenue
    fresh: Floats  # the loss in a bucket with a reset
    served: Bools
    price: Floats  # of a reset, infinite where there can be none


def with_loose_caps(data: Relaxation, prices: Prices) -> Prices:
    """A state knows its ages in a stop, so a lone asset's caps need only be out of a good plan's way."""
    cap, lone = prices.cap.copy(), data.members[data.train_size == 1, 0]
    never_reset = data.opens[:-1] + data.age[lone, :, None]
    cap[lone] = np.minimum(BEAM.cap_factor * cap[lone] + data.opens[-1] / BEAM.cap_parts, never_reset)
    return prices._replace(cap=cap)


def savings(data: Relaxation, prices: Prices, work: BoundWorkspace) -> Iterator[float]:
    """Amounts that come off the bound of these prices: zeros while it works, and one for each lone asset."""
    trains, reset = np.flatnonzero(data.train_size == 1), np.zeros_like(prices.reset[0])
    for train in trains.tolist():
        asset = int(data.members[train, 0])
        live = np.flatnonzero(data.live[asset])
        if 0 < len(live) <= MOST_CLOCKS and len(data.opens) <= 1 << ENTRY_BITS:
            prove(data, prices, work, reset, np.array([train]), np.zeros(len(data.train_size)), False)
            search = _Asset(data, prices, work, reset, train, asset, live)
            yield from search.saving(max(BEAM.widest // len(trains), BEAM.narrowest))


class _Asset:
    def __init__(
        self,
        data: Relaxation,
        prices: Prices,
        work: BoundWorkspace,
        reset: Floats,
        train: int,
        asset: int,
        live: Ints,
    ) -> None:
        self._data, self._work, self._train, self._asset = data, work, train, asset
        self._resets = data.resets[:, live]
        served = data.served[asset, live]
        offered = self._resets.T @ work.offered
        self._clocks = _Clocks(
            last_reset=np.column_stack([-data.age[asset, live], np.tile(data.opens[:-1], (len(live), 1))]),
            oldest=data.oldest[asset, live].astype(np.int64),
            cap=prices.cap[asset, live],
            unit=data.rate[asset, live, None] * work.secant * data.share[asset],
            fresh=work.fresh[live],
            served=served,
            price=np.where(served, 0, np.where(offered, reset[live], np.inf)),
        )
        self._windfall = float(np.maximum(work.paid[:, :-1] - work.least, 0).sum())

    def saving(self, width: int) -> Iterator[float]:
        ahead = self._separate_paths()
        least, found = yield from self._beam(ahead, BEAM.narrowest, math.inf)
        if least < found and width > BEAM.narrowest:
            least, _ = yield from self._beam(ahead, width, found)
        yield max(least - ahead[0, :, 0, 1].sum() + self._windfall, 0.0)

    def _beam(self, ahead: Floats, width: int, known: float) -> Generator[float, None, tuple[float, float]]:
        """A cost that no plan is below, and the least found. Plans from `known` up are passed over."""
        clocks = np.arange(len(self._clocks.last_reset))
        states, costs, lost = np.zeros((1, len(clocks)), dtype=np.int64), np.zeros(1), known
        for bucket in range(len(ahead) - 1):
            states, costs = self._advance(bucket, states, costs, ahead[bucket, :, :, 0])
            outlook = costs + ahead[bucket + 1, clocks, states, 1].sum(axis=1) - self._windfall
            order = np.flatnonzero(outlook < known)
            order = order[np.argsort(outlook[order])]
            keys = states[order] @ (1 << ENTRY_BITS * clocks)
            order = order[np.sort(np.unique(keys, return_index=True)[1])]
            if len(order) > width:
                lost = min(lost, outlook[order[width]])
            states, costs = states[order[:width]], costs[order[:width]]
            yield 0.0
        found = float(costs.min(initial=known))
        return min(lost, found), found

    def _separate_paths(self) -> Floats:
        """[bucket, clock, entry], the cost of the bucket itself and the least of it with all later ones."""
        data, train, clocks = self._data, self._train, self._clocks
        entries = np.arange(len(data.opens))
        ahead = np.zeros((len(entries), *clocks.last_reset.shape, 2))
        for bucket in range(len(entries) - 2, -1, -1):
            age = np.minimum(data.opens[bucket] - clocks.last_reset, clocks.cap[:, bucket, None])
            moments = age * data.bucket_worth[train, bucket] + data.bucket_moment[train, bucket]
            own = clocks.unit[:, bucket, None] * moments
            own[:, bucket + 1] = clocks.fresh[:, bucket]
            own[entries < clocks.oldest[:, bucket, None]] = np.inf
            onward = own + ahead[bucket + 1, :, :, 1]
            renewed = onward[:, bucket + 1] + clocks.price[:, bucket]
            ahead[bucket, :, :, 0], ahead[bucket, :, :, 1] = own, np.minimum(onward, renewed[:, None])
        return ahead

    def _advance(self, bucket: int, states: Ints, costs: Floats, own: Floats) -> tuple[Ints, Floats]:
        """Every state after every choice of jobs in the bucket."""
        clocks, rows = self._clocks, np.arange(states.shape[1])
        masks, margins, stopped = self._choices(bucket)
        masks = masks | clocks.served[:, bucket]
        after = np.where(masks[:, None], bucket + 1, states)
        # The asset's own stop was credited with hiding each clock at its cap, but the state knows better.
        age = self._data.opens[bucket] - clocks.last_reset[rows, states]
        unhidden = np.maximum(clocks.cap[:, bucket] - age, 0) * clocks.unit[:, bucket]
        costs = (
            costs + margins[:, None] + (stopped[:, None] * ~masks) @ unhidden.T + own[rows, after].sum(axis=2)
        )
        return after.reshape(-1, len(rows)), costs.ravel()

    def _choices(self, bucket: int) -> tuple[Bools, Floats, Floats]:
        """For each: the clocks that it resets, its cost, and the revenue that it surely stops here."""
        data, least = self._data, self._work.least[:, bucket]
        choices = [(np.zeros(self._resets.shape[1], dtype=bool), 0.0, 0.0)]
        for kind in np.flatnonzero(np.isfinite(least)):
            if data.exact[bucket]:
                starts = data.starts[slice(*data.starts_at[self._asset, kind])]
                pieces = slice(
                    *starts[np.searchsorted(starts[:, NODE], bucket), [STOP_FROM, STOP_TO]].astype(int)
                )
                inside = data.piece_bucket[self._train, pieces] == bucket
                stopped = data.worth[self._train, pieces][inside].sum() * data.stops[kind]
                choices.append((self._resets[kind], least[kind], stopped))
                continue
            # Several jobs may be rounded to one node.
            choices += [(mask | self._resets[kind], cost + least[kind], 0.0) for mask, cost, _ in choices]
            dearest_first = sorted(choices, key=lambda choice: -choice[1])
            choices = list({choice[0].tobytes(): choice for choice in dearest_first}.values())
        masks, margins, stops = zip(*choices, strict=True)
        return np.array(masks), np.array(margins), np.array(stops)
