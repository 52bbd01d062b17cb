"""Clients poll while solves run. A poll's p99 may be at most 5 times that of /healthz in the same run.

python -m benchmarks.load [--production] [--clients 50] [--seconds 20] [--pause 0.1]
"""

import asyncio
import random
import re
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import typer

from tests.support.backends import production_settings
from tests.support.cases import ENDLESS, hard_case
from tests.support.service import Service

TARGET = 5

Timings = dict[str, list[float]]


async def _client(port: int, seed: int, polls: list[str], until: float, pause: float, times: Timings) -> None:
    # Bare HTTP: a client library would cost more than the service does, and hide the difference.
    chance = random.Random(seed)
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    while time.monotonic() < until:
        await asyncio.sleep(chance.uniform(0, 2 * pause))
        kind, path = chance.choice([("healthz", "/healthz"), ("poll", chance.choice(polls))])
        began = time.perf_counter()
        writer.write(f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
        head = await reader.readuntil(b"\r\n\r\n")
        await reader.readexactly(int(re.findall(rb"content-length: (\d+)", head)[0]))
        times[kind if head.startswith(b"HTTP/1.1 200") else "errors"].append(time.perf_counter() - began)
    writer.close()


async def _load(port: int, polls: list[str], clients: int, seconds: float, pause: float) -> Timings:
    times: Timings = defaultdict(list)
    until = time.monotonic() + seconds
    await asyncio.gather(*(_client(port, seed, polls, until, pause, times) for seed in range(clients)))
    return times


def main(production: bool = False, clients: int = 50, seconds: float = 20, pause: float = 0.1) -> None:
    with ExitStack() as stack:
        settings = stack.enter_context(production_settings()) if production else {}
        service = Service(Path(stack.enter_context(tempfile.TemporaryDirectory())), solve_slots=2, **settings)
        stack.callback(service.stop)
        case_id = service.start().add_case(hard_case(60))
        solves = [service.start_solve(case_id, **ENDLESS, seed=seed) for seed in range(clients)]
        for solve_id in solves[:2]:
            service.wait_for_schedule(solve_id)
        polls = [f"/v1/solves/{solve_id}" for solve_id in solves]
        times = asyncio.run(_load(service.port, polls, clients, seconds, pause))
        assert len(service.get("/v1/solves", status="running")["items"]) == 2

    errors = len(times.pop("errors", []))
    for kind, samples in sorted(times.items()):
        median, p99 = 1000 * np.percentile(samples, [50, 99])
        print(f"{kind:8} {len(samples):6} requests, median {median:6.1f} ms, p99 {p99:6.1f} ms")
    ratio = np.percentile(times["poll"], 99) / np.percentile(times["healthz"], 99)
    print(f"{errors} errors; a poll's p99 is {ratio:.1f} times that of /healthz (target: {TARGET})")
    raise typer.Exit(1 if errors or ratio > TARGET else 0)


if __name__ == "__main__":
    typer.run(main)
