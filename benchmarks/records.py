"""Simulates a plant's records from a case that is taken as the truth. It shares no code with the fit."""

import copy
import csv
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

import numpy as np

START = datetime(2027, 1, 1, tzinfo=UTC)
_DAYS_BETWEEN = {"online_wash": 30, "offline_wash": 150, "inspection": 400, "overhaul": 1100}


def true_case(assets=30, seed=0, spread=0.3):
    """Trains of three. Each figure of wear differs between assets by up to `spread` of itself."""
    rng = np.random.default_rng([seed, 1])

    def about(value):
        return float(value * rng.uniform(1 - spread, 1 + spread))

    def fouling(most, days):
        most = about(most)
        return {"max_loss": most, "rate_per_year": 365 * most / about(days)}

    def asset(number):
        failure = {"cost": 2_000_000, "downtime_hours": 240, "scale_days": 1200, "shape": 2.5}
        return {
            "id": f"K{number + 1}",
            "train": f"T{number // 3 + 1}",
            "goodness_max": 0.75 + about(0.08),
            "degradation": {
                "online_fouling": fouling(0.008, 20),
                "offline_fouling": fouling(0.025, 120),
                "wear": {"rate_per_year": about(0.006), "doubling_days": about(400)},
                "recoverable": {"rate_per_year": about(0.01)},
                "permanent": {"rate_per_year": about(0.003)},
            },
            "rul": {"days": 3000, "max_days": 3000, "failure": failure},
        }

    fleet = [asset(number) for number in range(assets)]
    modes, figures = list(fleet[0]["degradation"]), ((3, 3e3, 0), (14, 1e4, 0), (80, 6e4, 2), (300, 5e5, 4))
    catalogue = [
        {
            "id": name,
            "duration_hours": hours,
            "cost": cost,
            "crew": {"mechanics": heads},
            "resets": modes[: at + 1],
        }
        for at, (name, (hours, cost, heads)) in enumerate(zip(_DAYS_BETWEEN, figures, strict=True))
    ]
    catalogue[0] |= {"stops_production": False, "needs_running": True}
    catalogue[-1] |= {"restores_rul": True}
    return {
        "name": "simulated",
        "start": START.isoformat(),
        "horizon_days": 1460,
        "crews": [{"id": "mechanics", "size": max(12, assets)}],
        "catalogue": catalogue,
        "trains": [
            {"id": f"T{number + 1}", "profit_per_hour": 30_000} for number in range((assets + 2) // 3)
        ],
        "assets": fleet,
    }


def guessed(truth):
    """What a planner might enter with no records: straight lines, no ages, and round numbers."""
    guess = copy.deepcopy(truth)
    for task in guess["catalogue"]:
        task["duration_hours"] = round(0.8 * task["duration_hours"])
    for asset in guess["assets"]:
        asset["goodness_max"] = 0.85
        asset["degradation"] = {name: {"rate_per_year": 0.008} for name in asset["degradation"]}
        asset["rul"] |= {"age_days": 0, "failure": asset["rul"]["failure"] | {"scale_days": 2000, "shape": 2}}
    return guess


@dataclass
class Records:
    history: list = field(default_factory=list)  # asset, task, start, end, failure
    measurements: list = field(default_factory=list)  # asset, observed_at, goodness
    lives: list = field(default_factory=list)  # days, and whether a failure ended it
    sound: dict = field(default_factory=dict)  # by asset: the sound measurements, and each mode's ages then

    def write(self, folder):
        tables = {
            "history": ("asset task start end failure", self.history),
            "measurements": ("asset observed_at goodness", self.measurements),
        }
        for name, (header, rows) in tables.items():
            with (folder / f"{name}.csv").open("w", newline="") as file:
                csv.writer(file).writerows([header.split(), *rows])


def simulate(truth, seed=0, years=8, every_hours=24, noise=0.003, outliers=0.01):
    """The records up to the case's start, from when all was new. Also sets the truth's ages.

    Measurements have gaps of weeks. In a stop they go on, at any value.
    """
    rng, records, span = np.random.default_rng([seed, 2]), Records(), 365.0 * years
    kinds = {task["id"]: task for task in truth["catalogue"]}
    work = {asset["id"]: _work(asset, kinds, span, rng, records.lives) for asset in truth["assets"]}

    def moment(day):
        return START + timedelta(seconds=round((day - span) * 86_400))

    for asset in truth["assets"]:
        own = work[asset["id"]]
        records.history += [(asset["id"], task, moment(a), moment(b), failed) for a, b, task, failed in own]
        days = np.arange(rng.uniform(0, every_hours / 24), span, every_hours / 24)
        for gap in rng.uniform(0, span, years // 2):
            days = days[(days < gap) | (days > gap + rng.uniform(7, 60))]
        values = asset["goodness_max"] + rng.normal(0, noise, len(days))
        ages = {}
        for name, mode in asset["degradation"].items():
            resets = np.array([0, *(start for start, _, task, _ in own if name in kinds[task]["resets"])])
            ages[name] = days - resets[np.searchsorted(resets, days, "right") - 1]
            values -= loss(mode, ages[name])
            mode["age_days"] = float(span - resets[-1])
        asset["rul"]["age_days"] = span - max(start for start, _, task, _ in own if task == "overhaul")
        odd = rng.random(len(days)) < outliers
        values[odd] += rng.choice([-1, -1, 1], odd.sum()) * rng.uniform(0.02, 0.15, odd.sum())
        for other in (other for other in truth["assets"] if other["train"] == asset["train"]):
            for start, end, task, _ in work[other["id"]]:
                if kinds[task].get("stops_production", True):
                    stopped = slice(*np.searchsorted(days, [start, end]))
                    values[stopped], odd[stopped] = rng.uniform(0, 0.8), True
        records.sound[asset["id"]] = values[~odd], {name: own[~odd] for name, own in ages.items()}
        rows = zip(days.tolist(), values.round(5).tolist(), strict=True)
        records.measurements += [(asset["id"], moment(day), value) for day, value in rows]
    return records


def _work(asset, kinds, span, rng, lives):
    """Each task comes about when it is due, counted from any greater one. A failure gets an overhaul."""
    failure, names, work = asset["rul"]["failure"], list(_DAYS_BETWEEN), []
    due, day, task, failed, born = {}, 0.0, "overhaul", False, 0.0
    while day < span:
        end = day + kinds[task]["duration_hours"] / 24 * rng.lognormal(-0.005, 0.1)
        work.append((day, end, task, failed))
        for name in names[: names.index(task) + 1]:
            due[name] = day + _DAYS_BETWEEN[name] * rng.uniform(0.6, 1.4)
        if task == "overhaul":
            lives += [(day - born, failed)] if day else []
            born, fails = day, day + failure["scale_days"] * rng.weibull(failure["shape"])
        task = min(due, key=due.get)
        task, failed = ("overhaul", True) if fails < due[task] else (task, False)
        day = max(fails if failed else due[task], end)
    lives.append((span - born, False))
    return work


def loss(mode, days):
    rate = mode["rate_per_year"] / 365
    if "max_loss" in mode:
        return mode["max_loss"] * (1 - np.exp(-rate * days / mode["max_loss"]))
    if "doubling_days" in mode:
        return rate * mode["doubling_days"] / np.log(2) * (2 ** (days / mode["doubling_days"]) - 1)
    return rate * days
