"""The profit of a schedule, integrated exactly."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from models.plant import clocks as law
from models.plant.fleet import Bools, Fleet, Floats
from models.plant.life import Timeline
from models.result import ProfitParts

_EXACT_UP_TO = 127  # assets in a train; beyond that, more nodes change nothing but the time taken
_LARGEST = 1e100  # keeps the profit finite where goodness has fallen far below zero


def profit_parts(fleet: Fleet, lines: Sequence[Timeline], stand_when_expired: bool) -> ProfitParts:
    production, stops, degradation = np.sum(
        [
            train_parts(fleet, train, [lines[asset] for asset in members], stand_when_expired)
            for train, members in enumerate(fleet.members)
        ],
        axis=0,
    )
    jobs = [job for line in lines for job in line.jobs if 0 <= job.start < fleet.horizon]
    cost = fleet.cost[[job.asset for job in jobs], [job.kind for job in jobs]].sum()
    return ProfitParts(
        production=production, lost_to_stops=stops, lost_to_degradation=degradation, task_cost=cost
    )


def train_parts(
    fleet: Fleet, train: int, lines: Sequence[Timeline], stand_when_expired: bool = False
) -> tuple[float, float, float]:
    """One train's production as new, and what it loses to stops and to degradation."""
    stops = [(job.start, job.end) for line in lines for job in line.jobs if fleet.stops[job.kind]]
    if stand_when_expired:
        stops += [(expiry.start, expiry.end) for line in lines for expiry in line.expiries()]
    spans = np.array(stops, dtype=float).reshape(-1, 2)
    edges = np.concatenate(
        [[fleet.horizon], fleet.prices[train].edges, spans.ravel(), *(x.marks for x in lines)]
    )
    marks = np.unique(np.clip(edges, 0, fleet.horizon))
    starts, lengths = marks[:-1], np.diff(marks)
    worth = fleet.prices[train].at(starts) * lengths
    standing = _covered(spans, starts)

    assets = [line.asset for line in lines]
    if fleet.product[train]:
        as_new, output = fleet.top[assets].prod(), _mean_product(lines, starts, lengths)
    else:
        as_new = fleet.top[assets].mean()
        lost = sum(law.loss_integral(fleet.rate[x.asset], x.ages(starts), lengths[:, None]) for x in lines)
        output = as_new - np.sum(lost, axis=1) / lengths / len(lines)
    return as_new * worth.sum(), as_new * worth[standing].sum(), (worth * (as_new - output))[~standing].sum()


def _mean_product(lines: Sequence[Timeline], starts: Floats, lengths: Floats) -> Floats:
    """The product of the assets' goodness, averaged over each piece of time."""
    nodes, weights = np.array(gauss_rule(min(len(lines), _EXACT_UP_TO))).T
    elapsed = nodes[:, None] * lengths
    product = np.ones_like(elapsed)
    for line in lines:
        product *= line.goodness(starts, elapsed)
        product.clip(-_LARGEST, _LARGEST, out=product)
    return np.asarray(weights @ product)


@cache
def gauss_rule(degree: int) -> list[tuple[float, float]]:
    """Nodes and weights on 0 to 1 that integrate a polynomial of this degree exactly."""
    nodes, weights = np.polynomial.legendre.leggauss(degree // 2 + 1)
    return list(zip(((nodes + 1) / 2).tolist(), (weights / 2).tolist(), strict=True))


def _covered(spans: Floats, hours: Floats) -> Bools:
    begun = np.searchsorted(np.sort(spans[:, 0]), hours, side="right")
    return np.asarray(begun > np.searchsorted(np.sort(spans[:, 1]), hours, side="right"))
