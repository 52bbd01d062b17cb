import math
from dataclasses import replace

import numpy as np
import pytest

from models import Case, SolveOptions, solve
from models.bounds import dual, joint, relaxation
from models.bounds.dual import LagrangianDual, ceiling
from models.bounds.params import BeamParams, DualParams
from models.bounds.workspace import first_prices, new_workspace
from models.demo import demo_case
from models.engine.presolve import presolve
from tests.models.brute_force import brute_force
from tests.models.problems import problem_of, solved_tiny
from tests.models.random_cases import MEDIUM, SMALL, TINY, random_case, random_options
from tests.models.worked import changed, worked


def bound_of(case, options, passes=2):
    found = LagrangianDual(presolve(problem_of(case, options)), passes=passes)
    list(found.work)
    return found.bound


@pytest.fixture(params=[None, 2], ids=["own buckets", "two buckets"])
def buckets(request, monkeypatch):
    """Long grids are seen in buckets, which tiny ones have to be made to."""
    if request.param:
        monkeypatch.setattr(dual, "DUAL", DualParams(least_buckets=2, most_buckets=request.param))
    return request.param


def test_no_schedule_of_a_tiny_case_beats_the_bound(buckets):
    tight = feasible = 0
    for seed, case, options, optimum in solved_tiny():
        if optimum is not None:
            bound = bound_of(case, options)
            assert bound >= optimum, seed
            feasible += 1
            tight += bound - optimum <= 1e-4 * abs(optimum)
    assert feasible > 80
    assert buckets or tight > feasible / 2


def test_any_prices_give_a_bound(buckets):
    random = np.random.default_rng(0)
    for seed, case, options, optimum in solved_tiny():
        presolved = presolve(problem_of(case, options))
        data = relaxation.relax(presolved, buckets or 100)
        prices = first_prices(data)
        for values, most in ((prices.reset, 2000), (prices.cap, 150), (prices.head, 200)):
            values[:] = random.uniform(0, most, values.shape) * random.integers(2, size=values.shape)
        for split, bearers in zip(prices.split, len(data.free_capacity) + data.train_size, strict=True):
            split[:bearers] = random.dirichlet(np.full(bearers, 0.3), split.shape[1]).T
        *_, bound = ceiling(data, prices, new_workspace(data), [np.arange(len(data.train_size))])
        assert optimum is None or bound - presolved.committed_cost >= optimum, seed


@pytest.mark.parametrize("seed", range(6))
def test_the_milp_finds_nothing_above_the_bound(seed):
    size = replace(SMALL, limits=0.4)
    case, options = (
        random_case(seed, size),
        random_options(seed, size, engine="milp", work_limit=20, time_limit_s=60),
    )
    result = solve(case, options)
    assert result.valid or result.outcome == "infeasible"
    assert not result.valid or result.profit <= bound_of(case, result.options)


def test_the_search_finds_nothing_above_the_bound():
    valid = 0
    for seed in range(12):
        size = replace(MEDIUM, limits=0.4, assets=(6, 10), days=(60, 120))
        result = solve(random_case(seed, size), random_options(seed, size, work_limit=2, time_limit_s=60))
        if result.valid:
            valid += 1
            assert result.profit <= result.bound, seed
    assert valid >= 6


@pytest.mark.parametrize(
    ("variant", "gap"), [({}, 0.0015), ({"product": True}, 0.01), ({"tight": True}, 0.01)]
)
def test_the_bound_is_close_on_a_fleet(variant, gap):
    result = solve(demo_case(10, **variant), SolveOptions(work_limit=4, time_limit_s=600))
    assert 0 <= result.gap < gap


def test_an_asset_that_cannot_be_served_in_time_has_no_bound_at_all():
    case = Case.model_validate(changed(worked(), {"crews.0.size": 1}))
    assert bound_of(case, SolveOptions()) == -math.inf


@pytest.mark.parametrize("beam", [1, 300])
def test_lone_assets_are_bounded_however_narrow_the_beam(buckets, beam, monkeypatch):
    monkeypatch.setattr(joint, "BEAM", BeamParams(narrowest=beam, widest=2 * beam))
    size, feasible = replace(TINY, assets=(1, 1), trains=(1, 1), kinds=(2, 3), limits=0.7), 0
    for seed in range(50):
        case, options = random_case(seed, size), random_options(seed, size)
        if best := brute_force(case, options):
            feasible += 1
            assert bound_of(case, options) >= best[0], seed
    assert feasible > 25


@pytest.mark.parametrize("seed", range(3))
def test_a_single_compressor_is_solved_to_the_default_gap(seed):
    assert solve(demo_case(1, seed), SolveOptions(time_limit_s=600)).outcome == "optimal"
