"""Small cases, as a client would post them."""

QUICK = {"time_limit_s": 2, "threads": 1, "scheduling_slot_hours": 24, "planning_slot_days": 10}


def small_case(**changes):
    """K1 must be overhauled by day 40. On that day, the profit is 173,140."""
    return {
        "name": "small",
        "start": "2027-01-01T00:00:00Z",
        "horizon_days": 100,
        "crews": [{"id": "mechanics", "size": 4}],
        "catalogue": [
            {
                "id": "overhaul",
                "duration_hours": 240,
                "cost": 5000,
                "crew": {"mechanics": 2},
                "resets": ["wear"],
                "restores_rul": True,
            }
        ],
        "trains": [{"id": "A", "profit_per_hour": 100}],
        "assets": [
            {
                "id": "K1",
                "train": "A",
                "goodness_max": 0.8,
                "degradation": {"wear": {"rate_per_year": 0.365, "age_days": 50}},
                "rul": {"days": 45, "max_days": 200, "min_days": 5},
            },
            {"id": "K2", "train": "A", "goodness_max": 0.9},
        ],
    } | changes
