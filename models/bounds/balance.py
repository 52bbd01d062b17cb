"""Tunes the prices. Nothing here can make a bound false, only loose.

Every choice is softened, so that each job and reset has a chance. A price then moves by the logarithm
of demand over supply, as in Sinkhorn's algorithm, with momentum.
"""

import math
from typing import NamedTuple

from models.bounds.paths import flows, shortest
from models.bounds.pricing import Desk, Prices, pay_resets, price_clock, price_heads, price_jobs, price_stops
from models.bounds.relaxation import Relaxation
from models.fleet import Floats, Ints
from models.kernel import inner, kernel

TRACE = 1e-7  # a demand or supply below this moves no price
MOMENTUM = 0.85
# Steps, as parts of the one that would clear a market if no other price moved.
RESET_STEP, SPLIT_STEP, HEAD_STEP, CAP_STEP = 0.27, 0.9, 0.4, 2.0


class Market(NamedTuple):
    speed: Prices  # each price's last step
    supply: Floats  # [clock, bucket], of resets
    cover: Floats  # [crew then seat, piece + 1], the heads in a stop, then the chance that the asset is in it
    unhidden: Floats  # [clock, piece + 1], the chance that it does so with a job that resets the clock
    standing: Floats  # [train, piece], the chance that the train stands, a round ago
    hiding: Floats  # [bucket]
    load: Floats  # [crew, point + 1]
    give: Floats  # [crew, point + 1], how fast the load falls with the price


@inner
def _excess(demand: float, supply: float) -> float:
    return min(max(math.log((max(demand, 0.0) + TRACE) / (max(supply, 0.0) + TRACE)), -3.0), 3.0)


@inner
def _zero(values: Floats) -> None:
    for row in range(values.shape[0]):
        for column in range(values.shape[1]):
            values[row, column] = 0.0


@inner
def _add_up(values: Floats) -> None:
    for index in range(1, len(values)):
        values[index] += values[index - 1]


@inner
def _add_span(changes: Floats, row: int, first: int, last: int, amount: float) -> None:
    changes[row, first] += amount
    changes[row, last] -= amount


@inner
def _offer_jobs(
    data: Relaxation, desk: Desk, market: Market, train: int, seat: int, smoothing: float
) -> None:
    asset, crews = data.members[train, seat], data.room.shape[0]
    _zero(market.supply)
    _zero(market.unhidden)
    for kind in range(len(data.stops)):
        temperature = smoothing * data.stake[asset, kind]
        for point in range(len(data.bucket_of)):
            bucket = data.bucket_of[point]
            gain = (desk.paid[kind, bucket] - desk.margin[kind, point]) / temperature
            if gain < -24:
                continue
            chance = math.exp(gain) if gain < 1 else math.e * gain
            first, last = data.piece_at[train, point], data.last_piece[asset, kind, point]
            if data.stops[kind]:
                _add_span(market.cover, crews + seat, first, last, chance)
            for clock in range(data.resets.shape[1]):
                if data.resets[kind, clock]:
                    market.supply[clock, bucket] += chance
                    if data.stops[kind]:
                        _add_span(market.unhidden, clock, first, last, chance)
            reach = data.reach[asset, kind, point]
            for crew in range(crews):
                heads = data.heads[asset, kind, crew]
                if heads:
                    _add_span(market.cover, crew, first, last, chance * heads * data.stops[kind])
                    _add_span(market.load, crew, point, reach, chance * heads)
                    _add_span(
                        market.give, crew, point, reach, chance * heads**2 * (reach - point) / temperature
                    )


@inner
def _move_caps(
    data: Relaxation,
    prices: Prices,
    desk: Desk,
    market: Market,
    train: int,
    asset: int,
    clock: int,
    pace: float,
) -> None:
    """A higher cap counts more of the loss while running, and lets a stop hide more."""
    _add_up(market.unhidden[clock])
    for bucket in range(len(market.hiding)):
        market.hiding[bucket] = (1 - desk.secant[bucket]) * 0.5 * data.bucket_worth[train, bucket]
    for piece in range(data.pieces[train]):
        hiding = max(market.standing[train, piece] - market.unhidden[clock, piece], 0.0)
        market.hiding[data.piece_bucket[train, piece]] += hiding * data.worth[train, piece]
    for bucket in range(len(market.hiding)):
        over, hiding = (
            desk.paths.over[bucket],
            market.hiding[bucket] / (data.bucket_worth[train, bucket] + 1e-30),
        )
        cap = prices.cap[asset, clock, bucket] + data.opens[bucket + 1] - data.opens[bucket]
        cap = prices.cap[asset, clock, bucket] + pace * cap * (over - hiding) / (over + hiding + 1e-4)
        prices.cap[asset, clock, bucket] = min(max(cap, 0.0), data.opens[bucket] - data.born[asset, clock, 0])


