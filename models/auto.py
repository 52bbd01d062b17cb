"""The `auto` engine: the search finds schedules, the prover bounds them, the MILP closes small cases."""

import math
import time
from collections.abc import Sequence

from models.bounds.prover import Prover
from models.closing import close, is_small
from models.engine import Answer, Control, Problem
from models.fleet import Job
from models.opening import open_up
from models.race import Race, enough_seconds
from models.search.draft import jobs_of


class Auto:
    """Solves a problem, or one after another some that restrict it. The bound is always the whole one's."""

    def __init__(self, whole: Problem, control: Control) -> None:
        self._whole, self._opening = whole, open_up(whole)
        limit, steady = control.options.work_limit, bool(whole.surcharges)
        if limit:
            self._prover = Prover(self._opening, passes=1 if steady else (limit + 1) // 2)
        else:
            self._prover = Prover(self._opening, min(control.seconds_left, 0.75 * enough_seconds(whole)))

    def solve(
        self, problem: Problem, control: Control, start: Sequence[Job] | None, persist: float = 0.0
    ) -> Answer:
        """With no valid schedule and no progress, it gives up once `persist` seconds have passed."""
        opening = self._opening if problem is self._whole else open_up(problem)
        race = Race(problem, opening, start, self._prover, control)
        small = not problem.surcharges and is_small(problem)
        race.run(time.monotonic() + persist, hand_over=small)
        if race.search.valid and problem.grid.points is self._whole.grid.points:  # so no stage follows
            race.finish_proof()
        best, bound = race.search.weeded(), self._prover.bound
        answer = Answer(
            jobs=jobs_of(opening, best.plans) if best else None,
            bound=bound if math.isfinite(bound) else None,
            infeasible=bound == -math.inf,
            size={
                "slots": len(opening.grid.points),
                "choices": int(opening.offered.sum()),
                "moves": race.search.moves,
            },
        )
        spent = race.search.rounds == control.options.work_limit
        if small and race.search.valid and not (spent or race.watch()):
            return close(problem, control, answer, bound_holds=problem is self._whole)
        return answer
