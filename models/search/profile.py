"""Each crew's free capacity over time, as a linked list of the points at which it changes.

The first point of each cell is always a node, at a known place, so that any point is found in a few steps.
"""

from typing import NamedTuple

import numpy as np

from models.plant.fleet import Floats, Ints
from models.runtime.kernel import inner
from models.search.axis import Axis


class Profile(NamedTuple):
    point: Ints  # [node]; the first are [crew, cell + 1]
    next: Ints  # [node]
    free: Floats  # [node], heads from its point to the next; negative where the crew is overloaded
    unused: Ints  # [2], a list of nodes that were given back, or -1; and the first that was never used
    fixed: int  # how many nodes begin a cell


def new_profile(axis: Axis, points: Ints, free: Floats, room: int) -> Profile:
    """From free[crew, point], at points that include each cell's first and the last cell's end."""
    fixed, begins = len(free) * (axis.cells + 1), points % (1 << axis.cell_shift) == 0
    size = free.size + room
    profile = Profile(np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size), points[:0], fixed)
    used = fixed
    for crew, heads in enumerate(free):
        kept = begins | (np.diff(heads, prepend=np.inf) != 0)
        cell = crew * (axis.cells + 1) + (points >> axis.cell_shift)
        nodes = np.where(begins, cell, used - 1 + np.cumsum(kept & ~begins))[kept]
        profile.point[nodes], profile.free[nodes], profile.next[nodes] = (
            points[kept],
            heads[kept],
            np.roll(nodes, -1),
        )
        used += int((kept & ~begins).sum())
    return profile._replace(unused=np.array([-1, used]))


@inner
def node_at(axis: Axis, profile: Profile, crew: int, point: int) -> tuple[int, int]:
    """The node that holds the point, after the one before it. Both are the same at a cell's first."""
    before = node = crew * (axis.cells + 1) + (point >> axis.cell_shift)
    while profile.point[profile.next[node]] <= point:
        before, node = node, profile.next[node]
    return before, node


@inner
def _split(profile: Profile, node: int, point: int) -> int:
    new = profile.unused[0]
    if new < 0:
        new = profile.unused[1]
        profile.unused[1] += 1
    else:
        profile.unused[0] = profile.next[new]
    profile.point[new], profile.free[new], profile.next[new] = point, profile.free[node], profile.next[node]
    profile.next[node] = new
    return int(new)


@inner
def _merge(profile: Profile, before: int, node: int) -> None:
    if node >= profile.fixed and profile.free[node] == profile.free[before]:
        profile.next[before], profile.next[node], profile.unused[0] = (
            profile.next[node],
            profile.unused[0],
            node,
        )


@inner
def take(axis: Axis, profile: Profile, price: Floats, crew: int, start: int, end: int, heads: float) -> float:
    """Take heads, or give them back. Gives the rise in overload, at price[crew, cell] for each point."""
    before, first = node_at(axis, profile, crew, start)
    if profile.point[first] < start:
        before, first = first, _split(profile, first, start)
    rise, last, node = 0.0, first, first
    while profile.point[node] < end:
        point, free, after = profile.point[node], profile.free[node], profile.next[node]
        if profile.point[after] > end:
            after = _split(profile, node, end)
        profile.free[node] = free - heads
        if free < max(heads, 0.0):
            over = max(heads - free, 0.0) - max(-free, 0.0)
            rise += price[crew, point >> axis.cell_shift] * (profile.point[after] - point) * over
        last, node = node, after
    _merge(profile, last, node)
    _merge(profile, before, first)
    return rise


@inner
def overload(
    axis: Axis, profile: Profile, price: Floats, crew: int, start: int, end: int, heads: float
) -> float:
    """What giving the heads back would save."""
    total, node = 0.0, node_at(axis, profile, crew, start)[1]
    while profile.point[node] < end:
        point, after = profile.point[node], profile.next[node]
        if profile.free[node] < 0:
            points = min(profile.point[after], end) - max(point, start)
            total += price[crew, point >> axis.cell_shift] * points * min(-profile.free[node], heads)
        node = after
    return total


@inner
def shortage(axis: Axis, profile: Profile, crew: int, start: int, end: int, heads: float) -> tuple[int, int]:
    """From the first to the last point between these at which the heads are not free. It may be empty."""
    first, last, node = end, start, node_at(axis, profile, crew, start)[1]
    while profile.point[node] < end:
        if profile.free[node] < heads:
            first, last = min(first, profile.point[node]), profile.point[profile.next[node]]
        node = profile.next[node]
    return first, last
