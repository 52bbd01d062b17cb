"""How near a fit comes to the truth, what its errors cost, and how long a million measurements take."""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
from scipy import optimize, stats

from benchmarks.records import guessed, loss, simulate, true_case
from models import Case, SolveOptions, evaluate, solve
from models.fitting import Measurement, PastWork, fit

TARGETS = {"shape": 0.05, "scale_days": 0.03, "goodness_max": 0.005, "max_loss": 0.1, "rate_per_year": 0.15}


def fitted_to(truth, records):
    history = [PastWork(*row, row=number) for number, row in enumerate(records.history, 2)]
    measurements = (Measurement(*row, row=number) for number, row in enumerate(records.measurements, 2))
    return fit(Case.model_validate(guessed(truth)), history, measurements).fit


def errors(truth, records, found):
    """By name, each estimate's error as a part of the true value, and whether its interval holds that."""
    days, failed = map(np.array, zip(*records.lives, strict=True))
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(days, ~failed), floc=0)
    table = {}
    for estimate in found.estimates:
        *steps, field = estimate.loc
        owner = {"shape": shape, "scale_days": scale} if steps[-1] == "failure" else _at(truth, steps)
        if field != "age_days":
            name = f"{steps[-1]}: {field}" if "degradation" in steps else field
            true = owner.get(field, np.nan)
            table.setdefault(name, []).append(
                (estimate.value / true - 1, estimate.low <= true <= estimate.high)
            )
    return table


def _at(data, steps):
    for step in steps:
        data = data[step]
    return data


def told(asset, records):
    """The errors of least squares that is told the true curves and outliers, and starts at the truth."""
    values, ages = records.sound[asset["id"]]
    modes = asset["degradation"]
    fields = [(name, field) for name in modes for field in modes[name] if field != "age_days"]

    def missed(logs):
        tried = {name: dict(mode) for name, mode in modes.items()}
        for (name, field), factor in zip(fields, np.exp(logs), strict=False):
            tried[name][field] *= factor
        top = asset["goodness_max"] * np.exp(logs[-1])
        return top - sum(loss(mode, ages[name]) for name, mode in tried.items()) - values

    found = optimize.least_squares(missed, np.zeros(len(fields) + 1), bounds=(-3, 3)).x
    return zip(
        [*(f"{name}: {field}" for name, field in fields), "goodness_max"], np.expm1(found), strict=True
    )


def accuracy(seeds, spread, **simulation):
    found, rival = {}, {}
    for seed in range(seeds):
        truth = true_case(seed=seed, spread=spread)
        records = simulate(truth, seed, **simulation)
        for name, own in errors(truth, records, fitted_to(truth, records)).items():
            found.setdefault(name, []).extend(own)
        for name, error in (each for asset in truth["assets"] for each in told(asset, records)):
            rival.setdefault(name, []).append(abs(error))
    print(
        "| Figure | Fitted | Median miss | Worst miss | On target | Worst, if told | Intervals that hold it |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name, own in sorted(found.items()):
        (misses, held), target = np.abs(own).T, TARGETS.get(name.split()[-1])
        parts = [np.median(misses), misses.max(), target and np.mean(misses <= target)]
        parts += [max(rival.get(name, [None])), held.mean()]
        cells = ("" if part is None else f"{100 * part:.3g} %" for part in parts)
        print(f"| {name} | {len(own)} | {' | '.join(cells)} |")


def regret(seeds, seconds):
    """Each plan is valued under the truth. Its tasks then take their true time, which may break a rule."""
    print("| Seed | Lost by the fitted case | Lost by the guessed case | Rules broken |\n|---|--:|--:|--:|")
    for seed in range(seeds):
        truth = true_case(seed=seed)
        records = simulate(truth, seed)
        true, options = Case.model_validate(truth), SolveOptions(time_limit_s=seconds)
        cases = true, fitted_to(truth, records).case, Case.model_validate(guessed(truth))
        best, *others = (evaluate(true, solve(case, options).schedule) for case in cases)
        lost = " | ".join(f"{100 * (1 - own.profit / best.profit):.3f} %" for own in others)
        print(f"| {seed} | {lost} | {' and '.join(str(len(own.violations)) for own in others)} |")


def speed():
    """The whole command, beside Python's own reader of the same file."""
    truth = true_case() | {"time_zone": "Europe/Oslo"}
    records = simulate(truth, every_hours=1.95)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        records.write(folder)
        (folder / "case.json").write_text(json.dumps(guessed(truth)))
        with (folder / "local.csv").open("w", newline="") as file:
            zone, writer = ZoneInfo(truth["time_zone"]), csv.writer(file, delimiter=";")
            writer.writerow(["asset", "observed_at", "goodness"])
            writer.writerows(
                (asset, f"{at.astimezone(zone):%d.%m.%Y %H:%M:%S}", str(value).replace(".", ","))
                for asset, at, value in records.measurements
            )
        for table in "measurements.csv", "local.csv":
            files = f"--history history.csv --measurements {table} --out new.json --report fit.html"
            seconds, megabytes = _cost(folder, "-m", "app.cli", "fit", "case.json", *files.split())
            least, _ = _cost(folder, "-c", f"import csv; rows = list(csv.reader(open('{table}')))")
            print(
                f"{table}, {len(records.measurements):,} rows: {seconds:.1f} s and {megabytes:.0f} MB, "
                f"{seconds / least:.0f} times as long as only reading them with the csv module"
            )


def _cost(folder, *arguments):
    began = time.monotonic()
    process = subprocess.Popen([sys.executable, *arguments], cwd=folder, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode == 0
    return time.monotonic() - began, usage.ru_maxrss / 1024


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["accuracy", "regret", "speed"])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=10, help="for each solve")
    parser.add_argument("--spread", type=float, default=0.3, help="between assets")
    parser.add_argument("--noise", type=float, default=0.003)
    parser.add_argument("--every-hours", type=float, default=24)
    flags = parser.parse_args()
    if "accuracy" in flags.parts:
        accuracy(flags.seeds, flags.spread, noise=flags.noise, every_hours=flags.every_hours)
    if "regret" in flags.parts:
        regret(flags.seeds, flags.seconds)
    if "speed" in flags.parts:
        speed()
