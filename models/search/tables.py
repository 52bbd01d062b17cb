"""A problem as the arrays that the search reads."""

from typing import NamedTuple

import numpy as np

from models.engine import Problem
from models.evaluation.profit import gauss_rule
from models.fleet import GOODNESS_TOLERANCE, Bools, Floats, Indexes, Ints
from models.opening import Opening, padded


class Tables(NamedTuple):
    """Kinds come twice. The second set stands for committed jobs, of which only the resets are left."""

    kinds: int
    edges: Floats  # [point + 1]
    landmarks: Ints  # the points at which a price, a crew or a blackout changes
    members: Ints  # [train, seat]
    seats: Ints  # [train], how many members
    seat: Ints  # [asset]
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
    born: Floats  # [asset, clock], at hour 0
    limit: Floats  # [asset, clock]
    resets: Bools  # [2 * kind, clock]
    stops: Bools  # [2 * kind]
    needs_running: Bools  # [2 * kind]
    duration: Floats  # [asset, 2 * kind]
    longest: Floats  # [train], of its durations
    heads: Floats  # [asset, kind, crew]
    charge: Floats  # [asset, kind, point], cost and surcharge; infinite where it is not offered
    reach: Indexes  # [asset, kind, point]
    span: Ints  # [kind, 2], the points between which it is offered at all
    heat: Floats  # [train, kind], the size of the steps in profit that moving it makes
    window: Ints  # [kind, point], above zero where the job is matched: it can only move within the window


def build_tables(problem: Problem, opening: Opening) -> Tables:
    fleet, points = problem.fleet, problem.grid.points
    seat = np.zeros(len(fleet.train_of), dtype=np.int64)
    for assets in fleet.members:
        seat[assets] = np.arange(len(assets))
    nodes, weights = np.array(gauss_rule(int(opening.seats[fleet.product].max(initial=1)))).T.copy()
    step_ends = padded([np.append(price.edges, np.inf) for price in opening.prices], np.inf)
    charge = np.where(opening.offered, fleet.cost[:, :, None], np.inf)
    if problem.surcharges:
        charge[tuple(np.array(list(problem.surcharges)).T)] += list(problem.surcharges.values())
    anywhere = np.asarray(opening.offered.any(axis=0))
    never = np.zeros_like(fleet.stops)
    return Tables(
        kinds=len(fleet.stops),
        edges=opening.edges,
        landmarks=_landmarks(opening),
        members=opening.seating,
        seats=opening.seats,
        seat=seat,
        product=fleet.product,
        nodes=nodes,
        weights=weights,
        step_ends=step_ends,
        step_prices=padded([price.values for price in opening.prices]),
        step_at=np.array([np.searchsorted(ends, points, side="right") for ends in step_ends], dtype=np.int32),
        top=fleet.top,
        floor=fleet.floor - 0.99 * GOODNESS_TOLERANCE,
        slope=fleet.rate.sum(axis=1),
        rate=fleet.rate,
        born=-fleet.age,
        limit=fleet.limit,
        resets=np.vstack([fleet.resets, fleet.resets]),
        stops=np.append(fleet.stops, never),
        needs_running=np.append(fleet.needs_running, never),
        duration=np.hstack([fleet.duration, np.zeros_like(fleet.duration)]),
        longest=np.array([fleet.duration[assets].max(initial=0) for assets in fleet.members]),
        heads=fleet.heads,
        charge=np.ascontiguousarray(charge),
        reach=opening.reach,
        span=np.column_stack([anywhere.argmax(axis=1), len(points) - anywhere[:, ::-1].argmax(axis=1)]),
        heat=_heat(opening),
        window=_windows(problem),
    )


def _landmarks(opening: Opening) -> Ints:
    fleet = opening.fleet
    hours = [0.0, *(hour for steps in (*opening.prices, *fleet.sizes) for hour in steps.edges)]
    hours += [ban.end for ban in fleet.bans]
    return np.unique([opening.grid.nearest(hour) for hour in set(hours)])


def _heat(opening: Opening) -> Floats:
    """Washes and overhauls differ a thousandfold, so each kind is annealed at a temperature of its own."""
    fleet = opening.fleet
    stake = np.array([opening.stake[assets].sum(axis=0) for assets in fleet.members])
    usable = opening.offered.any(axis=(0, 2))
    greatest = (stake * usable).max(axis=1, keepdims=True, initial=1e-9)
    return np.asarray(np.where(fleet.stops, np.minimum(np.sqrt(stake * greatest), 8 * stake), stake))


def _windows(problem: Problem) -> Ints:
    points = problem.grid.points
    window = np.zeros((len(problem.fleet.stops), len(points)), dtype=np.int64)
    for kind, start, end in {(match.kind, match.start, match.end) for match in problem.matches}:
        first, last = np.searchsorted(points, (start - 1e-6, end - 1e-6))
        window[kind, first:last] = first + 1
    return window
