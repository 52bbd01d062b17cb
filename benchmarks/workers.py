"""What more workers give, on PostgreSQL and Redis. It needs Linux and two cores.

python -m benchmarks.workers batch | spread | urgent
"""

import os
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from statistics import mean, median

import typer

from benchmarks import cases
from tests.support.backends import production_settings
from tests.support.cases import ENDLESS
from tests.support.service import FLEETPLAN, Service, wait_until

URGENT_S = 2

cli = typer.Typer(help=__doc__)
_CORES = sorted(os.sched_getaffinity(0))[:2]
# The cores of each worker. One that is held to a core stands for a machine of its own.
_ONE, _TWO, _WHOLE = [_CORES[:1]], [_CORES[:1], _CORES[1:]], [_CORES]


@contextmanager
def _service(workers: Sequence[list[int]]) -> Iterator[Service]:
    """Once every worker has warmed up, by taking a solve."""
    with tempfile.TemporaryDirectory() as folder, production_settings() as settings:
        service = Service(Path(folder), **settings)
        try:
            service.start("--no-worker")
            for cores in workers:
                service.spawn("worker", program=["taskset", "-c", ",".join(map(str, cores)), *FLEETPLAN])
            for solve_id in _fill(service, len(workers)):
                service.http.post(f"/v1/solves/{solve_id}/stop")
            time.sleep(10)  # a solver that was stopped is replaced
            yield service
        finally:
            service.stop()


def _fill(service: Service, workers: int) -> list[str]:
    """A solve for each worker, which takes all the cores that it may and never ends."""
    case_id = service.add_case(cases.read("fleet-100-tight"))
    solves = [service.start_solve(case_id, **ENDLESS | {"threads": None}) for _ in range(workers)]
    for solve_id in solves:
        service.wait_for_schedule(solve_id)
    return solves


@cli.command()
def batch(solves: int = 20, case: str = "fleet-25") -> None:
    """The time for solves that each do a fixed amount of work, on one worker and on two."""
    times = []
    for workers in (_ONE, _TWO):
        with _service(workers) as service:
            case_id, began = service.add_case(cases.read(case)), time.monotonic()
            queued = [
                service.start_solve(case_id, work_limit=3, time_limit_s=600, seed=seed)
                for seed in range(solves)
            ]
            assert {service.wait(solve_id)["status"] for solve_id in queued} == {"succeeded"}
            times.append(time.monotonic() - began)
        print(f"{len(workers)} workers: {times[-1]:.1f} s, {times[0] / times[-1]:.2f} times as fast")


@cli.command()
def spread(case: list[str] = ["fleet-100-tight", "field-12"], seeds: int = 3, seconds: float = 30) -> None:  # noqa: B006
    """The profit and gap of one solve: on one worker, spread over two, and on one with both their cores."""
    alone: dict[str, list[float]] = {}
    for label, workers in (("one worker", _ONE), ("two workers", _TWO), ("one worker, two cores", _WHOLE)):
        with _service(workers) as service:
            for name in case:
                path = f"/v1/cases/{service.add_case(cases.read(name))}/solves?workers={len(workers)}"
                results = []
                for seed in range(seeds):
                    reply = service.http.post(path, json={"time_limit_s": seconds, "seed": 10 * seed})
                    solve = service.wait(reply.json()["id"])
                    assert (solve["status"], solve["helpers"]) == ("succeeded", len(workers) - 1), solve
                    results.append(service.get(f"/v1/solves/{solve['id']}/schedule"))
                    time.sleep(4)  # for a helper's solver to be replaced
                profits = [result["profit"] for result in results]
                gains = [100 * (profit / mean(alone.setdefault(name, profits)) - 1) for profit in profits]
                print(
                    f"{name}, {label}: profit {mean(gains):+.4f} % ({min(gains):+.4f} to {max(gains):+.4f}), "
                    f"gap {100 * mean(result['gap'] for result in results):.4f} %",
                    flush=True,
                )


def _replan(service: Service, case_id: str, asset: str, at: str) -> tuple[float, ...]:
    """Seconds from sending a reading until its re-plan is claimed, is being solved, and has ended."""
    began, reading = time.monotonic(), {"asset": asset, "remaining": 10, "unit": "days", "observed_at": at}
    path = f"/v1/solves/{service.send(case_id, reading)['solve_id']}"

    def past(*stages: str) -> float:
        while service.get(path)["progress"]["stage"] in stages:
            time.sleep(0.1)
        return time.monotonic() - began

    claimed, solving = past("queued"), past("queued", "starting")
    wait_until(lambda: service.get(path)["finished_at"])
    assert service.get(path)["status"] == "succeeded"
    return claimed, solving, time.monotonic() - began


@cli.command()
def urgent(readings: int = 10, case: str = "fleet-100") -> None:
    """How soon a re-plan starts with two workers idle, and with long solves on both and more queued."""
    data, medians = cases.read(case), []
    assets = [asset["id"] for asset in data["assets"] if asset["rul"]["days"] > 200]
    with _service(2 * _WHOLE) as service:
        for label in ("idle", "full"):
            case_id, _ = service.planned(data, time_limit_s=5, threads=None)
            if label == "full":
                _fill(service, 2)
                service.start_solve(service.add_case(data), **ENDLESS)
            time.sleep(10)  # the solvers for re-plans warm up once there is a plan
            runs = [_replan(service, case_id, asset, data["start"]) for asset in assets[::5][:readings]]
            claimed, solving, ended = zip(*runs, strict=True)
            medians.append(median(claimed))
            for name, times in (("claimed", claimed), ("being solved", solving), ("ended", ended)):
                print(f"{label}: {name} after {median(times):.2f} s, and {max(times):.2f} s at most")
        assert len(service.get("/v1/solves", status="running")["items"]) == 2
    print(f"The wait is {medians[1] / medians[0]:.2f} times as long when full (target: {URGENT_S} s)")
    raise typer.Exit(1 if max(claimed) > URGENT_S else 0)


if __name__ == "__main__":
    cli()
