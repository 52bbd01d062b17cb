"""One asset at given prices, as the beam search reads it."""

from typing import NamedTuple

import numpy as np

from models.bounds.params import BEAM
from models.bounds.pricing import BoundWorkspace, Prices
from models.bounds.proof import Terms, prove
from models.bounds.relaxation import NODE, STOP_FROM, STOP_TO, Relaxation
from models.plant.fleet import Bools, Floats, Ints


class PricedClocks(NamedTuple):
    """The live ones. Each array is [clock, bucket]; `last_reset` has an entry more."""

    last_reset: Floats
    oldest: Ints
    cap: Floats
    weight: Floats  # these three as in a `Clock`
    curve: Floats
    passing: Floats
    fresh: Floats  # the loss in a bucket with a reset
    served: Bools
    price: Floats  # of a reset, infinite where there can be none

    def loss(self, bucket: int, age: Floats) -> Floats:
        """What [..., clock] ages add to the cost of passing the bucket."""
        cap, weight, curve = self.cap[:, bucket], self.weight[:, bucket], self.curve[:, bucket]
        age = np.minimum(age, cap)
        return np.asarray((weight + curve * (cap - age)) * age)


class Choice(NamedTuple):
    """Some jobs that start in one bucket."""

    resets: Bools  # [clock]
    stopped: Floats  # [clock], the part of its train's revenue in the bucket that they surely stop
    cost: float
    jobs: tuple[tuple[int, int], ...]  # each one's asset and kind


def with_loose_caps(data: Relaxation, prices: Prices) -> Prices:
    """A state knows its ages in a stop, so a lone asset's caps need only be out of a good plan's way."""
    cap, lone = prices.cap.copy(), data.members[data.train_size == 1, 0]
    never_reset = data.opens[:-1] + data.age[lone, :, None]
    harmless = data.headroom[lone, None] / np.maximum(data.rate[lone].sum(axis=1), 1e-300)[:, None, None]
    loose = BEAM.cap_factor * cap[lone] + data.opens[-1] / BEAM.cap_parts
    cap[lone] = np.minimum(
        np.where(loose < harmless - 2 * np.diff(data.opens), loose, cap[lone]), never_reset
    )
    return prices._replace(cap=cap)


class PricedAsset:
    def __init__(
        self, data: Relaxation, prices: Prices, work: BoundWorkspace, terms: Terms, asset: int
    ) -> None:
        (train,), (member,) = np.nonzero(
            (data.members == asset) & (np.arange(data.members.shape[1]) < data.train_size[:, None])
        )
        prove(data, prices, work, np.array([train]), int(member), terms)
        live = np.flatnonzero(data.live[asset])
        self._data, self._asset, self._stopped = data, asset, _stopped(data, int(train), asset)
        self._resets, self._least = data.resets[:, live], work.least.copy()
        served, offered = data.served[asset, live], self._resets.T @ work.offered
        self.clocks = PricedClocks(
            last_reset=np.column_stack([-data.age[asset, live], np.tile(data.opens[:-1], (len(live), 1))]),
            oldest=data.oldest[asset, live].astype(np.int64),
            cap=prices.cap[asset, live],
            weight=work.weight[live],
            curve=work.curve[live],
            passing=work.passing[live],
            fresh=work.fresh[live],
            served=served,
            price=np.where(served, 0, np.where(offered, work.fitted[live], np.inf)),
        )
        self.windfall = float(np.maximum(work.paid[:, :-1] - work.least, 0).sum())

    def choices(self, bucket: int) -> list[Choice]:
        least, none = self._least[:, bucket], np.zeros(self._resets.shape[1])
        choices = [Choice(none > 0, none, 0.0, ())]
        for kind in np.flatnonzero(np.isfinite(least)).tolist():
            resets, job = self._resets[kind], ((self._asset, kind),)
            if self._data.exact[bucket]:
                choices.append(Choice(resets, none + self._stopped[kind, bucket], least[kind], job))
                continue
            # Several jobs may be rounded to one node.
            choices += [
                Choice(own.resets | resets, none, own.cost + least[kind], own.jobs + job) for own in choices
            ]
            dearest_first = sorted(choices, key=lambda choice: -choice.cost)
            choices = list({choice.resets.tobytes(): choice for choice in dearest_first}.values())
        return choices


def _stopped(data: Relaxation, train: int, asset: int) -> Floats:
    """[kind, bucket], the part of an exact bucket's revenue that a job at its node stops."""
    so_far, part = np.append(0, data.worth[train].cumsum()), np.zeros((len(data.stops), len(data.exact)))
    worth = data.bucket_worth[train]
    for kind in np.flatnonzero(data.stops & data.on_grid):
        starts = data.starts[slice(*data.starts_at[asset, kind])]
        bucket, first, last = starts[starts[:, NODE] % 1 == 0][:, [NODE, STOP_FROM, STOP_TO]].astype(int).T
        part[kind, bucket] = np.minimum(so_far[last] - so_far[first], worth[bucket])
    return np.asarray(part / np.where(worth > 0, worth, 1))
