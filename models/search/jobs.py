"""A job in the search is one integer, so that a train's plan is a sorted array."""

from typing import NamedTuple

from models.plant.fleet import Floats, Ints
from models.runtime.kernel import inner
from models.search.tables import Tables

POINT_SHIFT = 38
ASSET_SHIFT = 16
ASSET_MASK = (1 << (POINT_SHIFT - ASSET_SHIFT)) - 1
KIND_MASK = (1 << ASSET_SHIFT) - 1


class Plans(NamedTuple):
    """Every train's plan, and what follows from them."""

    jobs: Ints  # [train, position]
    length: Ints  # [train]
    value: Floats  # [train], revenue less charges
    late: Floats  # [train], hours past limits
    free_capacity: Floats  # [crew, point], negative where a crew is overloaded


@inner
def job_of(asset: int, kind: int, point: int) -> int:
    return (point << POINT_SHIFT) | (asset << ASSET_SHIFT) | kind


@inner
def point_of(job: int) -> int:
    return job >> POINT_SHIFT


@inner
def asset_of(job: int) -> int:
    return (job >> ASSET_SHIFT) & ASSET_MASK


@inner
def kind_of(job: int) -> int:
    return job & KIND_MASK


@inner
def first_from(jobs: Ints, count: int, point: int) -> int:
    """The position of the first job at or after the point."""
    low, high = 0, count
    while low < high:
        middle = (low + high) >> 1
        if point_of(jobs[middle]) < point:
            low = middle + 1
        else:
            high = middle
    return low


@inner
def point_from(tables: Tables, hour: float) -> int:
    """The first point at or after the hour, or else the last."""
    low, high = 0, len(tables.edges) - 2
    while low < high:
        middle = (low + high) >> 1
        if tables.edges[middle] < hour:
            low = middle + 1
        else:
            high = middle
    return low


@inner
def point_near(tables: Tables, hour: float) -> int:
    after = point_from(tables, hour)
    if after > 0 and hour - tables.edges[after - 1] < tables.edges[after] - hour:
        return after - 1
    return after
