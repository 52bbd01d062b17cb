import pytest

from models.demo import demo_case


def test_a_seed_gives_one_fleet_in_trains_of_five():
    case = demo_case(12, seed=3)
    assert case == demo_case(12, seed=3) != demo_case(12, seed=4)
    assert [sum(asset.train == train.id for asset in case.assets) for train in case.trains] == [5, 5, 2]


def test_degradation_is_the_papers():
    assets = demo_case(200).assets
    total = sum(mode.rate_per_year for asset in assets for mode in asset.degradation.values())
    permanent = sum(asset.degradation["permanent"].rate_per_year for asset in assets)
    assert (total / 200, permanent / 200) == pytest.approx((0.04, 0.01), rel=0.05)


@pytest.mark.parametrize("days", [0.5, 180, 2880])
def test_events_fit_any_horizon(days):
    case = demo_case(20, horizon_days=days, events=True, floor=True)
    assert case.pinned[0].start < case.start
    assert bool(case.blackouts) == bool(case.trains[0].calendar) == (days >= 1)
