import pytest

from models.fitting import PastWork
from tests.models.fitting.plants import WASH, done, fitted, unused, warned
from tests.models.worked import day

WASHED = {"catalogue.1": WASH, "assets.0.degradation.fouling": {"rate_per_year": 0.1, "age_days": 7}}


def ages(found):
    asset = found.case.assets[0]
    return {name: mode.age_days for name, mode in asset.degradation.items()} | {"rul": asset.rul.age_days}


def test_each_age_counts_from_the_start_of_the_last_task_that_reset_it():
    found = fitted(WASHED, [done(12, "wash"), done(130), done(400), done(40, "wash")])
    assert ages(found) == {"wear": 130, "fouling": 12, "rul": 130}


def test_a_row_with_an_end_alone_began_one_duration_before():
    assert ages(fitted({}, [PastWork("K1", "overhaul", end=day(-20))]))["wear"] == 30


def test_with_no_records_the_case_stays_as_it_is():
    found = fitted(WASHED, [])
    assert (ages(found), found.estimates) == ({"wear": 50, "fouling": 7, "rul": 0}, [])


def test_a_clock_that_no_record_resets_is_at_least_as_old_as_the_records():
    found = fitted(WASHED, [done(90, "wash")])
    assert ages(found)["wear"] == 90 and "no record resets wear" in warned(found)


def test_work_under_way_in_the_case_counts_though_the_history_lacks_it():
    pin = {"asset": "K1", "task": "overhaul", "start": day(-2)}
    assert ages(fitted({"pinned": [pin]}, [done(100)]))["wear"] == 2


def test_each_row_that_is_not_used_is_named_with_its_cause():
    rows = [done(90), done(50, asset="K9"), done(50, "paint"), done(-5), done(60, end=day(-70)), done(89)]
    found = fitted({}, [*rows, PastWork("K1", "overhaul")])
    assert unused(found) == {
        "The case has no asset 'K9'": [(3, 3)],
        "The case has no task 'paint'": [(4, 4)],
        "It is later than the case's start": [(5, 5)],
        "It ends before it starts": [(6, 6)],
        "It overlaps another row of the same task on the asset, and counts with that": [(7, 7)],
        "It has neither a start nor an end": [(8, 8)],
    }
    assert ages(found)["wear"] == 90


def test_a_duration_is_the_mean_without_an_order_that_was_closed_late():
    rows = [done(ago, end=day(days - ago)) for ago, days in ((900, 11), (700, 12), (500, 13), (300, 150))]
    found = fitted({}, rows)
    assert found.case.catalogue[0].duration_hours == 288
    assert "1 of the 4 durations of overhaul are far from the rest" in warned(found)
    (estimate,) = (each for each in found.estimates if each.loc[0] == "catalogue")
    assert (estimate.given, estimate.high) == (240, pytest.approx(288 + 4.3027 * 24 / 3**0.5, rel=1e-4))


def test_dates_with_no_time_of_day_do_not_time_a_short_task():
    found = fitted(WASHED, [done(ago, "wash", end=day(1 - ago)) for ago in (10, 20, 30, 40)])
    assert found.case.catalogue[1].duration_hours == 3


def test_a_history_that_ends_long_before_the_start_gets_a_warning():
    assert "2,000 days before the case's start" in warned(fitted({}, [done(2000), done(2100), done(2200)]))


def test_a_failure_whose_task_the_case_lacks_gets_a_warning():
    assert "lives may be too long" not in warned(fitted({}, [done(90), done(50, "repair")]))
    found = fitted({}, [done(90), done(50, "repair", failure=True)])
    assert "such as 'repair' in row 3, count for no life" in warned(found)


def test_a_duration_that_is_far_from_the_given_one_gets_a_warning():
    rows = [PastWork("K1", "overhaul", end=day(-ago), duration_hours=3) for ago in (900, 600, 300)]
    assert "overhaul takes 3 hours, and not 240" in warned(fitted({}, rows))
