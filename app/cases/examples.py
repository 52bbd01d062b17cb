"""The bodies that Swagger UI offers. All of the API's examples fit this one case."""

from typing import Any

CASE: dict[str, Any] = {
    "name": "Two compressors",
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
}
FLEET = {"trains": CASE["trains"], "assets": CASE["assets"]}
CATALOGUE = {"catalogue": CASE["catalogue"]}
SCHEDULE = {"tasks": [{"asset": "K1", "task": "overhaul", "start": "2027-02-10T00:00:00Z"}]}
