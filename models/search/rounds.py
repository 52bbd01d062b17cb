"""The search as a whole, in rounds that grow longer.

In a round, chains anneal the whole fleet, and each train alone at the going price of crews. The best mix of
all the plans that they meet is then polished.
"""

import math
import time
from collections.abc import Iterator, Sequence

import numpy as np

from models.engine import Problem
from models.fleet import Floats, Job
from models.opening import Opening
from models.result import ShouldStop
from models.search.chain import Chain, Cooling
from models.search.draft import Draft, plans_of
from models.search.fines import MOST_CREW_FINE
from models.search.pool import Column, Pool
from models.search.tables import build_tables

Work = Iterator[object]

GROWTH = 3
FIRST_MOVES, MOST_IDLE_MOVES, MOST_MOVES = 3000, 750_000, 3_000_000  # in a round, for a train of five
LONE_MOVES = 30_000  # in one restart of a lone train
HOT, WARM, MILD = 0.15, 0.02, 0.003
STRICT = 300.0  # a fine for crews that no gain outweighs, in times the usual
TRIFLE = 1e-4  # a gain too small to matter, as a part of each train's greatest heat
SAMPLE_FROM, SAMPLE_EVERY = 0.3, 0.05  # parts of a chain at which its plans go to the pool


class Search:
    def __init__(self, problem: Problem, opening: Opening, start: Sequence[Job] | None, seed: int) -> None:
        self._opening, self._tables = opening, build_tables(problem, opening)
        self._random = np.random.default_rng(seed)
        self._start, self._warm = plans_of(opening, start or ()), start is not None
        self._steady = bool(problem.surcharges)
        self._size = max(float(opening.seats.mean()) / 5, 1.0)
        self._pool = Pool(opening)
        self._met: list[list[Column]] = []  # by chain, so that threads do not decide the order
        self._chains: list[Chain] = []
        self._best: Draft | None = None
        self._lone_share = 0.4
        self._round_moves = 0
        self.rounds = self.moves = 0
        self.trifle = TRIFLE * float(self._tables.heat.max(axis=1, initial=0).sum())

    @property
    def best(self) -> Draft | None:
        """It may be read while a round runs."""
        best = self._best
        for draft in [chain.best for chain in self._chains]:
            if draft and draft.beats(best):
                best = draft
        return best

    @property
    def valid(self) -> bool:
        return (best := self.best) is not None and best.late == 0

    def explore(
        self, chains: int, seconds: float = math.inf, stretch: float = 1.0, idle: bool = False
    ) -> list[Work]:
        """Begins a round, `idle` if the last gained nothing. Its chains can work side by side."""
        self._best, self._chains = self.best, []
        moves = int(
            stretch
            * self._size
            * min(FIRST_MOVES * GROWTH**self.rounds, MOST_IDLE_MOVES if idle else MOST_MOVES)
        )
        lone = self._lone_share if self.valid and self.rounds > 1 and not self._steady else 0.0
        fleet = self._cooling(int((1 - lone) * moves), (1 - lone) * seconds)
        self._met = [[] for _ in range(chains)]
        self._round_moves = moves
        self.rounds += 1
        self.moves += moves * chains * len(self._start)
        alone = Cooling(int(lone * moves), HOT, seconds=lone * seconds)
        return [
            self._explore(self._chain(), fleet, alone, self._random.spawn(1)[0], met) for met in self._met
        ]

    def combine(self, seconds: float, should_stop: ShouldStop) -> Work:
        """Ends a round."""
        began, best = time.monotonic(), self.best
        if best is None or best.late or self.rounds == 1:
            return
        for met in self._met:
            self._pool.add(met)
            yield None
        self._best = mix = self._pool.pick(best, seconds / 2, should_stop)
        if self.rounds > 2:
            self._lone_share = 0.5 if mix.beats(best, self.trifle) else max(self._lone_share / 2, 0.1)
        left = max(began + seconds - time.monotonic(), 0.01)
        yield from self._chain().run(_mild(self._round_moves // 12, left))

    def weeded(self) -> Draft | None:
        """The best draft, less any job that a hurried chain left in at a loss."""
        self._best, self._chains = self.best, []
        if self._best:
            self._chain().weed()
        return self.best

    def _cooling(self, moves: int, seconds: float) -> Cooling:
        if (self._warm and not self.rounds) or (self._steady and self.valid):
            return _mild(moves, seconds)
        if self.valid or self.rounds % 2 == 0:
            return Cooling(moves, HOT, seconds=seconds)
        # Where lateness may be unavoidable, its fine would crowd the crews' out to the end.
        return Cooling(
            moves, WARM if self._steady else HOT, seconds=seconds, lenient=STRICT, stern=MOST_CREW_FINE
        )

    def _chain(self) -> Chain:
        plans = self._best.plans if self._best else self._start
        self._chains.append(Chain(self._opening, self._tables, plans, int(self._random.integers(2**63))))
        return self._chains[-1]

    def _explore(
        self, chain: Chain, fleet: Cooling, alone: Cooling, random: np.random.Generator, met: list[Column]
    ) -> Work:
        yield from _sampled(chain, fleet, SAMPLE_EVERY / 2, met)
        if alone.moves and self._best:
            yield from self._restarts(self._best, self._pool.tolls, alone, random, met)

    def _restarts(
        self, best: Draft, tolls: Floats, cooling: Cooling, random: np.random.Generator, met: list[Column]
    ) -> Work:
        restarts = math.ceil(cooling.moves / (LONE_MOVES * self._size))
        end = time.monotonic() + cooling.seconds
        while restarts and (left := end - time.monotonic()) > 0:
            # Tolls that differ a little from run to run give the mix some choice.
            shaken = tolls * random.lognormal(0, 0.3, tolls.shape)
            chain = Chain(self._opening, self._tables, best.plans, int(random.integers(2**63)), shaken)
            moves = min(cooling.moves, int(LONE_MOVES * self._size))
            yield from _sampled(chain, Cooling(moves, cooling.hot, seconds=left), 3 * SAMPLE_EVERY, met)
            restarts -= 1


def _mild(moves: int, seconds: float) -> Cooling:
    """Mends and polishes plans without melting them."""
    return Cooling(moves, MILD, seconds=seconds, lenient=STRICT, stern=STRICT)


def _sampled(chain: Chain, cooling: Cooling, every: float, met: list[Column]) -> Work:
    due = SAMPLE_FROM
    for part in chain.run(cooling):
        if part >= due:
            due = part + every
            met += chain.sound_plans()
        yield part
    met += chain.sound_plans()
