"""The smallest example, for tests whose answers are worked out by hand."""

from datetime import UTC, datetime, timedelta

START = datetime(2027, 1, 1, tzinfo=UTC)


def day(number):
    return START + timedelta(days=number)


def span(first, last, **more):
    return {"from": day(first), "to": day(last), **more}


def worked():
    """100 days at 2,400 a day. K1 starts at 0.75, loses 0.001 a day, and is due by day 40. K2 keeps 0.9."""
    overhaul = {"id": "overhaul", "duration_hours": 240, "cost": 5000, "crew": {"mechanics": 2}}
    return {
        "name": "worked",
        "start": "2027-01-01T00:00:00Z",
        "horizon_days": 100,
        "crews": [{"id": "mechanics", "size": 4}],
        "catalogue": [overhaul | {"resets": ["wear"], "restores_rul": True}],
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
    }


def changed(data, changes):
    """The data with a value set at each dotted path, such as "assets.0.rul.days". One past a list appends."""
    for path, value in changes.items():
        *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
        owner = data
        for step in steps:
            owner = owner[step]
        if isinstance(owner, list):
            owner[last : last + 1] = [value]
        else:
            owner[last] = value
    return data
