"""A whole schedule as the search holds it, and the way to and from plain jobs."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from models.engine.presolve import Presolved
from models.plant.fleet import SECOND, Floats, Ints, Job
from models.search.jobs import ASSET_MASK, ASSET_SHIFT, KIND_MASK, POINT_SHIFT


@dataclass(frozen=True)
class Solution:
    """It overloads no crew."""

    plans: list[Ints]  # [train], its jobs
    values: Floats  # [train], revenue less charges
    late: float  # hours past limits

    @property
    def value(self) -> float:
        return float(self.values.sum())

    def beats(self, other: "Solution | None", by: float = 0.0) -> bool:
        if other is None or abs(self.late - other.late) > 1e-9:
            return other is None or self.late < other.late
        return self.value > other.value + by


def plans_of(presolved: Presolved, jobs: Iterable[Job]) -> list[Ints]:
    """Each job goes to the nearest point, and is left out where it does not fit."""
    fleet, points = presolved.fleet, presolved.grid.points
    plans: list[list[tuple[int, int, int]]] = [[] for _ in fleet.members]
    for asset, kind, point in presolved.served:
        plans[fleet.train_of[asset]].append((asset, kind + len(fleet.stops), point))
    busy = np.zeros(len(fleet.train_of))
    stopped, running = np.zeros((2, len(fleet.members)))
    for asset, kind, point in _admitted(presolved, jobs):
        train, start = fleet.train_of[asset], points[point] + SECOND
        stops, needs_running = fleet.stops[kind], fleet.needs_running[kind]
        if start < max(busy[asset], stopped[train] * needs_running, running[train] * stops):
            continue
        busy[asset] = end = points[point] + fleet.duration[asset, kind]
        stopped[train], running[train] = (
            max(stopped[train], end * stops),
            max(running[train], end * needs_running),
        )
        plans[train].append((asset, kind, point))
    tables = (np.array(plan, dtype=np.int64).reshape(-1, 3).T for plan in plans)
    return [np.sort((point << POINT_SHIFT) | (asset << ASSET_SHIFT) | kind) for asset, kind, point in tables]


def _admitted(presolved: Presolved, jobs: Iterable[Job]) -> list[tuple[int, int, int]]:
    """(asset, kind, point) in order of time, for the free jobs that the grid offers and the crews can take.

    Later jobs have first call on the crews: missed work comes back at the very start, and must not oust
    work that is booked.
    """
    committed, free_capacity = set(presolved.committed), presolved.free_capacity.copy()
    places = [
        (job.asset, job.kind, presolved.grid.nearest(job.start)) for job in jobs if job not in committed
    ]
    admitted = []
    for place in sorted(places, key=lambda place: -place[2]):
        free, heads = (
            free_capacity[:, place[2] : presolved.reach[place]],
            presolved.fleet.heads[place[:2]][:, None],
        )
        if presolved.offered[place] and (free >= heads).all():
            free -= heads
            admitted.append(place)
    return admitted[::-1]


def _free(presolved: Presolved, jobs: Ints) -> tuple[Ints, Ints, Ints]:
    jobs = jobs[(jobs & KIND_MASK) < len(presolved.fleet.stops)]
    return (jobs >> ASSET_SHIFT) & ASSET_MASK, jobs & KIND_MASK, jobs >> POINT_SHIFT


def jobs_of(presolved: Presolved, plans: list[Ints]) -> list[Job]:
    assets, kinds, points = _free(presolved, np.concatenate(plans))
    starts = presolved.edges[points]
    ends = starts + presolved.fleet.duration[assets, kinds]
    return [*presolved.committed, *map(Job, assets.tolist(), kinds.tolist(), starts.tolist(), ends.tolist())]


def load_of(presolved: Presolved, jobs: Ints) -> Floats:
    """[crew, point], the heads that the jobs hold."""
    assets, kinds, points = _free(presolved, jobs)
    size, reach = len(presolved.edges), presolved.reach[assets, kinds, points]
    changes = [
        np.bincount(points, heads, size) - np.bincount(reach, heads, size)
        for heads in presolved.fleet.heads[assets, kinds].T
    ]
    return np.cumsum(np.reshape(changes, (-1, size)), axis=1)[:, :-1]
