"""The search from below and the prover from above, until they meet or there is a reason to stop."""

import logging
import math
import time
from collections.abc import Sequence
from itertools import takewhile

from models.bounds.prover import Prover
from models.cores import core_count, share_cores
from models.engine import Control, Problem
from models.fleet import Job
from models.opening import Opening
from models.search.draft import Draft, jobs_of
from models.search.rounds import GROWTH, Search, Work

log = logging.getLogger(__name__)

STEADY_ROUNDS, STEADY_SECONDS = 4, 2.0  # for each 100 assets, since a re-plan is wanted now
ROUNDS_BEFORE_MILP, SHARE_BEFORE_MILP = 7, 0.15  # the share is one round's, of the time left
MOST_PATIENCE, PATIENCE_A_CHOICE = 6_000_000, 2000  # moves without a gain


def enough_seconds(problem: Problem) -> float:
    """After which a valid schedule is good enough, whatever the time limit."""
    return STEADY_SECONDS * max(len(problem.fleet.top) / 100, 1) if problem.surcharges else math.inf


class Race:
    def __init__(
        self,
        problem: Problem,
        opening: Opening,
        start: Sequence[Job] | None,
        prover: Prover,
        control: Control,
    ) -> None:
        self.search = Search(problem, opening, start, control.options.seed)
        self._prover, self._opening, self._control = prover, opening, control
        self._steady, self._enough_at = bool(problem.surcharges), time.monotonic() + enough_seconds(problem)
        self._cores, self._limit = core_count(control.options), control.options.work_limit
        self._shown: Draft | None = None
        self._show_at, self._halted = 0.0, False

    def run(self, give_up_at: float, hand_over: bool) -> None:
        """With no valid schedule it goes on until `give_up_at`, and `hand_over` leaves time for the MILP."""
        search = self.search
        patience = min(PATIENCE_A_CHOICE * int(self._opening.offered.sum()), MOST_PATIENCE)
        idle_rounds, idle_since, took = 0, 0, 0.0
        while True:
            before, began = search.best, time.monotonic()
            self._round(took, idle=idle_rounds > 0)
            best, took = search.best, time.monotonic() - began
            gained = best and best.beats(before, search.trifle if search.valid else math.inf)
            idle_rounds, idle_since = (0, search.moves) if gained else (idle_rounds + 1, idle_since)
            log.info("Round %d: %s", search.rounds, _in_words(best))
            if not search.valid:
                hopeless = self._prover.bound == -math.inf or time.monotonic() >= give_up_at
                done = hopeless and (idle_rounds >= 2 or search.rounds > 3)
            elif self._steady:
                done = idle_rounds >= 1 or search.rounds >= STEADY_ROUNDS
            else:
                idle = idle_rounds >= 2 and search.moves - idle_since >= patience
                pressed = not self._limit and GROWTH * took > SHARE_BEFORE_MILP * self._control.seconds_left
                done = idle or (hand_over and (pressed or search.rounds >= ROUNDS_BEFORE_MILP))
            if done or search.rounds == self._limit or self.watch():
                return

    def finish_proof(self) -> None:
        if not self.watch():
            share_cores(1, [self._prover.work], None, self.watch)
        self._limit = None  # the threads are done, so the gap may count again

    def watch(self) -> bool:
        """Pass on what is new, and give whether to halt."""
        self._halted = self._show() or self._control.over()
        return self._halted

    def _show(self) -> bool:
        """Gives whether the best schedule is good enough."""
        control, best, bound, now = self._control, self.search.best, self._prover.bound, time.monotonic()
        if math.isfinite(bound):
            control.on_bound(bound)
        if best is None or best.late:
            return False
        if now >= self._show_at and best.beats(self._shown):
            control.on_schedule(jobs_of(self._opening, best.plans))
            # Judging a large fleet takes a while, and holds the other threads up.
            self._shown, self._show_at = best, now + max(0.05, 12 * (time.monotonic() - now))
        profit = best.value - self._opening.committed_cost
        met = now > self._enough_at if self._steady else bound - profit <= control.options.gap * abs(profit)
        # Under a work limit the end must not depend on which thread was quicker.
        return met and not self._limit

    def _round(self, last: float, idle: bool) -> None:
        search, prover, began = self.search, self._prover, time.monotonic()
        proving = not (prover.finished or self._limit)
        chains = max(self._cores - proving, 1)
        seconds, stretch = math.inf, 1.0
        if not self._limit:
            # A chain is worth little until it has cooled, so the last round is cut or stretched to fit.
            seconds = max(self._control.seconds_left * (0.55 if proving and self._cores == 1 else 0.8), 0.01)
            stretch = 2.0 if GROWTH * last * 2 > seconds else 1.0
        share_cores(self._cores, search.explore(chains, seconds, stretch, idle), prover.work, self.watch)
        if not self.watch():
            spent = time.monotonic() - began
            seconds = math.inf if self._limit else min(max(0.5 * spent, 0.3), self._control.seconds_left)
            share_cores(self._cores, [search.combine(seconds, lambda: self._halted)], prover.work, self.watch)
        if proving and self._cores == 1:
            share_cores(1, [_for(prover.work, 0.6 * (time.monotonic() - began))], None, self.watch)


def _for(work: Work, seconds: float) -> Work:
    end = time.monotonic() + seconds
    return takewhile(lambda _: time.monotonic() < end, work)


def _in_words(best: Draft | None) -> str:
    if best is None:
        return "crews are still overloaded"
    return f"{best.late:.0f} hours past limits" if best.late else f"value {best.value:.2f}"
