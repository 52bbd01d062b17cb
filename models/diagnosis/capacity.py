"""Where a job first fits, as jobs are booked one after another."""

import math
from bisect import bisect_left, bisect_right

from models.plant.fleet import Steps

NEAR = 1e-9  # hours that differ by less differ only by rounding


def first_in_window(start: float, firsts: list[float], lasts: list[float]) -> float:
    """The first hour from `start` on that lies in one of these windows. It may be infinite."""
    window = bisect_left(lasts, start - NEAR)
    return max(start, firsts[window]) if window < len(lasts) else math.inf


class Capacity:
    """In plain lists, which are quicker than arrays for one job at a time."""

    def __init__(self, free: Steps) -> None:
        self._edges: list[float] = [-math.inf, *free.edges.tolist(), math.inf]
        self._free: list[float] = free.values.tolist()

    def first_fit(self, start: float, hours: float, heads: float) -> float:
        """The first hour from `start` on at which the job has its heads throughout. It may be infinite."""
        edges, step = self._edges, bisect_right(self._edges, start + NEAR) - 1
        while step < len(self._free) and edges[step] < start + hours - NEAR:
            if self._free[step] < heads:
                start = edges[step + 1]
            step += 1
        return start

    def book(self, start: float, end: float, heads: float) -> None:
        for step in range(self._split(start), self._split(end)):
            self._free[step] -= heads

    def _split(self, hour: float) -> int:
        step = bisect_right(self._edges, hour + NEAR) - 1
        if self._edges[step] < hour - NEAR:
            self._free.insert(step, self._free[step])
            self._edges.insert(step := step + 1, hour)
        return step
