"""What an operator does without an optimiser: one task at a fixed interval, and last-moment repairs."""

from models.baselines.routine import Routine
from models.engine.params import BASELINE
from models.options import BaselineOptions
from models.plant.fleet import Fleet, Job
from models.result import ShouldStop


def baseline_jobs(
    fleet: Fleet, options: BaselineOptions, should_stop: ShouldStop = bool
) -> dict[str, list[Job]]:
    """The `staggered` and `grouped` schedules, pins included. Either may break rules. A stop leaves none."""
    kind = _routine_kind(fleet, options)
    plans = {
        name: _plan(fleet, kind, 24 * options.interval_days, name == "staggered", should_stop)
        for name in ("staggered", "grouped")
    }
    return {} if should_stop() else plans


def _routine_kind(fleet: Fleet, options: BaselineOptions) -> int | None:
    """The task that is done at the interval, or None where no task restores anything."""
    if options.task is not None:
        return fleet.kind_index[options.task]
    useful = [kind for kind, resets in enumerate(fleet.resets) if resets.any()]
    return max(useful, key=lambda kind: (fleet.resets[kind, -1], fleet.resets[kind].sum()), default=None)


def _plan(
    fleet: Fleet, kind: int | None, interval: float, staggered: bool, should_stop: ShouldStop
) -> list[Job]:
    """Repairs that were crowded out by other work are booked first in the next round."""
    reserved: list[Job] = []
    tries = []
    for _ in range(BASELINE.rounds):
        routine = Routine(fleet, kind, interval, staggered, reserved)
        routine.run(should_stop)
        tries.append(routine)
        if not routine.crowded_out:
            break
        reserved = reserved + routine.crowded_out
    return sorted(min(tries, key=lambda routine: routine.misses).diary.jobs, key=lambda job: job.start)
