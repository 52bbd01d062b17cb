"""A problem as the arrays that the bound reads.

Time is cut in two ways. *Pieces* end wherever a stop can begin or end, so a train stands for a whole
piece or not at all. *Buckets* are runs of slots that a clock sees as one, which keeps its paths few.
"""

from typing import NamedTuple

import numpy as np

from models.bounds.params import DUAL
from models.engine.presolve import Presolved, padded
from models.evaluation.profit import gauss_rule
from models.plant import clocks as law
from models.plant.fleet import GOODNESS_TOLERANCE, SECOND, Bools, Floats, Indexes, Ints


class Relaxation(NamedTuple):
    """It holds only the clocks that some task resets. The others are part of `gross`."""

    edges: Floats  # [point + 1]
    bucket_of: Ints  # [point]
    opens: Floats  # [bucket + 1], the hour of its first point, then the horizon
    members: Ints  # [train, member]
    train_size: Ints  # [train]
    product: Bools  # [train]
    pieces: Ints  # [train]
    piece_at: Indexes  # [train, point + 1], the first piece of each slot
    piece_bucket: Indexes  # [train, piece]
    per_head: Floats  # [train, crew, piece], one over the heads that are free
    gross: Floats  # [train, piece], its revenue with every clock at zero
    worth: Floats  # [train, piece], the integral of the price
    moment: Floats  # [train, piece], the integral of price * hours since its bucket opened
    bucket_worth: Floats  # [train, bucket]
    bucket_moment: Floats  # [train, bucket]
    fresh_moment: Floats  # [train, bucket], the same from the bucket's last point on
    share: Floats  # [asset, bucket], the least that a loss of goodness takes off the output
    headroom: Floats  # [asset, bucket], its least goodness with every clock at zero
    rate: Floats  # [asset, clock]
    last_reset: Floats  # [asset, clock, bucket + 1], at hour 0, then after a reset in each bucket
    oldest: Indexes  # [asset, clock, bucket], the first entry of `last_reset` that can last through it
    live: Bools  # [asset, clock], whether it costs or limits anything
    served: Bools  # [asset, clock, bucket], reset by a committed job
    resets: Bools  # [kind, clock]
    stops: Bools  # [kind]
    offered: Bools  # [asset, kind, point]
    reach: Indexes  # [asset, kind, point]
    last_piece: Indexes  # [asset, kind, point], the first piece after the job
    cost: Floats  # [asset, kind]
    cost_scale: Floats  # [asset, kind]
    clock_scale: Floats  # [asset, clock, bucket], of the cheapest job that can still reset it
    heads: Floats  # [asset, kind, crew]
    free_capacity: Floats  # [crew, point]


def relax(presolved: Presolved) -> Relaxation:
    fleet, edges = presolved.fleet, presolved.edges
    clocks = np.flatnonzero(fleet.resets.any(axis=0))
    firsts = _bucket_starts(presolved)
    opens = np.append(edges[firsts], fleet.horizon)
    closes = edges[np.append(firsts[1:], len(edges) - 1) - 1]
    bucket_of = np.searchsorted(firsts, np.arange(len(edges) - 1), side="right") - 1
    ends = np.minimum(edges[:-1] + fleet.duration[:, :, None], edges[presolved.reach])
    stopping = presolved.offered & fleet.stops[:, None]
    cuts = [np.unique(np.append(edges, ends[assets][stopping[assets]])) for assets in fleet.members]
    last_piece = np.zeros_like(presolved.reach)
    for assets, hours in zip(fleet.members, cuts, strict=True):
        last_piece[assets] = np.searchsorted(hours, ends[assets])
    gross, worth, moment, fresh, piece_bucket = map(
        padded,
        zip(
            *(_integrals(presolved, train, hours, opens, closes) for train, hours in enumerate(cuts)),
            strict=True,
        ),
    )

    piece_point = padded([np.searchsorted(edges, hours[:-1], side="right") - 1 for hours in cuts])

    def by_bucket(values: Floats) -> Floats:
        return np.array(
            [np.bincount(at, row, len(firsts)) for at, row in zip(piece_bucket, values, strict=True)]
        )

    headroom = np.maximum(_unworn(presolved, np.arange(len(fleet.top)), opens[1:]), 1e-9)
    last_reset = np.empty((len(fleet.top), len(clocks), len(opens)))
    last_reset[:, :, 0], last_reset[:, :, 1:] = -fleet.age[:, clocks], closes
    oldest = _oldest(presolved, clocks, last_reset, opens)
    served = np.zeros(oldest.shape, dtype=bool)
    for asset, kind, point in presolved.served:
        served[asset, :, bucket_of[point]] |= fleet.resets[kind, clocks]
    return Relaxation(
        edges=edges,
        bucket_of=bucket_of,
        opens=opens,
        members=presolved.members,
        train_size=presolved.train_size,
        product=fleet.product,
        pieces=np.array([len(hours) - 1 for hours in cuts]),
        piece_at=np.array([np.searchsorted(hours, edges) for hours in cuts], dtype=np.int32),
        piece_bucket=piece_bucket.astype(np.int32),
        per_head=np.ascontiguousarray(
            np.moveaxis(1 / np.maximum(presolved.free_capacity[:, piece_point], 1), 0, 1)
        ),
        gross=gross,
        worth=worth,
        moment=moment,
        bucket_worth=by_bucket(worth),
        bucket_moment=by_bucket(moment),
        fresh_moment=by_bucket(fresh),
        share=_shares(presolved, headroom),
        headroom=headroom,
        rate=np.ascontiguousarray(fleet.rate[:, clocks]),
        last_reset=last_reset,
        oldest=oldest,
        live=np.ascontiguousarray((fleet.rate[:, clocks] > 0) | np.isfinite(fleet.limit[:, clocks])),
        served=served,
        resets=np.ascontiguousarray(fleet.resets[:, clocks]),
        stops=fleet.stops,
        offered=np.ascontiguousarray(presolved.offered),
        reach=presolved.reach,
        last_piece=last_piece,
        cost=fleet.cost,
        cost_scale=presolved.cost_scale,
        clock_scale=_clock_scales(presolved, clocks, firsts),
        heads=fleet.heads,
        free_capacity=presolved.free_capacity,
    )