@inner
def _move_splits(data: Relaxation, prices: Prices, market: Market, train: int, smoothing: float) -> None:
    crews, cover, split, speed = (
        data.room.shape[0],
        market.cover,
        prices.split[train],
        market.speed.split[train],
    )
    bearers, pace = crews + data.seats[train], SPLIT_STEP * smoothing / data.seats[train]
    for bearer in range(bearers):
        _add_up(cover[bearer])
    for piece in range(data.pieces[train]):
        for crew in range(crews):
            cover[crew, piece] *= data.per_head[train, crew, piece]
        standing = 0.0
        for bearer in range(bearers):
            standing += split[bearer, piece] * cover[bearer, piece]
        market.standing[train, piece] = standing
        for bearer in range(bearers):
            step = MOMENTUM * speed[bearer, piece] + pace * _excess(cover[bearer, piece], standing)
            cover[bearer, piece] = split[bearer, piece] + step
        # Michelot's projection on to the splits that add up to 1.
        cut, sharers = -math.inf, bearers + 1
        while True:
            total, left = 0.0, 0
            for bearer in range(bearers):
                if cover[bearer, piece] > cut:
                    total, left = total + cover[bearer, piece], left + 1
            if left >= sharers:
                break
            cut, sharers = (total - 1) / left, left
        for bearer in range(bearers):
            part = max(cover[bearer, piece] - cut, 0.0)
            speed[bearer, piece], split[bearer, piece] = part - split[bearer, piece], part


@inner
def _move_heads(data: Relaxation, prices: Prices, market: Market) -> None:
    for crew in range(data.room.shape[0]):
        _add_up(market.load[crew])
        _add_up(market.give[crew])
        for point in range(data.room.shape[1]):
            load, give, price = market.load[crew, point], market.give[crew, point], prices.head[crew, point]
            step = -0.1 * price
            if load > TRACE and give > 0:
                step = HEAD_STEP * load / give * _excess(load, data.room[crew, point])
            prices.head[crew, point] = max(price + MOMENTUM * market.speed.head[crew, point] + step, 0.0)
            market.speed.head[crew, point] = prices.head[crew, point] - price


@kernel
def balance(
    data: Relaxation, prices: Prices, desk: Desk, market: Market, trains: Ints, smoothing: float
) -> None:
    """One step of these trains' prices. After the last train, the prices of heads take theirs."""
    pace = RESET_STEP * min(5 / max(data.resets.shape[1], 1), 1.0)  # every clock pulls at the same jobs
    price_heads(prices, desk)
    for train in trains:
        price_stops(data, prices, desk, train)
        _zero(market.cover)
        for seat in range(data.seats[train]):
            asset = data.members[train, seat]
            reset, speed = prices.reset[asset], market.speed.reset[asset]
            price_jobs(data, prices, desk, train, seat)
            pay_resets(data, desk, reset)
            _offer_jobs(data, desk, market, train, seat, smoothing)
            for clock in range(reset.shape[0]):
                if not data.live[asset, clock]:
                    continue
                alone = price_clock(data, prices, desk, train, asset, clock, reset[clock], smoothing)
                if shortest(alone, desk.paths) == math.inf:
                    return
                flows(alone, desk.paths)
                for bucket in range(reset.shape[1]):
                    if desk.reset[bucket] < math.inf and not data.served[asset, clock, bucket]:
                        excess = _excess(desk.paths.flow[bucket + 1], market.supply[clock, bucket])
                        step = MOMENTUM * speed[clock, bucket] + pace * desk.temperature[bucket] * excess
                        speed[clock, bucket] = max(step, -reset[clock, bucket])
                        reset[clock, bucket] += speed[clock, bucket]
                if data.rate[asset, clock] > 0:
                    _move_caps(
                        data, prices, desk, market, train, asset, clock, min(CAP_STEP * smoothing, 0.05)
                    )
        _move_splits(data, prices, market, train, smoothing)
    if trains[-1] == len(data.seats) - 1:
        _move_heads(data, prices, market)
        _zero(market.load)
        _zero(market.give)
