"""What stops, jobs and clocks cost at given prices. Both the proof and its tuning rest on this."""

import math
from typing import NamedTuple

from models.bounds.paths import Clock, Paths
from models.bounds.relaxation import Relaxation
from models.plant import clocks as law
from models.plant.fleet import Floats
from models.runtime.kernel import inner

_loss = inner(law.loss)


class Prices(NamedTuple):
    """The multipliers. Any that are not negative give a bound, if each piece's splits add up to 1."""

    reset: Floats  # [asset, clock, bucket], paid by the clock to the jobs that reset it
    split: Floats  # [train, crew then member, piece], the part of a stop's cost that each bears
    cap: Floats  # [asset, clock, bucket], the age beyond which no loss is counted
    head: Floats  # [crew, point]


class BoundWorkspace(NamedTuple):
    """Working memory, for one train and one of its assets at a time."""

    secant: Floats  # [bucket], the least part of the summed losses that a product really loses
    stop: Floats  # [piece], the least revenue that a stop loses
    hidden: Floats  # [bucket], the greatest loss of output that a stop hides as the bucket opens
    hidden_rate: Floats  # [bucket], and its rise an hour
    head_sum: Floats  # [crew, point + 1], running sums, as are the next four
    crew_sum: Floats  # [crew, piece + 1], what a head bears of the stops
    stop_sum: Floats  # [piece + 1]
    weight_sum: Floats  # [piece + 1]
    cap_sum: Floats  # [clock, piece + 1]
    margin: Floats  # [kind, point], what a job costs beyond what its resets earn; infinite if not offered
    paid: Floats  # [kind, bucket], what its resets earn
    least: Floats  # [kind, bucket], the least margin in the bucket
    weight: Floats  # [bucket], these four for a Clock
    passing: Floats
    reset: Floats
    temperature: Floats
    paths: Paths


@inner
def price_heads(prices: Prices, work: BoundWorkspace) -> None:
    for crew in range(prices.head.shape[0]):
        for point in range(prices.head.shape[1]):
            work.head_sum[crew, point + 1] = work.head_sum[crew, point] + prices.head[crew, point]


@inner
def price_stops(data: Relaxation, prices: Prices, work: BoundWorkspace, train: int) -> float:
    """Gives the train's gross revenue, plus what it could gain by standing where that would pay."""
    train_size = data.train_size[train]
    for bucket in range(len(work.secant)):
        hidden, hidden_rate, worst = 0.0, 0.0, 0.0
        for member in range(train_size):
            asset = data.members[train, member]
            loss, rate = 0.0, 0.0
            for clock in range(data.rate.shape[1]):
                loss += _loss(data.rate[asset, clock], prices.cap[asset, clock, bucket])
                rate += data.rate[asset, clock]
            hidden += data.share[asset, bucket] * loss
            hidden_rate += data.share[asset, bucket] * rate
            loss += _loss(rate, data.opens[bucket + 1] - data.opens[bucket])
            worst += min(loss / data.headroom[asset, bucket], 1.0)
        secant = (
            (1 - (1 - worst / train_size) ** train_size) / worst
            if data.product[train] and worst > 1e-9
            else 1.0
        )
        work.secant[bucket] = secant
        work.hidden[bucket], work.hidden_rate[bucket] = secant * hidden, secant * hidden_rate
    total = 0.0
    for piece in range(data.pieces[train]):
        bucket = data.piece_bucket[train, piece]
        hidden = (
            work.hidden[bucket] * data.worth[train, piece]
            + work.hidden_rate[bucket] * data.moment[train, piece]
        )
        total += max(data.gross[train, piece], hidden)
        work.stop[piece] = max(data.gross[train, piece] - hidden, 0.0)
        for crew in range(data.free_capacity.shape[0]):
            borne = prices.split[train, crew, piece] * work.stop[piece] * data.per_head[train, crew, piece]
            work.crew_sum[crew, piece + 1] = work.crew_sum[crew, piece] + borne
    return total


