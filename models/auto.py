"""The `auto` engine: the search finds schedules, the prover bounds them, and the MILP closes small cases."""

import logging
import math
import time
from collections.abc import Sequence
from itertools import takewhile

from models.bounds.prover import Prover
from models.closing import close
from models.cores import core_count, share_cores
from models.demo import demo_case
from models.engine import Answer, Control, Problem
from models.fleet import Job, prepare
from models.grid import solve_grid
from models.opening import Opening, open_up
from models.options import SolveOptions
from models.search.draft import Draft, jobs_of
from models.search.rounds import GROWTH, Search, Work

log = logging.getLogger(__name__)

STEADY_ROUNDS, STEADY_PROOF_SECONDS = 4, 1.5  # a re-plan is wanted now
MOST_PATIENCE, PATIENCE_A_CHOICE = 6_000_000, 2000  # moves without a gain


def compile_kernels() -> None:
    fleet = prepare(demo_case(1, horizon_days=60))
    problem = Problem(fleet, solve_grid(fleet, SolveOptions(scheduling_days=0)))
    opening = open_up(problem)
    next(Search(problem, opening, None, 0).explore(1)[0])
    prover = Prover(opening)
    while prover.bound == math.inf:
        next(prover.work)


class Auto:
    """Solves a problem, or one after another some that restrict it. The bound is always the whole one's."""

    def __init__(self, whole: Problem, control: Control) -> None:
        self._whole, self._opening = whole, open_up(whole)
        limit, steady = control.options.work_limit, bool(whole.surcharges)
        if limit:
            self._prover = Prover(self._opening, passes=1 if steady else (limit + 1) // 2)
        else:
            self._prover = Prover(self._opening, min(control.seconds_left, STEADY_PROOF_SECONDS if steady else math.inf))

    def solve(self, problem: Problem, control: Control, start: Sequence[Job] | None, persist: float = 0.0) -> Answer:
        """With no valid schedule and no progress, it gives up once `persist` seconds have passed."""
        opening = self._opening if problem is self._whole else open_up(problem)
        race = _Race(Search(problem, opening, start, control.options.seed), self._prover, opening, control)
        race.run(bool(problem.surcharges), time.monotonic() + persist)
        if race.search.valid and (problem is self._whole or problem.fixed or problem.matches):
            race.finish_proof()
        best, bound = race.search.best, self._prover.bound
        answer = Answer(
            jobs=jobs_of(opening, best.plans) if best else None,
            bound=bound if math.isfinite(bound) else None,
            infeasible=bound == -math.inf,
            size={"slots": len(opening.grid.points), "choices": int(opening.offered.sum()), "moves": race.search.moves},
        )
        if race.search.valid and not (problem.surcharges or race.watch()):
            return close(problem, control, answer, bound_holds=problem is self._whole)
        return answer


class _Race:
    """The search from below and the prover from above, until they meet or there is a reason to stop."""

    def __init__(self, search: Search, prover: Prover, opening: Opening, control: Control) -> None:
        self.search, self._prover, self._opening, self._control = search, prover, opening, control
        self._cores, self._limit = core_count(control.options), control.options.work_limit
        self._shown: Draft | None = None
        self._show_at = 0.0
        self._steady = False

    def run(self, steady: bool, give_up_at: float) -> None:
        search, self._steady = self.search, steady
        patience = min(PATIENCE_A_CHOICE * int(self._opening.offered.sum()), MOST_PATIENCE)
        idle_rounds, idle_since, took = 0, 0, 0.0
        while True:
            before, began = search.best, time.monotonic()
            self._round(took)
            best, took = search.best, time.monotonic() - began
            gained = best and best.beats(before, search.trifle if search.valid else math.inf)
            idle_rounds, idle_since = (0, search.moves) if gained else (idle_rounds + 1, idle_since)
            log.info("Round %d: %s", search.rounds, _in_words(best))
            if not search.valid:
                hopeless = self._prover.bound == -math.inf or time.monotonic() >= give_up_at
                done = hopeless and (idle_rounds >= 2 or (search.rounds > 3 and time.monotonic() >= give_up_at))
            elif steady:
                done = idle_rounds >= 1 or search.rounds >= STEADY_ROUNDS
            else:
                done = idle_rounds >= 2 and search.moves - idle_since >= patience
            if done or search.rounds == self._limit or self.watch():
                return

    def finish_proof(self) -> None:
        if not self.watch():
            share_cores(1, [self._prover.work], None, self.watch)
        self._limit = None

    def watch(self) -> bool:
        """Pass on what is new, and give whether to halt."""
        control, best, bound, now = self._control, self.search.best, self._prover.bound, time.monotonic()
        if math.isfinite(bound):
            control.on_bound(bound)
        if best is None or best.late:
            return control.over()
        if now >= self._show_at and best.beats(self._shown):
            control.on_schedule(jobs_of(self._opening, best.plans))
            # Judging a large fleet takes a while, and holds the other threads up.
            self._shown, self._show_at = best, now + max(0.25, 12 * (time.monotonic() - now))
        profit = best.value - self._opening.committed_cost
        # Under a work limit the end must not depend on which thread was quicker.
        met = not (self._limit or self._steady) and bound - profit <= control.options.gap * abs(profit)
        return met or control.over()

    def _round(self, last: float) -> None:
        search, prover, began = self.search, self._prover, time.monotonic()
        proving = not (prover.finished or self._limit)
        chains = max(self._cores - proving, 1)
        seconds, stretch = math.inf, 1.0
        if not self._limit:
            # A chain is worth little until it has cooled, so the last round is cut or stretched to fit.
            seconds = max(self._control.seconds_left * (0.55 if proving and self._cores == 1 else 0.8), 0.01)
            stretch = 2.0 if GROWTH * last * 2 > seconds else 1.0
        share_cores(self._cores, search.explore(chains, seconds, stretch), prover.work, self.watch)
        if not self.watch():
            spent = time.monotonic() - began
            seconds = math.inf if self._limit else min(max(0.5 * spent, 0.3), self._control.seconds_left)
            share_cores(self._cores, [search.combine(seconds, self._past_deadline)], prover.work, self.watch)
        if proving and self._cores == 1:
            share_cores(1, [_for(prover.work, 0.6 * (time.monotonic() - began))], None, self.watch)

    def _past_deadline(self) -> bool:
        return self._control.seconds_left <= 0


def _for(work: Work, seconds: float) -> Work:
    end = time.monotonic() + seconds
    return takewhile(lambda _: time.monotonic() < end, work)


def _in_words(best: Draft | None) -> str:
    if best is None:
        return "crews are still overloaded"
    return f"{best.late:.0f} hours past limits" if best.late else f"value {best.value:.2f}"
