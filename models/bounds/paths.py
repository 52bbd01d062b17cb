"""One clock of one asset, planned alone: a shortest path over the buckets in which it buys a reset."""

import math
from typing import NamedTuple

import numpy as np

from models.bounds.params import UPDATE
from models.plant.fleet import Floats, Indexes
from models.runtime.kernel import inner, vectorised


class Clock(NamedTuple):
    """By bucket. Passing one at a capped age costs (weight + curve * (cap - age)) * age + passing."""

    opens: Floats
    last_reset: Floats
    oldest: Indexes
    cap: Floats
    weight: Floats
    curve: Floats
    passing: Floats
    reset: Floats  # what a bucket with a reset costs instead; infinite where there can be none
    temperature: Floats  # zero for the true shortest path


class Paths(NamedTuple):
    """An entry is a last reset: 0 for none yet, then one for each bucket."""

    cost: Floats  # [entry]
    odds: np.ndarray  # [bucket + 1, entry], that the entry is the last before a reset in the bucket
    total: Floats  # [bucket + 1], of its odds
    first: Indexes  # [bucket + 1], the first entry with odds
    flow: Floats  # [entry], the chance that the path takes it
    over: Floats  # [bucket], the chance that the age is over its cap


@vectorised
def _age(
    cost: Floats, last_reset: Floats, hour: float, cap: float, weight: float, curve: float, passing: float
) -> float:
    """Let the entries pass a bucket, and give the least cost."""
    least = 1e300
    for entry in range(len(cost)):
        age = min(hour - last_reset[entry], cap)
        cost[entry] += (weight + curve * (cap - age)) * age + passing
    for entry in range(len(cost)):
        least = min(least, cost[entry])
    return least


@vectorised
def _odds(cost: Floats, odds: np.ndarray, least: float, temperature: float) -> float:
    """(1 - x / 32) ** 32 stands in for exp(-x). It only steers the prices, and is no part of the proof."""
    total, scale = 0.0, 1 / (32 * temperature)
    for entry in range(len(cost)):
        power = max(1 - (cost[entry] - least) * scale, 0.25)
        for _ in range(5):
            power *= power
        odds[entry] = power
        total += power
    return total


@inner
def shortest(clock: Clock, paths: Paths) -> float:
    """The least cost, or a smoothed one above zero temperature. Infinite where there is no path."""
    cost, buckets = paths.cost, len(clock.cap)
    cost[0], least, first = 0.0, 0.0, 0
    for bucket in range(buckets + 1):
        temperature, value = clock.temperature[min(bucket, buckets - 1)], least
        # An older reset never catches up with a newer one.
        while cost[first] > least + UPDATE.path_cutoff * temperature:
            first += 1
        paths.first[bucket] = first
        if temperature > 0:
            odds = paths.odds[bucket, first : bucket + 1]
            paths.total[bucket] = _odds(cost[first : bucket + 1], odds, least, temperature)
            value -= temperature * math.log(paths.total[bucket])
        if bucket == buckets:
            return float(value)
        first = max(first, clock.oldest[bucket])
        cost[bucket + 1] = min(value + clock.reset[bucket], 1e300)
        least = _age(
            cost[first : bucket + 1],
            clock.last_reset[first : bucket + 1],
            clock.opens[bucket],
            clock.cap[bucket],
            clock.weight[bucket],
            clock.curve[bucket],
            clock.passing[bucket],
        )
        least = min(least, cost[bucket + 1])
        if first > bucket + 1 or least > 1e299:
            break
    return math.inf


@vectorised
def _spread(flow: Floats, odds: np.ndarray, amount: float) -> None:
    for entry in range(len(flow)):
        flow[entry] += amount * odds[entry]


@inner
def flows(clock: Clock, paths: Paths) -> None:
    """After a smoothed `shortest`: the chance of a reset in each bucket, and of an age over the cap."""
    flow, buckets = paths.flow, len(clock.cap)
    for entry in range(buckets + 1):
        flow[entry] = 0.0
    for bucket in range(buckets, -1, -1):
        first, amount = paths.first[bucket], 1.0
        if bucket < buckets:
            amount, entry, over = flow[bucket + 1], first, 0.0
            while entry <= bucket and clock.opens[bucket] - clock.last_reset[entry] > clock.cap[bucket]:
                over += flow[entry]
                entry += 1
            paths.over[bucket] = over
        if amount > 1e-12:
            _spread(
                flow[first : bucket + 1], paths.odds[bucket, first : bucket + 1], amount / paths.total[bucket]
            )
