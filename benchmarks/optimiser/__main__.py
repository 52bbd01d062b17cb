"""The optimiser's benchmark. Tables go to standard output, and with plots and raw records to a folder."""

import argparse
import json
import platform
import sys
from importlib.metadata import version
from pathlib import Path

import psutil

from benchmarks.optimiser.measure import measure
from benchmarks.optimiser.plot import plot
from benchmarks.optimiser.suites import SUITES
from benchmarks.optimiser.tables import table
from benchmarks.optimiser.trial import Record, Trial


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.optimiser", description=__doc__)
    parser.add_argument("--suite", nargs="+", choices=SUITES, default=list(SUITES))
    parser.add_argument(
        "--case", nargs="+", default=[""], help="only cases whose name ends with one of these"
    )
    parser.add_argument("--quick", action="store_true", help="a few short solves of each suite")
    parser.add_argument("--time-scale", type=float, default=1, help="multiplies every time limit")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("build/benchmark"))
    arguments = parser.parse_args()
    if not arguments.time_scale > 0 or not 1 <= arguments.threads <= 64 or arguments.seed < 0:
        parser.error("--time-scale must be above 0, --threads from 1 to 64, and --seed 0 or more")
    return arguments


def _trials(suite: str, arguments: argparse.Namespace) -> list[Trial]:
    trials = [trial for trial in SUITES[suite](arguments.quick) if trial.name.endswith(tuple(arguments.case))]
    for trial in trials:
        seconds = trial.options.time_limit_s * arguments.time_scale
        changes = {"time_limit_s": seconds, "threads": arguments.threads, "seed": arguments.seed}
        trial.options = trial.options.model_copy(update=changes)
    return trials


def _machine(threads: int) -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numba", "highspy", "ortools"))
    return (
        f"{threads} threads on {psutil.cpu_count()} cores ({platform.machine()}), "
        f"Python {platform.python_version()}, {libraries}."
    )


def _run(suite: str, trials: list[Trial], folder: Path) -> bool:
    """Whether every solve ran to its end."""
    rows: list[tuple[Trial, Record]] = []
    for trial in trials:
        print(f"{suite}: {trial.name} on {trial.engine}", file=sys.stderr)
        rows.append((trial, measure(trial)))
    text = f"## {suite}\n\n{SUITES[suite].__doc__}\n\n{table(suite, rows)}\n"
    print(text, flush=True)
    (folder / f"{suite}.md").write_text(text, encoding="utf-8")
    raw = [trial.model_dump(exclude={"case"}) | record.model_dump() for trial, record in rows]
    (folder / f"{suite}.json").write_text(json.dumps(raw), encoding="utf-8")
    plot(rows, folder / f"{suite}.png")
    return not any(record.failure for _, record in rows)


def main() -> None:
    arguments = _arguments()
    suites = {suite: trials for suite in arguments.suite if (trials := _trials(suite, arguments))}
    if not suites:
        sys.exit("No case of these suites has such a name")
    arguments.out.mkdir(parents=True, exist_ok=True)
    seconds = sum(trial.options.time_limit_s for trials in suites.values() for trial in trials)
    print(f"The time limits add up to {seconds / 60:.1f} minutes", file=sys.stderr)
    print(_machine(arguments.threads), end="\n\n")
    ended = [_run(suite, trials, arguments.out) for suite, trials in suites.items()]
    sys.exit(0 if all(ended) else 1)


if __name__ == "__main__":
    main()
