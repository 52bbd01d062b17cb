"""`solve`: a method on its grid, and on finer ones before the case is given up."""

import time

from models.attempt import Attempt, warm_up
from models.case import Case
from models.fleet import prepare
from models.options import SolveOptions, check_options, scheduling_end
from models.result import OnProgress, Result, ShouldStop
from models.rtn import ModelTooLarge
from models.run import Run
from models.schedule import Schedule

SHORTER_SLOT_DAYS = (5.0, 1.0)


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
    attempt = Attempt(run, current)
    attempt.solve(current if start is None else start)
    proven = attempt if attempt.infeasible else None
    for shorter in _shorter_slots(case, options):
        if run.valid or run.over() or (options.engine == "milp" and not attempt.infeasible):
            break
        run.options, run.bound = shorter, None
        attempt = Attempt(run, current)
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