@inner
def price_jobs(data: Relaxation, prices: Prices, work: BoundWorkspace, train: int, member: int) -> None:
    """The margins, before the resets are paid for. A stop hides no loss of a clock that it has just reset."""
    asset, clocks, crews = data.members[train, member], data.rate.shape[1], data.free_capacity.shape[0]
    for piece in range(data.pieces[train]):
        bucket = data.piece_bucket[train, piece]
        weight = work.secant[bucket] * data.share[asset, bucket] * data.worth[train, piece]
        work.stop_sum[piece + 1] = (
            work.stop_sum[piece] + prices.split[train, crews + member, piece] * work.stop[piece]
        )
        work.weight_sum[piece + 1] = work.weight_sum[piece] + weight
        for clock in range(clocks):
            since = prices.cap[asset, clock, bucket] - data.opens[bucket]
            work.cap_sum[clock, piece + 1] = work.cap_sum[clock, piece] + weight * since
    for kind in range(len(data.stops)):
        for point in range(len(data.bucket_of)):
            if not data.offered[asset, kind, point]:
                work.margin[kind, point] = math.inf
                continue
            margin = data.cost[asset, kind]
            for crew in range(crews):
                held = work.head_sum[crew, data.reach[asset, kind, point]] - work.head_sum[crew, point]
                margin += data.heads[asset, kind, crew] * held
            if data.stops[kind]:
                first, last = data.piece_at[train, point], data.last_piece[asset, kind, point]
                margin += work.stop_sum[last] - work.stop_sum[first]
                for crew in range(crews):
                    margin += data.heads[asset, kind, crew] * (
                        work.crew_sum[crew, last] - work.crew_sum[crew, first]
                    )
                start = data.edges[point] * (work.weight_sum[last] - work.weight_sum[first])
                for clock in range(clocks):
                    if data.resets[kind, clock]:
                        unhidden = work.cap_sum[clock, last] - work.cap_sum[clock, first] + start
                        margin += data.rate[asset, clock] * max(unhidden, 0.0)
            work.margin[kind, point] = margin
        for bucket in range(work.least.shape[1]):
            work.least[kind, bucket] = math.inf
        for point in range(len(data.bucket_of)):
            bucket = data.bucket_of[point]
            work.least[kind, bucket] = min(work.least[kind, bucket], work.margin[kind, point])


@inner
def pay_resets(data: Relaxation, work: BoundWorkspace, reset: Floats) -> None:
    """From one asset's prices of resets."""
    for kind in range(len(data.stops)):
        for bucket in range(reset.shape[1]):
            work.paid[kind, bucket] = 0.0
        for clock in range(reset.shape[0]):
            if data.resets[kind, clock]:
                for bucket in range(reset.shape[1]):
                    work.paid[kind, bucket] += reset[clock, bucket]


@inner
def price_clock(
    data: Relaxation,
    prices: Prices,
    work: BoundWorkspace,
    train: int,
    asset: int,
    clock: int,
    reset: Floats,
    smoothing: float,
) -> Clock:
    for bucket in range(len(work.secant)):
        unit = work.secant[bucket] * data.share[asset, bucket] * data.rate[asset, clock]
        work.weight[bucket] = unit * data.bucket_worth[train, bucket]
        work.passing[bucket] = unit * data.bucket_moment[train, bucket]
        work.temperature[bucket] = smoothing * data.clock_scale[asset, clock, bucket]
        price = math.inf
        for kind in range(len(data.stops)):
            if data.resets[kind, clock] and work.least[kind, bucket] < math.inf:
                price = reset[bucket]
        if data.served[asset, clock, bucket]:
            price = 0.0
        work.reset[bucket] = price + unit * data.fresh_moment[train, bucket]
    return Clock(
        data.opens,
        data.last_reset[asset, clock],
        data.oldest[asset, clock],
        prices.cap[asset, clock],
        work.weight,
        work.passing,
        work.reset,
        work.temperature,
    )
