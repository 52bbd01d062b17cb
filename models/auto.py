"""The `auto` engine: the search finds schedules while the prover bounds them, and the MILP closes small cases."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait

from models.bounds.prover import Prover
from models.engine import Answer, Control, Problem
from models.fleet import Job
from models.opening import open_up
from models.search.draft import Draft, jobs_of
from models.search.rounds import Search

log = logging.getLogger(__name__)


def solve_auto(problem: Problem, control: Control, start: Sequence[Job] | None, whole: Problem | None) -> Answer:
    opening = open_up(problem)
    search = Search(problem, opening, start, control.options.seed)
    prover = Prover(opening if whole is problem else open_up(whole), control.deadline) if whole else None
    steps = prover.run() if prover else iter(())
    halt = threading.Event()
    threads = control.options.threads or 2
    shown: Draft | None = None

    def drain(work: Iterator[object], enough: Callable[[], bool] = bool) -> None:
        for _ in work:
            if halt.is_set() or enough():
                return

    def show() -> None:
        nonlocal shown
        if (best := search.best) and best.late == 0 and best.beats(shown):
            shown = best
            control.on_schedule(jobs_of(opening, best.plans))
        if prover and math.isfinite(prover.bound):
            control.on_bound(prover.bound)

    stale = 0
    with ThreadPoolExecutor(threads) as pool:
        while not halt.is_set() and stale < 2 and search.rounds < (control.options.work_limit or 99):
            before = search.best
            chains = [pool.submit(drain, work) for work in search.begin_round(max(threads - 1, 1), max(0.9 * control.seconds_left, 0.01))]
            until = time.monotonic() + 0.05 * search.rounds
            running = [*chains, pool.submit(drain, steps, lambda: all(map(Future.done, chains)) and time.monotonic() > until)]
            while wait(running, 0.25).not_done:
                show()
                if control.over():
                    halt.set()
            for future in running:
                future.result()
            show()
            if control.over() or (prover and prover.bound == -math.inf):
                break
            best = search.best
            log.info("Round %d: %s", search.rounds, best and best.value)
            stale = 0 if best and best.beats(before, 1e-6 * abs(best.value)) else stale + 1
    best = search.best
    return Answer(
        jobs=jobs_of(opening, best.plans) if best else None,
        bound=prover.bound if prover and math.isfinite(prover.bound) else None,
        infeasible=bool(prover and prover.bound == -math.inf),
    )
