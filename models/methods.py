"""`solve`: the three methods on either engine, and what is tried before a case is given up."""

import logging
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from models.case import Case
from models.diagnosis import find_reasons, prove_infeasible
from models.engine import Answer, Control, Problem
from models.evaluation import judge
from models.fleet import Job, prepare
from models.grid import planning_grid, solve_grid
from models.hierarchy import meets, scheduling_problem
from models.options import SolveOptions, check_options, scheduling_end
from models.result import OnProgress, Result, ShouldStop
from models.rtn import ModelTooLarge, solve_milp
from models.run import Run
from models.schedule import Schedule
from models.steady import surcharges

if TYPE_CHECKING:
    from models.auto import Auto

log = logging.getLogger(__name__)

SHORTER_SLOT_DAYS = (5.0, 1.0)
PLANNING_SHARE, PROOF_SHARE, PERSIST_SHARE = 0.65, 0.3, 0.3  # of the time that is left
REASONS_SECONDS = 15.0


def warm_up() -> None:
    """Compile the kernels, or load them from their cache. `solve` does so before its clock starts."""
    from models.auto import compile_kernels

    compile_kernels()


def solve(
    case: Case,
    options: SolveOptions | None = None,
    on_progress: OnProgress | None = None,
    should_stop: ShouldStop | None = None,
    *,
    start_from: Schedule | None = None,
    current_plan: Schedule | None = None,
) -> Result:
    """The best schedule that is found within the options' limits.

    `start_from` is a warm start. `current_plan` is one too, and is changed only where that is needed or pays.
    Both callbacks are called from the calling thread. Raises ValueError if the options do not fit the case.
    """
    options = options or SolveOptions()
    if faults := check_options(case, options):
        raise ValueError("; ".join(f"{'.'.join(place)}: {message}" for place, message in faults))
    if options.engine == "auto":
        warm_up()
    began, fleet = time.monotonic(), prepare(case)
    run = Run(fleet, options, on_progress, should_stop, began, steady=current_plan is not None)
    current, start = (fleet.jobs(given.tasks) if given else None for given in (current_plan, start_from))
    attempt = _Attempt(run, current)
    attempt.solve(current if start is None else start)
    proven = attempt if attempt.infeasible else None
    for shorter in _shorter_slots(case, options):
        if run.valid or run.over() or (options.engine == "milp" and not attempt.infeasible):
            break
        run.options, run.bound = shorter, None
        attempt = _Attempt(run, current)
        try:
            attempt.solve(current or run.jobs)
        except ModelTooLarge:
            break
        proven = attempt if attempt.infeasible else proven
        if run.valid:
            run.notes.append(
                f"Planning slots of {options.planning_slot_days:g} days gave no valid schedule, "
                f"so slots of {shorter.planning_slot_days:g} were used."
            )
    if not run.valid:
        (proven or attempt).explain_failure(tried=run.options)
    return run.result(infeasible=proven is not None and not run.valid)


def _shorter_slots(case: Case, options: SolveOptions) -> list[SolveOptions]:
    if scheduling_end(case, options) >= 24 * case.horizon_days:
        return []
    update = {"method": "full_space_nonuniform"}
    days = [days for days in SHORTER_SLOT_DAYS if days < options.planning_slot_days]
    shorter = [options.model_copy(update=update | {"planning_slot_days": slot}) for slot in days]
    return [candidate for candidate in shorter if not check_options(case, candidate)]


class _Attempt:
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
                run.notes.append("The coarse plan led to no valid schedule, so the method fell back to non-uniform.")
                run.options = self._options = run.options.model_copy(update={"method": "full_space_nonuniform"})
        answer = self._stage("full_space", self._whole, run.control(), start)
        self.infeasible = answer.infeasible
        self._keep(answer)

    def explain_failure(self, tried: SolveOptions) -> None:
        run = self._run
        if not self.infeasible:
            why = "It was stopped" if run.stopped() else "The search ended"
            run.notes.append(f"{why} with no valid schedule, and no proof that there is none.")
            return
        run.notes.append("No valid schedule exists on this grid.")
        if tried.planning_slot_days < self._options.planning_slot_days:
            run.notes.append(f"None was found with planning slots of {tried.planning_slot_days:g} days either.")
        run.options = self._options
        if run.jobs is None and not run.over():
            compiling = time.monotonic()
            warm_up()
            run.began += time.monotonic() - compiling
            with run.stage("least_bad"):
                self._keep(self._search().solve(self._whole, run.control(0.5), None))
        with run.stage("reasons"):
            control = run.control()
            deadline = min(max(control.deadline, time.monotonic() + 1), time.monotonic() + REASONS_SECONDS)
            run.reasons = find_reasons(self._whole, run.jobs or run.fleet.pins, replace(control, deadline=deadline))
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
        if not (second := scheduling_problem(whole, coarse, plan, scheduling_end(run.fleet.case, run.options))):
            return False
        problem, placed = second

        def on_joined(jobs: list[Job]) -> None:
            if meets(problem.matches, jobs):
                run.take(jobs)

        control = replace(run.control(), on_schedule=on_joined, on_bound=on_bound)
        answer = self._stage("scheduling", problem, control, placed)
        if answer.jobs is not None:
            on_joined(answer.jobs)
        if answer.bound is not None:
            on_bound(answer.bound)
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
        answer = self._search().solve(problem, control, start)
        jobs = answer.jobs or problem.fleet.pins
        if answer.infeasible or control.over() or (answer.jobs is not None and not judge(problem.fleet, jobs).violations):
            return answer
        deadline = time.monotonic() + PROOF_SHARE * control.seconds_left
        proof = prove_infeasible(problem, jobs, replace(control, deadline=deadline, on_bound=_ignore))
        if proof.infeasible:
            return replace(answer, infeasible=True)
        return self._search().solve(problem, control, proof.jobs or jobs, PERSIST_SHARE * control.seconds_left)

    def _search(self) -> "Auto":
        from models.auto import Auto

        self._auto = self._auto or Auto(self._whole, self._run.control())
        return self._auto

    def _keep(self, answer: Answer) -> None:
        if answer.jobs is not None:
            self._run.take(answer.jobs)
        if answer.bound is not None:
            self._run.lower(answer.bound)


def _ignore(_: float) -> None:
    pass
