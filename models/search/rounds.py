"""The search as a whole: rounds of chains, each round longer than the last."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from models.engine import Problem
from models.fleet import Job
from models.opening import Opening
from models.search.chain import Chain, Cooling
from models.search.draft import Draft, plans_of
from models.search.tables import build_tables

FIRST_MOVES = 3000  # for each train of five
GROWTH = 3
LONGEST_ROUND = 5  # later rounds are no longer


class Search:
    def __init__(self, problem: Problem, opening: Opening, start: Sequence[Job] | None, seed: int) -> None:
        self._opening, self._tables = opening, build_tables(problem, opening)
        self._random = np.random.default_rng(seed)
        self._start, self._warm = plans_of(opening, start or ()), start is not None
        self._steady = bool(problem.surcharges)
        self._chains: list[Chain] = []
        self._best: Draft | None = None
        self.rounds = 0

    @property
    def best(self) -> Draft | None:
        """It may be read while a round runs."""
        best = self._best
        for draft in [chain.best for chain in self._chains]:
            if draft and draft.beats(best):
                best = draft
        return best

    def begin_round(self, chains: int, seconds: float = math.inf) -> list[Iterator[object]]:
        """The work of a round, which can be done side by side."""
        self._best = self.best
        plans = self._best.plans if self._best else self._start
        seeds = self._random.integers(2**63, size=chains).tolist()
        self._chains = [Chain(self._opening, self._tables, plans, seed) for seed in seeds]
        moves = int(FIRST_MOVES * max(self._opening.seats.mean() / 5, 1) * GROWTH ** min(self.rounds, LONGEST_ROUND))
        hot = 0.003 if self._steady or (self._warm and not self.rounds) else 0.1
        self.rounds += 1
        return [chain.run(Cooling(moves, hot, seconds=seconds)) for chain in self._chains]
