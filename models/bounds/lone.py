"""An asset that is alone in its train, at given prices, as the beam search reads it."""

from typing import NamedTuple

import numpy as np

from models.bounds.params import BEAM
from models.bounds.pricing import BoundWorkspace, Prices
from models.bounds.proof import prove
from models.bounds.relaxation import NODE, STOP_FROM, STOP_TO, Relaxation
from models.plant.fleet import Bools, Floats, Ints


class Clocks(NamedTuple):
    """The live ones. Each array is [clock, bucket]; `last_reset` has an entry more."""

    last_reset: Floats
    oldest: Ints
    cap: Floats
    unit: Floats  # what an hour of age costs for each unit of revenue
    worth: Floats  # these two are its train's
    moment: Floats
    fresh: Floats  # the loss in a bucket with a reset
    served: Bools
    price: Floats  # of a reset, infinite where there can be none


class Choice(NamedTuple):
    """Some jobs that start in one bucket."""

    resets: Bools  # [clock]
    stopped: Floats  # [clock], the revenue of its train that they surely stop in the bucket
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


class LoneAsset:
    def __init__(self, data: Relaxation, prices: Prices, work: BoundWorkspace, train: int) -> None:
        reset, asset = np.zeros_like(prices.reset[0]), int(data.members[train, 0])
        prove(data, prices, work, reset, np.array([train]), np.zeros(len(data.train_size)), False)
        live = np.flatnonzero(data.live[asset])
        self._data, self._train, self._asset = data, train, asset
        self._resets, self._least = data.resets[:, live], work.least.copy()
        served, offered = data.served[asset, live], self._resets.T @ work.offered
        self.clocks = Clocks(
            last_reset=np.column_stack([-data.age[asset, live], np.tile(data.opens[:-1], (len(live), 1))]),
            oldest=data.oldest[asset, live].astype(np.int64),
            cap=prices.cap[asset, live],
            unit=data.rate[asset, live, None] * work.secant * data.share[asset],
            worth=np.tile(data.bucket_worth[train], (len(live), 1)),
            moment=np.tile(data.bucket_moment[train], (len(live), 1)),
            fresh=work.fresh[live],
            served=served,
            price=np.where(served, 0, np.where(offered, reset[live], np.inf)),
        )
        self.windfall = float(np.maximum(work.paid[:, :-1] - work.least, 0).sum())

    def choices(self, bucket: int) -> list[Choice]:
        least, none = self._least[:, bucket], np.zeros(self._resets.shape[1])
        choices = [Choice(none > 0, none, 0.0, ())]
        for kind in np.flatnonzero(np.isfinite(least)).tolist():
            resets, job = self._resets[kind], ((self._asset, kind),)
            if self._data.exact[bucket]:
                choices.append(Choice(resets, none + self._stopped(kind, bucket), least[kind], job))
                continue
            # Several jobs may be rounded to one node.
            choices += [
                Choice(own.resets | resets, none, own.cost + least[kind], own.jobs + job) for own in choices
            ]
            dearest_first = sorted(choices, key=lambda choice: -choice.cost)
            choices = list({choice.resets.tobytes(): choice for choice in dearest_first}.values())
        return choices

    def _stopped(self, kind: int, bucket: int) -> float:
        data = self._data
        starts = data.starts[slice(*data.starts_at[self._asset, kind])]
        pieces = slice(*starts[np.searchsorted(starts[:, NODE], bucket), [STOP_FROM, STOP_TO]].astype(int))
        inside = data.piece_bucket[self._train, pieces] == bucket
        return float(data.worth[self._train, pieces][inside].sum() * data.stops[kind])
