"""Compiles the kernels ahead of a solve, or loads them from their cache."""

import math
import subprocess
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from numba.core import event

from models.bounds.dual import LagrangianDual
from models.demo import demo_case
from models.engine import Problem
from models.engine.grid import solve_grid
from models.engine.presolve import presolve
from models.options import SolveOptions
from models.plant.fleet import prepare
from models.search.rounds import Search


class _FirstMiss(event.Listener):
    """numba tells of a compilation only where its cache has failed it."""

    def __init__(self, action: Callable[[], object]) -> None:
        self._actions = [action]

    def on_start(self, _: event.Event) -> None:
        if self._actions:
            self._actions.pop()()

    def on_end(self, _: event.Event) -> None:
        pass


def _on_first_miss(action: Callable[[], object]) -> AbstractContextManager[object]:
    return event.install_listener("numba:compile", _FirstMiss(action))


def compile_kernels(on_compile: Callable[[], object]) -> None:
    with _on_first_miss(on_compile):
        _compile_all()


@cache
def _compile_all() -> None:
    # numba compiles one function at a time, so a second process does the bound's meanwhile.
    start = partial(subprocess.Popen, [sys.executable, "-m", __name__], cwd=Path(__file__).parents[2])
    with ExitStack() as aside, _on_first_miss(lambda: aside.enter_context(start())):
        next(Search(presolve(_sample()), None, 0).explore(1)[0])
    _compile_bound()


def _sample(plain: bool = True) -> Problem:
    fleet = prepare(demo_case(1, horizon_days=60))
    fleet = fleet if plain else replace(fleet, running_only=~fleet.running_only)
    return Problem(fleet, solve_grid(fleet, SolveOptions(scheduling_days=0)))


def _compile_bound() -> None:
    for plain in (True, False):
        dual = LagrangianDual(presolve(_sample(plain)))
        while dual.bound == math.inf:
            next(dual.work)


if __name__ == "__main__":
    _compile_bound()
