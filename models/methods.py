"""`solve`: the three methods on either engine, and what is tried before a case is given up."""

import time

from models.case import Case
from models.engine import Problem
from models.fleet import prepare
from models.grid import solve_grid
from models.options import SolveOptions, check_options
from models.result import OnProgress, Result, ShouldStop
from models.run import Run
from models.schedule import Schedule
from models.steady import surcharges


def warm_up() -> None:
    from models.auto import solve_auto  # noqa: F401
    from models.bounds.prover import Prover
    from models.demo import demo_case
    from models.opening import open_up
    from models.search.rounds import Search

    fleet = prepare(demo_case(1, horizon_days=60))
    problem = Problem(fleet, solve_grid(fleet, SolveOptions()))
    opening = open_up(problem)
    next(Search(problem, opening, None, 0).begin_round(1)[0])
    next(Prover(opening).run())


def solve(
    case: Case,
    options: SolveOptions | None = None,
    on_progress: OnProgress | None = None,
    should_stop: ShouldStop | None = None,
    *,
    start_from: Schedule | None = None,
    current_plan: Schedule | None = None,
) -> Result:
    from models.auto import solve_auto
    from models.rtn import solve_milp

    options = options or SolveOptions()
    if faults := check_options(case, options):
        raise ValueError("; ".join(message for _, message in faults))
    if options.engine == "auto":
        warm_up()
    fleet = prepare(case)
    run = Run(fleet, options, on_progress, should_stop, time.monotonic())
    grid = solve_grid(fleet, options)
    given = start_from or current_plan
    start = fleet.jobs(given.tasks) if given else None
    charges = surcharges(fleet, grid, options, fleet.jobs(current_plan.tasks)) if current_plan else {}
    problem = Problem(fleet, grid, surcharges=charges)
    with run.stage("solving"):
        if options.engine == "auto":
            answer = solve_auto(problem, run.control(), start, problem)
        else:
            answer = solve_milp(problem, run.control(), start)
    if answer.jobs is not None:
        run.take(answer.jobs)
    if answer.bound is not None:
        run.lower(answer.bound)
    if not run.valid:
        run.notes.append("No valid schedule was found.")
    return run.result(answer.infeasible)
