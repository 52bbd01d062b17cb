"""What is still open in a problem once its pins and fixed jobs have taken their share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from models.engine import Problem
from models.engine.grid import Grid
from models.plant import resources
from models.plant.fleet import SECOND, Bools, Fleet, Floats, Indexes, Ints, Job, Steps

T = TypeVar("T", bound=np.generic)


@dataclass(frozen=True)
class Presolved:
    """Crews are checked at the grid's points alone: their load rises and their size changes nowhere else."""

    fleet: Fleet
    grid: Grid
    edges: Floats  # [point + 1], the grid's points and the horizon
    members: Ints  # [train, member], its assets
    train_size: Ints  # [train], how many
    offered: Bools  # [asset, kind, point], less what the committed jobs rule out
    reach: Indexes  # [asset, kind, point], the first point at which the job is over
    free_capacity: Floats  # [crew, point], the heads that are free
    prices: list[Steps]  # [train], zero while a committed job stops it
    committed: list[Job]  # the pins and the fixed jobs
    served: list[tuple[int, int, int]]  # (asset, kind, point) of those that start inside the horizon
    committed_cost: float
    cost_scale: Floats  # [asset, kind], about what a job costs, with its share of a stop; above zero


def presolve(problem: Problem) -> Presolved:
    fleet, points = problem.fleet, problem.grid.points
    committed = problem.committed
    durations, which = np.unique(fleet.duration, return_inverse=True)
    reach = np.searchsorted(points, points + durations[:, None] - SECOND).astype(np.int32)
    reach = np.ascontiguousarray(reach[which.reshape(fleet.duration.shape)])
    free = [steps.at(points + SECOND) for steps in resources.free_capacity(fleet, committed)]
    free_capacity = np.reshape(free, (-1, len(points)))
    inside = [job for job in committed if 0 <= job.start < fleet.horizon]
    return Presolved(
        fleet=fleet,
        grid=problem.grid,
        edges=np.append(points, fleet.horizon),
        members=padded(fleet.members),
        train_size=np.array([len(members) for members in fleet.members]),
        offered=_staffed(fleet, _clear_of(problem, committed), reach, free_capacity),
        reach=reach,
        free_capacity=free_capacity,
        prices=_running_prices(fleet, committed),
        committed=committed,
        served=[(job.asset, job.kind, problem.grid.nearest(job.start)) for job in inside],
        committed_cost=float(sum(fleet.cost[job.asset, job.kind] for job in inside)),
        cost_scale=_cost_scales(fleet),
    )


def padded(rows: Sequence[NDArray[T]], filler: float = 0) -> NDArray[T]:
    """Rows of any length as one table."""
    table = np.full((len(rows), max(map(len, rows))), filler, dtype=rows[0].dtype)
    for index, row in enumerate(rows):
        table[index, : len(row)] = row
    return table


def _clear_of(problem: Problem, committed: list[Job]) -> Bools:
    fleet, points = problem.fleet, problem.grid.points
    offered = problem.grid.offered.copy()
    longest = fleet.duration.max(initial=0)
    for job in committed:
        assets = fleet.members[fleet.train_of[job.asset]]
        near = slice(*np.searchsorted(points, (job.start - longest, job.end - SECOND)))
        clash = np.zeros((len(assets), len(fleet.stops)), dtype=bool)
        clash[assets == job.asset] = True
        if fleet.stops[job.kind]:
            clash |= fleet.needs_running
        if fleet.needs_running[job.kind] and not fleet.is_pinned(job):
            clash |= fleet.stops
        overlap = points[near] + fleet.duration[assets][:, :, None] > job.start + SECOND
        offered[assets, :, near] &= ~(clash[:, :, None] & overlap)
    return offered


def _staffed(fleet: Fleet, offered: Bools, reach: Indexes, free_capacity: Floats) -> Bools:
    """Less the jobs that would overload a crew on their own."""
    for crew, free in enumerate(free_capacity):
        heads = fleet.heads[:, :, crew]
        for need in np.unique(heads[heads > free.min()]):
            short = np.append(0, np.cumsum(free < need))
            offered[heads == need] &= short[reach[heads == need]] == short[:-1]
    return offered


def _running_prices(fleet: Fleet, committed: list[Job]) -> list[Steps]:
    stops: list[list[tuple[float, float]]] = [[] for _ in fleet.prices]
    for job in committed:
        if fleet.stops[job.kind]:
            stops[fleet.train_of[job.asset]].append((job.start, job.end))
    prices = []
    for price, spans in zip(fleet.prices, stops, strict=True):
        edges = np.unique(np.append(price.edges, spans))
        starts = np.append(-np.inf, edges)
        values = price.at(starts)
        for start, end in spans:
            values[(starts >= start) & (starts < end)] = 0
        prices.append(Steps(edges, values))
    return prices


def _cost_scales(fleet: Fleet) -> Floats:
    hourly = np.zeros(len(fleet.train_of))
    for price, members, product in zip(fleet.prices, fleet.members, fleet.product, strict=True):
        lengths = np.diff(np.clip([0, *price.edges, fleet.horizon], 0, fleet.horizon))
        output = fleet.top[members].prod() if product else fleet.top[members].mean()
        hourly[members] = output * (price.values @ lengths) / fleet.horizon / len(members)
    cost_scale = fleet.cost + hourly[:, None] * np.minimum(fleet.duration, fleet.horizon) * fleet.stops
    least = cost_scale[cost_scale > 0].min() if cost_scale.any() else 1.0
    # Cost scales set temperatures, which a free task or a prohibitive cost must not throw off.
    cost_scale = np.minimum(cost_scale, np.maximum(hourly * fleet.horizon, 1000 * least)[:, None])
    return np.asarray(np.maximum(cost_scale, max(0.1 * least, 1e-6 * cost_scale.max(initial=0))))
