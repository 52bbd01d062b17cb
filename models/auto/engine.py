"""The search finds schedules, the Lagrangian dual bounds them, and the MILP polishes small cases."""

import math
import time
from collections.abc import Sequence

from models.auto.params import LOOP
from models.auto.polish import is_small, polish
from models.auto.primal_dual import PrimalDual, enough_seconds
from models.bounds.dual import LagrangianDual
from models.engine import Answer, Control, Problem
from models.engine.presolve import presolve
from models.plant.fleet import Job
from models.search.solution import jobs_of


class Auto:
    """Solves a problem, or one after another some that restrict it. The bound is always the whole one's."""

    def __init__(self, whole: Problem, control: Control) -> None:
        self._whole, self._presolved = whole, presolve(whole)
        if limit := control.options.work_limit:
            self._dual = LagrangianDual(self._presolved, passes=1 if whole.replan else (limit + 1) // 2)
        else:
            seconds = min(control.seconds_left, LOOP.replan_dual_share * enough_seconds(whole))
            self._dual = LagrangianDual(self._presolved, seconds)

    def solve(
        self, problem: Problem, control: Control, start: Sequence[Job] | None, persist: float = 0.0
    ) -> Answer:
        """With no valid schedule and no progress, it gives up once `persist` seconds have passed."""
        presolved = self._presolved if problem is self._whole else presolve(problem)
        loop = PrimalDual(problem, presolved, start, self._dual, control)
        small = not problem.replan and is_small(problem)
        loop.run(time.monotonic() + persist, hand_over=small)
        if loop.search.valid and problem.grid.points is self._whole.grid.points:  # so no stage follows
            loop.finish_proof()
        best, bound = loop.search.weeded(), self._dual.bound
        answer = Answer(
            jobs=jobs_of(presolved, best.plans) if best else None,
            bound=bound if math.isfinite(bound) else None,
            infeasible=bound == -math.inf,
            size={
                "slots": len(presolved.grid.points),
                "choices": int(presolved.offered.sum()),
                "moves": loop.search.moves,
            },
        )
        spent = loop.search.rounds == control.options.work_limit
        if small and loop.search.valid and not (spent or loop.watch()):
            return polish(problem, control, answer, bound_holds=problem is self._whole)
        return answer
