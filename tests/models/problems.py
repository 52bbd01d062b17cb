"""Problems and tiny solved cases for the tests of the engine."""

from functools import cache

from models.engine import AnyTimeProblem, Problem
from models.engine.grid import solve_grid
from models.options import scheduling_end
from models.plant.fleet import prepare
from tests.models.brute_force import brute_force, count_schedules
from tests.models.random_cases import TINY, random_case, random_options


def problem_of(case, options):
    fleet = prepare(case)
    if options.starts == "any":
        return AnyTimeProblem(fleet, scheduling_end(case, options))
    return Problem(fleet, solve_grid(fleet, options))


@cache
def solved_tiny(seeds=200):
    """(seed, case, options, the greatest profit or None) for the cases that brute force can do quickly."""
    solved = []
    for seed in range(seeds):
        case, options = random_case(seed, TINY), random_options(seed, TINY)
        if count_schedules(case, options) <= 1500:
            best = brute_force(case, options)
            solved.append((seed, case, options, best and best[0]))
    return solved
