"""One method on one grid, with either engine."""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from models.diagnosis import find_reasons, prove_infeasible
from models.engine import Answer, Control, Problem
from models.evaluation import judge
from models.fleet import Job
from models.grid import planning_grid, solve_grid
from models.hierarchy import scheduling_problem
from models.options import SolveOptions, scheduling_end
from models.rtn import solve_milp
from models.rtn.choices import meets_matches
from models.run import Run
from models.steady import surcharges

if TYPE_CHECKING:
    from models.auto import Auto

log = logging.getLogger(__name__)

PLANNING_SHARE, PROOF_SHARE, PERSIST_SHARE = 0.65, 0.3, 0.3  # of the time that is left
REASONS_SECONDS = 10.0


def warm_up() -> None:
    """Compile the kernels, or load them from their cache. `solve` does so before its clock starts."""
    from models.warming import compile_kernels

    compile_kernels()


class Attempt:
    """The run's method on the grid of its present options."""

    def __init__(self, run: Run, current: Sequence[Job] | None) -> None:
        self._run, self._options = run, run.options
        grid = solve_grid(run.fleet, run.options)
        charges = {} if current is None else surcharges(run.fleet, grid, run.options, current)
        self._whole = Problem(run.fleet, grid, surcharges=charges)
        self._auto: Auto | None = None
        self.infeasible = False

    def solve(self, start: Sequence[Job] | None) -> None:
        run = self._run
        if run.options.method == "hierarchical":
            if run.steady:
                run.notes.append("The current plan took the place of the planning stage.")
            elif self._two_stages(start) or run.stopped():
                return
            else:
                run.notes.append(
                    "The coarse plan led to no valid schedule, so the method fell back to non-uniform."
                )
                run.options = self._options = run.options.model_copy(
                    update={"method": "full_space_nonuniform"}
                )
        control = run.control()
        answer = self._stage("full_space", self._whole, control, start)
        self.infeasible = answer.infeasible
        control.report(answer)

    def explain_failure(self, tried: SolveOptions) -> None:
        run = self._run
        if not self.infeasible:
            why = "It was stopped" if run.stopped() else "The search ended"
            run.notes.append(f"{why} with no valid schedule, and no proof that there is none.")
            return
        run.notes.append("No valid schedule exists on this grid.")
        if tried.planning_slot_days < self._options.planning_slot_days:
            run.notes.append(
                f"None was found with planning slots of {tried.planning_slot_days:g} days either."
            )
        run.options = self._options
        if run.jobs is None and not run.over():
            compiling = time.monotonic()
            warm_up()
            run.began += time.monotonic() - compiling
            with run.stage("least_bad"):
                control = run.control(0.5)
                control.report(self._search().solve(self._whole, control, None))
        with run.stage("reasons"), _optional("reasons"):
            control = run.control()
            deadline = min(max(control.deadline, time.monotonic() + 1), time.monotonic() + REASONS_SECONDS)
            run.reasons = find_reasons(
                self._whole, run.jobs or run.fleet.pins, replace(control, deadline=deadline)
            )
        run.notes += [reason.message for reason in run.reasons[:1]]

    def _two_stages(self, start: Sequence[Job] | None) -> bool:
        run, whole = self._run, self._whole
        coarse = planning_grid(run.fleet, run.options)

        def on_plan(jobs: list[Job]) -> None:
            if all(run.fleet.is_pinned(job) or whole.grid.has(job.start) for job in jobs):
                run.take(jobs)

        # The MILP's bound on a stage says nothing of the whole grid.
        on_bound = run.lower if run.options.engine == "auto" else _ignore
        control = replace(run.control(PLANNING_SHARE), on_schedule=on_plan, on_bound=on_bound)
        plan = self._stage("planning", Problem(run.fleet, coarse), control, start).jobs
        if plan is None or judge(run.fleet, plan).violations:
            return False
        on_plan(plan)
        if not (
            second := scheduling_problem(whole, coarse, plan, scheduling_end(run.fleet.case, run.options))
        ):
            return False
        problem, placed = second

        def on_joined(jobs: list[Job]) -> None:
            if meets_matches(problem, jobs):
                run.take(jobs)

        control = replace(run.control(), on_schedule=on_joined, on_bound=on_bound)
        control.report(self._stage("scheduling", problem, control, placed))
        return run.valid

    def _stage(self, name: str, problem: Problem, control: Control, start: Sequence[Job] | None) -> Answer:
        with self._run.stage(name) as size:
            if self._options.engine == "milp":
                answer = solve_milp(problem, control, start)
            else:
                answer = self._insist(problem, control, start)
            size |= answer.size
        return answer

    def _insist(self, problem: Problem, control: Control, start: Sequence[Job] | None) -> Answer:
        """Where the search soon finds nothing valid, the MILP looks for a proof before the search goes on."""
        began = time.monotonic()
        answer = self._search().solve(problem, control, start)
        jobs = problem.fleet.pins if answer.jobs is None else answer.jobs
        if answer.infeasible or control.over() or not judge(problem.fleet, jobs).violations:
            return answer
        if problem is not self._whole:  # a stage has the fallback behind it
            return self._search().solve(problem, control, jobs, 5 * (time.monotonic() - began))
        deadline = time.monotonic() + PROOF_SHARE * control.seconds_left
        proof = Answer()
        with _optional("proof"):
            proof = prove_infeasible(problem, jobs, replace(control, deadline=deadline, on_bound=_ignore))
        if proof.infeasible:
            return replace(answer, infeasible=True)
        return self._search().solve(
            problem, control, proof.jobs or jobs, PERSIST_SHARE * control.seconds_left
        )

    def _search(self) -> "Auto":
        from models.auto import Auto

        self._auto = self._auto or Auto(self._whole, self._run.control())
        return self._auto


@contextmanager
def _optional(what: str) -> Iterator[None]:
    """The result stands without the MILP's process, should that die."""
    try:
        yield
    except (RuntimeError, MemoryError) as error:
        log.warning("No %s, since the MILP failed: %s", what, error)


def _ignore(_: float) -> None:
    pass
