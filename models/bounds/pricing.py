"""What stops, jobs and clocks cost at given prices. Both the proof and its tuning rest on this."""

import math
from typing import NamedTuple

from models.bounds.paths import Clock, Paths
from models.bounds.relaxation import Relaxation
from models.fleet import Floats
from models.kernel import inner


class Prices(NamedTuple):
    """The multipliers. Any that are not negative give a bound, if each piece's splits add up to 1."""

    reset: Floats  # [asset, clock, bucket], paid by the clock to the jobs that reset it
    split: Floats  # [train, crew then seat, piece], the part of a stop's cost that each bears
    cap: Floats  # [asset, clock, bucket], the age beyond which no loss is counted
    head: Floats  # [crew, point]


class Desk(NamedTuple):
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
def price_heads(prices: Prices, desk: Desk) -> None:
    for crew in range(prices.head.shape[0]):
        for point in range(prices.head.shape[1]):
            desk.head_sum[crew, point + 1] = desk.head_sum[crew, point] + prices.head[crew, point]


@inner
def price_stops(data: Relaxation, prices: Prices, desk: Desk, train: int) -> float:
    """Gives the train's gross revenue, plus what it could gain by standing where that would pay."""
    seats = data.seats[train]
    for bucket in range(len(desk.secant)):
        hidden, hidden_rate, worst = 0.0, 0.0, 0.0
        for seat in range(seats):
            asset = data.members[train, seat]
            loss, rate = 0.0, 0.0
            for clock in range(data.rate.shape[1]):
                loss += data.rate[asset, clock] * prices.cap[asset, clock, bucket]
                rate += data.rate[asset, clock]
            hidden += data.share[asset, bucket] * loss
            hidden_rate += data.share[asset, bucket] * rate
            loss += rate * (data.opens[bucket + 1] - data.opens[bucket])
            worst += min(loss / data.headroom[asset, bucket], 1.0)
        secant = (1 - (1 - worst / seats) ** seats) / worst if data.product[train] and worst > 1e-9 else 1.0
        desk.secant[bucket] = secant
        desk.hidden[bucket], desk.hidden_rate[bucket] = secant * hidden, secant * hidden_rate
    total = 0.0
    for piece in range(data.pieces[train]):
        bucket = data.piece_bucket[train, piece]
        hidden = (
            desk.hidden[bucket] * data.worth[train, piece]
            + desk.hidden_rate[bucket] * data.moment[train, piece]
        )
        total += max(data.gross[train, piece], hidden)
        desk.stop[piece] = max(data.gross[train, piece] - hidden, 0.0)
        for crew in range(data.room.shape[0]):
            borne = prices.split[train, crew, piece] * desk.stop[piece] * data.per_head[train, crew, piece]
            desk.crew_sum[crew, piece + 1] = desk.crew_sum[crew, piece] + borne
    return total


@inner
def price_jobs(data: Relaxation, prices: Prices, desk: Desk, train: int, seat: int) -> None:
    """The margins, before the resets are paid for. A stop hides no loss of a clock that it has just reset."""
    asset, clocks, crews = data.members[train, seat], data.rate.shape[1], data.room.shape[0]
    for piece in range(data.pieces[train]):
        bucket = data.piece_bucket[train, piece]
        weight = desk.secant[bucket] * data.share[asset, bucket] * data.worth[train, piece]
        desk.stop_sum[piece + 1] = (
            desk.stop_sum[piece] + prices.split[train, crews + seat, piece] * desk.stop[piece]
        )
        desk.weight_sum[piece + 1] = desk.weight_sum[piece] + weight
        for clock in range(clocks):
            since = prices.cap[asset, clock, bucket] - data.opens[bucket]
            desk.cap_sum[clock, piece + 1] = desk.cap_sum[clock, piece] + weight * since
    for kind in range(len(data.stops)):
        for point in range(len(data.bucket_of)):
            if not data.offered[asset, kind, point]:
                desk.margin[kind, point] = math.inf
                continue
            margin = data.cost[asset, kind]
            for crew in range(crews):
                held = desk.head_sum[crew, data.reach[asset, kind, point]] - desk.head_sum[crew, point]
                margin += data.heads[asset, kind, crew] * held
            if data.stops[kind]:
                first, last = data.piece_at[train, point], data.last_piece[asset, kind, point]
                margin += desk.stop_sum[last] - desk.stop_sum[first]
                for crew in range(crews):
                    margin += data.heads[asset, kind, crew] * (
                        desk.crew_sum[crew, last] - desk.crew_sum[crew, first]
                    )
                start = data.edges[point] * (desk.weight_sum[last] - desk.weight_sum[first])
                for clock in range(clocks):
                    if data.resets[kind, clock]:
                        unhidden = desk.cap_sum[clock, last] - desk.cap_sum[clock, first] + start
                        margin += data.rate[asset, clock] * max(unhidden, 0.0)
            desk.margin[kind, point] = margin
        for bucket in range(desk.least.shape[1]):
            desk.least[kind, bucket] = math.inf
        for point in range(len(data.bucket_of)):
            bucket = data.bucket_of[point]
            desk.least[kind, bucket] = min(desk.least[kind, bucket], desk.margin[kind, point])


@inner
def pay_resets(data: Relaxation, desk: Desk, reset: Floats) -> None:
    """From one asset's prices of resets."""
    for kind in range(len(data.stops)):
        for bucket in range(reset.shape[1]):
            desk.paid[kind, bucket] = 0.0
        for clock in range(reset.shape[0]):
            if data.resets[kind, clock]:
                for bucket in range(reset.shape[1]):
                    desk.paid[kind, bucket] += reset[clock, bucket]


@inner
def price_clock(
    data: Relaxation,
    prices: Prices,
    desk: Desk,
    train: int,
    asset: int,
    clock: int,
    reset: Floats,
    smoothing: float,
) -> Clock:
    for bucket in range(len(desk.secant)):
        unit = desk.secant[bucket] * data.share[asset, bucket] * data.rate[asset, clock]
        desk.weight[bucket] = unit * data.bucket_worth[train, bucket]
        desk.passing[bucket] = unit * data.bucket_moment[train, bucket]
        desk.temperature[bucket] = smoothing * data.clock_stake[asset, clock, bucket]
        price = math.inf
        for kind in range(len(data.stops)):
            if data.resets[kind, clock] and desk.least[kind, bucket] < math.inf:
                price = reset[bucket]
        if data.served[asset, clock, bucket]:
            price = 0.0
        desk.reset[bucket] = price + unit * data.fresh_moment[train, bucket]
    return Clock(
        data.opens,
        data.born[asset, clock],
        data.oldest[asset, clock],
        prices.cap[asset, clock],
        desk.weight,
        desk.passing,
        desk.reset,
        desk.temperature,
    )
