"""Whether planning for failures pays: three plans for one fleet, with failures drawn by Monte Carlo.

The draws read only the case's JSON and a plan's dates. They share no code with the evaluator, which gives
the profit before failures. They take a fleet with no sites or price calendar, whose RULs alone can fail.
"""

import argparse
import copy
import json
import math
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks import cases
from models import Case, Result, SolveOptions, evaluate, solve

Data = dict[str, Any]
Array = NDArray[np.float64]

MARGINS = (0, 800, 1000, 1100, 1200, 1300)  # days off each interval; a prediction keeps its share


def _age_at(hazards: Array, rul: Data, predicted: bool) -> Array:
    """The days after which so many failures are expected."""
    if not predicted:
        return np.asarray(rul["failure"]["scale_days"] * hazards ** (1 / rul["failure"]["shape"]))
    chances = np.log([-math.log(1 - each["probability"]) for each in rul["quantiles"]])
    days = np.log([each["days"] for each in rul["quantiles"]])
    pair = np.clip(np.searchsorted(chances, np.log(hazards)) - 1, 0, len(days) - 2)
    return np.asarray(
        np.exp(days[pair] + (np.log(hazards) - chances[pair]) * (np.diff(days) / np.diff(chances))[pair])
    )


def _failures(
    random: np.random.Generator, rul: Data, served: list[float], horizon: float, runs: int
) -> Array:
    """[run], how often one asset fails. Each failure is drawn given its age at the last."""
    count = np.zeros(runs)
    for life, (start, end) in enumerate(pairwise([0, *served, horizon])):
        predicted = life == 0 and bool(rul.get("quantiles"))
        age = rul.get("age_days", 0) if life == 0 and not predicted else 0
        hazards, ages = np.zeros(runs), np.zeros(runs)
        while (ages < age + end - start).any():
            hazards += random.exponential(size=runs)
            ages = _age_at(hazards, rul, predicted)
            count += (ages > age) & (ages < age + end - start)
    return count


def simulate(data: Data, tasks: list[Data], runs: int) -> tuple[Array, Array]:
    """[run], the number of failures and what they cost."""
    random, start = np.random.default_rng(0), datetime.fromisoformat(data["start"])
    restoring = {kind["id"] for kind in data["catalogue"] if kind.get("restores_rul")}
    prices = {train["id"]: train["profit_per_hour"] for train in data["trains"]}
    number, cost = np.zeros((2, runs))
    for asset in (asset for asset in data["assets"] if "failure" in asset.get("rul", {})):
        own = (task for task in tasks if task["asset"] == asset["id"] and task["task"] in restoring)
        served = sorted(
            (datetime.fromisoformat(task["start"]) - start).total_seconds() / 86400 for task in own
        )
        count, failure = (
            _failures(random, asset["rul"], served, data["horizon_days"], runs),
            asset["rul"]["failure"],
        )
        number += count
        cost += count * (failure["cost"] + failure["downtime_hours"] * prices[asset["train"]])
    return number, cost


def with_margin(data: Data, days: float) -> Case:
    """The case as a planner with no model of risk would enter it."""
    data = copy.deepcopy(data)
    for rul in (asset["rul"] for asset in data["assets"]):
        kept = 1 - days / rul["max_days"]
        rul["days"] = (
            rul["days"] * kept
            if rul.pop("quantiles", None)
            else max(rul["days"] - days, min(rul["days"], 30))
        )
        rul["max_days"] = max(rul["max_days"] - days, rul.get("age_days", 0) + 30)
        del rul["failure"]
    return Case.model_validate(data)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", type=Path, default=cases.path("fleet-25-risk"))
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--runs", type=int, default=20_000)
    arguments = parser.parse_args()
    data, options = (
        json.loads(arguments.case.read_text("utf-8")),
        SolveOptions(time_limit_s=arguments.seconds),
    )
    case = Case.model_validate(data)
    by_margin = {days: solve(with_margin(data, days), options) for days in MARGINS}
    best = max(
        (days for days in MARGINS if by_margin[days].valid),
        key=lambda days: evaluate(case, by_margin[days].schedule).profit,
    )
    plans: dict[str, Result] = {
        "Ignores risk": by_margin[0],
        f"Best fixed margin, {best} days": by_margin[best],
        "fleetplan": solve(case, options),
    }
    print("| Plan | Expected, M | Simulated mean | Mean of the worst 5 % | Failures |\n|---|---|---|---|---|")
    for name, plan in plans.items():
        judged = evaluate(case, plan.schedule)
        number, cost = simulate(data, plan.schedule.model_dump(mode="json")["tasks"], arguments.runs)
        profits = np.sort(judged.profit + judged.parts.lost_to_failures - cost) / 1e6
        worst = profits[: len(profits) // 20].mean()
        mean = f"{profits.mean():,.1f} ± {profits.std() / math.sqrt(len(profits)):.1f}"
        print(f"| {name} | {judged.profit / 1e6:,.1f} | {mean} | {worst:,.1f} | {number.mean():.1f} |")


if __name__ == "__main__":
    main()
