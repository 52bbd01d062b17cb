"""In the worked example, K1 reaches its limits on day 40, and 195 days after an overhaul."""

from dataclasses import replace

import pytest

from models import Case, SolveOptions, solve
from models.evaluation import limit_warnings
from models.plant import prepare, timelines
from tests.models.random_cases import SMALL, random_case, random_schedule
from tests.models.worked import changed, day, worked

FLOOR = {"assets.0.rul": None, "assets.0.goodness_min": 0.71}
AGE = {"assets.0.rul": None, "assets.0.degradation.wear.max_age_days": 90}


def warned(changes, *days):
    fleet = prepare(Case.model_validate(changed(worked(), changes)))
    jobs = [*fleet.pins, *(fleet.job(0, 0, 24.0 * number) for number in days)]
    return [(".".join(map(str, each.loc)), each.msg) for each in limit_warnings(fleet, jobs)]


@pytest.mark.parametrize(
    ("limit", "place", "words"),
    [
        ({}, "rul", "runs out of useful life"),
        (FLOOR, "goodness_min", "falls below its least goodness of 0.71"),
        (AGE, "degradation.wear.max_age_days", "passes the greatest age allowed for wear"),
    ],
)
def test_a_limit_just_after_the_horizon_is_named_with_its_date(limit, place, words):
    message = f"K1 {words} on 2027-02-10 00:00, 6 days after the plan's end, and no work is planned for that"
    assert warned(limit | {"horizon_days": 34}) == [(f"assets.0.{place}", message)]
    assert warned(limit | {"horizon_days": 41}) == []  # that is a violation
    assert warned(limit | {"horizon_days": 34, "assets.0.deferred_until": day(95)}) == []


def test_the_date_follows_the_plans_work():
    assert warned({"horizon_days": 174}, 40) == []
    assert "on 2027-08-24 00:00, 60 days after" in warned({"horizon_days": 175}, 40)[0][1]
    assert "within a day of the plan's end" in warned({"horizon_days": 235}, 40)[0][1]


def test_routine_work_is_no_news():
    assert warned({"assets.0.rul.max_days": 70}, 20, 80) == []
    assert warned(FLOOR, 40) == []


@pytest.mark.parametrize(("start", "count"), [(40, 0), (41, 1)])
def test_a_pin_beyond_the_horizon_counts_if_it_is_in_time(start, count):
    pin = {"asset": "K1", "task": "overhaul", "start": day(start)}
    assert len(warned({"horizon_days": 34, "pinned": [pin]})) == count


def test_an_asset_that_uses_its_deferral_is_named():
    deferred = {"assets.0.deferred_until": day(60)}
    assert warned(deferred, 40) == []
    assert warned(deferred, 55) == [
        (
            "assets.0.deferred_until",
            "K1 runs past a limit under its deferral to 2027-03-02 00:00: "
            "it runs out of useful life on 2027-02-10 00:00 (served on 2027-02-25 00:00)",
        )
    ]
    assert "served" not in warned(deferred)[0][1]
    assert len(warned({"assets.0.deferred_until": day(105)})) == 1


def test_a_long_list_has_the_earliest_and_a_count():
    assets = [{"id": f"K{n}", "train": "A", "rul": {"days": 130 - n, "max_days": 400}} for n in range(25)]
    found = warned({"assets": assets, "catalogue.0.resets": []})
    assert [place for place, _ in found[:-1]] == [f"assets.{n}.rul" for n in range(24, 4, -1)]
    assert found[-1] == ("assets", "Further limits within 60 days of the plan's end: 5")


def test_each_asset_that_is_excused_is_warned_of():
    for seed in range(60):
        case = random_case(seed, replace(SMALL, deferrals=0.6))
        fleet = prepare(case)
        jobs = fleet.jobs(random_schedule(case, seed).tasks)
        named = {each.loc[1] for each in limit_warnings(fleet, jobs) if each.loc[-1] == "deferred_until"}
        assert named == {line.asset for line in timelines(fleet, jobs) if line.excused()}, seed


def test_a_result_has_them_also_where_it_holds_no_work():
    case = Case.model_validate(worked() | {"horizon_days": 34})
    result = solve(case, SolveOptions(engine="milp", scheduling_days=0, threads=1))
    assert (result.tasks, [each.loc for each in result.warnings]) == ([], [["assets", 0, "rul"]])
