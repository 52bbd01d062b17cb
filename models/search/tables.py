"""A problem as the arrays that the search reads."""

from typing import NamedTuple

import numpy as np

from models.engine import Problem
from models.engine.presolve import Presolved, padded
from models.evaluation.profit import gauss_rule
from models.plant.fleet import GOODNESS_TOLERANCE, Bools, Floats, Indexes, Ints
from models.search.params import CHAIN


class Tables(NamedTuple):
    """Kinds come twice. The second set stands for committed jobs, of which only the resets are left."""

    kinds: int
    edges: Floats  # [point + 1]
    landmarks: Ints  # the points at which a price, a crew or a blackout changes
    members: Ints  # [train, member]
    train_size: Ints  # [train], how many members
    member: Ints  # [asset]
    product: Bools  # [train]
    nodes: Floats  # [node], with the weights a Gauss rule for the longest product
    weights: Floats
    step_ends: Floats  # [train, step], the last infinite
    step_prices: Floats  # [train, step]
    step_at: Indexes  # [train, point]
    top: Floats  # [asset]
    floor: Floats  # [asset]
    slope: Floats  # [asset], goodness lost an hour
    rate: Floats  # [asset, clock]
    last_reset: Floats  # [asset, clock], at hour 0
    limit: Floats  # [asset, clock]
    resets: Bools  # [2 * kind, clock]
    stops: Bools  # [2 * kind]
    needs_running: Bools  # [2 * kind]
    duration: Floats  # [asset, 2 * kind]
    longest: Floats  # [train], of its durations
    heads: Floats  # [asset, kind, crew]
    charge: Floats  # [asset, kind, point], cost and deviation penalty; infinite where it is not offered
    reach: Indexes  # [asset, kind, point]
    span: Ints  # [kind, 2], the points between which it is offered at all
    temperature_scale: Floats  # [train, kind], the size of the steps in profit that moving it makes
    window: Ints  # [kind, point], above zero where the job is matched: it can only move within the window


def build_tables(problem: Problem, presolved: Presolved) -> Tables:
    fleet, points = problem.fleet, problem.grid.points
    member = np.zeros(len(fleet.train_of), dtype=np.int64)
    for assets in fleet.members:
        member[assets] = np.arange(len(assets))
    nodes, weights = np.array(gauss_rule(int(presolved.train_size[fleet.product].max(initial=1)))).T.copy()
    step_ends = padded([np.append(price.edges, np.inf) for price in presolved.prices], np.inf)
    charge = np.where(presolved.offered, fleet.cost[:, :, None], np.inf)
    if problem.deviation_penalties:
        charge[tuple(np.array(list(problem.deviation_penalties)).T)] += list(
            problem.deviation_penalties.values()
        )
    anywhere = np.asarray(presolved.offered.any(axis=0))
    never = np.zeros_like(fleet.stops)
    return Tables(
        kinds=len(fleet.stops),
        edges=presolved.edges,
        landmarks=_landmarks(presolved),
        members=presolved.members,
        train_size=presolved.train_size,
        member=member,
        product=fleet.product,
        nodes=nodes,
        weights=weights,
        step_ends=step_ends,
        step_prices=padded([price.values for price in presolved.prices]),
        step_at=np.array([np.searchsorted(ends, points, side="right") for ends in step_ends], dtype=np.int32),
        top=fleet.top,
        floor=fleet.floor - 0.99 * GOODNESS_TOLERANCE,
        slope=fleet.rate.sum(axis=1),
        rate=fleet.rate,
        last_reset=-fleet.age,
        limit=fleet.limit,
        resets=np.vstack([fleet.resets, fleet.resets]),
        stops=np.append(fleet.stops, never),
        needs_running=np.append(fleet.needs_running, never),
        duration=np.hstack([fleet.duration, np.zeros_like(fleet.duration)]),
        longest=np.array([fleet.duration[assets].max(initial=0) for assets in fleet.members]),
        heads=fleet.heads,
        charge=np.ascontiguousarray(charge),
        reach=presolved.reach,
        span=np.column_stack([anywhere.argmax(axis=1), len(points) - anywhere[:, ::-1].argmax(axis=1)]),
        temperature_scale=_temperature_scales(presolved),
        window=_windows(problem),
    )


def _landmarks(presolved: Presolved) -> Ints:
    fleet = presolved.fleet
    hours = [0.0, *(hour for steps in (*presolved.prices, *fleet.sizes) for hour in steps.edges)]
    hours += [ban.end for ban in fleet.bans]
    return np.unique([presolved.grid.nearest(hour) for hour in set(hours)])


def _temperature_scales(presolved: Presolved) -> Floats:
    """Washes and overhauls differ a thousandfold, so each kind is annealed at a temperature of its own."""
    fleet = presolved.fleet
    cost_scale = np.array([presolved.cost_scale[assets].sum(axis=0) for assets in fleet.members])
    usable = presolved.offered.any(axis=(0, 2))
    greatest = (cost_scale * usable).max(axis=1, keepdims=True, initial=1e-9)
    return np.asarray(
        np.where(
            fleet.stops,
            np.minimum(np.sqrt(cost_scale * greatest), CHAIN.most_stop_scale * cost_scale),
            cost_scale,
        )
    )


def _windows(problem: Problem) -> Ints:
    points = problem.grid.points
    window = np.zeros((len(problem.fleet.stops), len(points)), dtype=np.int64)
    for kind, start, end in {(match.kind, match.start, match.end) for match in problem.matches}:
        first, last = np.searchsorted(points, (start - 1e-6, end - 1e-6))
        window[kind, first:last] = first + 1
    return window