def _bucket_starts(presolved: Presolved) -> Ints:
    points, width = presolved.edges[:-1], presolved.fleet.horizon / DUAL.most_buckets
    firsts = np.unique(points // width, return_index=True)[1]
    while len(firsts) < min(len(points), DUAL.few_buckets):
        width /= 2
        firsts = np.unique(points // width, return_index=True)[1]
    return firsts


def _unworn(presolved: Presolved, assets: Ints, hours: Floats) -> Floats:
    """[asset, hour], goodness less only what no task restores."""
    fleet = presolved.fleet
    rate = fleet.rate[assets] * ~fleet.resets.any(axis=0)
    ages = law.age_at(-fleet.age[assets, None], hours[:, None])
    return np.asarray(law.goodness(fleet.top[assets, None], rate[:, None], ages))


def _integrals(
    presolved: Presolved, train: int, cuts: Floats, opens: Floats, closes: Floats
) -> tuple[Floats, Floats, Floats, Floats, Ints]:
    fleet, starts, lengths = presolved.fleet, cuts[:-1], np.diff(cuts)
    assets, middles = fleet.members[train], starts + lengths / 2
    worth = presolved.prices[train].at(middles) * lengths
    if fleet.product[train]:
        rule = gauss_rule(len(assets))
        output = sum(
            weight * _unworn(presolved, assets, starts + node * lengths).prod(axis=0) for node, weight in rule
        )
    else:
        output = _unworn(presolved, assets, middles).mean(axis=0)
    bucket = np.searchsorted(opens, starts, side="right") - 1
    fresh = worth * np.maximum(middles - closes[bucket], 0)
    return worth * output, worth, worth * (middles - opens[bucket]), fresh, bucket


def _shares(presolved: Presolved, headroom: Floats) -> Floats:
    share = np.empty_like(headroom)
    for assets, product in zip(presolved.fleet.members, presolved.fleet.product, strict=True):
        share[assets] = headroom[assets].prod(axis=0) / headroom[assets] if product else 1 / len(assets)
    return share


def _oldest(presolved: Presolved, clocks: Ints, last_reset: Floats, opens: Floats) -> Indexes:
    """A clock is due at its limit, or when goodness reaches its floor even at best.

    At best, every clock is at zero but those that cannot be reset without this one.
    """
    fleet = presolved.fleet
    oldest = np.empty((*last_reset.shape[:2], len(opens) - 1), dtype=np.int32)
    permanent = ~fleet.resets.any(axis=0)
    for index, clock in enumerate(clocks):
        rate = fleet.rate * ~(fleet.resets & ~fleet.resets[:, [clock]]).any(axis=0)
        resets = np.where(permanent, -fleet.age[:, None], last_reset[:, index, :, None])
        resets[:, 0] = -fleet.age
        with np.errstate(divide="ignore"):
            due = law.floor_hour(fleet.headroom[:, None] + 2 * GOODNESS_TOLERANCE, rate[:, None], resets)
        due = np.minimum(due, law.limit_hour(fleet.limit[:, [clock]], last_reset[:, index]))
        due = np.maximum(due, 0) + 1.001 * SECOND
        oldest[:, index] = [np.searchsorted(np.maximum.accumulate(row), opens[1:]) for row in due]
    return oldest


def _clock_scales(presolved: Presolved, clocks: Ints, firsts: Ints) -> Floats:
    offered = np.logical_or.reduceat(presolved.offered, firsts, axis=2)
    still = np.logical_or.accumulate(offered[:, :, ::-1], axis=2)[:, :, ::-1]
    cost_scale = np.where(still, presolved.cost_scale[:, :, None], np.inf)
    cheapest = np.empty((len(cost_scale), len(clocks), len(firsts)))
    for index, clock in enumerate(clocks):
        kinds = presolved.fleet.resets[:, clock]
        dearest = presolved.cost_scale[:, kinds].max(axis=1, keepdims=True)
        cheapest[:, index] = np.minimum(cost_scale[:, kinds].min(axis=1), dearest)
    return cheapest
