"""Keeps a re-plan close to the current plan, by deviation penalties on the choices that would disturb it."""

from collections.abc import Sequence

import numpy as np

from models.engine.grid import Grid
from models.engine.params import METHOD
from models.options import SolveOptions
from models.plant.fleet import SECOND, Fleet, Floats, Job


def least_gains(fleet: Fleet, options: SolveOptions) -> Floats:
    """For each asset, what moving or dropping one of its tasks must earn."""
    hourly = np.array([train.profit_per_hour for train in fleet.case.trains])[fleet.train_of]
    if options.min_gain is None:
        return np.asarray(METHOD.move_hours * hourly)
    return np.full(len(hourly), options.min_gain)


def deviation_penalties(
    fleet: Fleet, grid: Grid, options: SolveOptions, current: Sequence[Job]
) -> dict[tuple[int, int, int], float]:
    """A reward for each task that is kept, and a penalty for each new date at short notice.

    Freeze and notice are penalties too, beyond any gain, so that they give way to a rule and to nothing else.
    """
    least_gain = least_gains(fleet, options)
    richest = max(price.values.max() for price in fleet.prices)
    forbidding = float(richest * fleet.horizon + 100 * (fleet.cost.max(initial=0) + least_gain.max()) + 1)
    charges: dict[tuple[int, int, int], float] = {}
    for kind, task in enumerate(fleet.case.catalogue):
        notice = 24 * max(options.freeze_days, options.notice_days.get(task.id, 0))
        near = grid.offered[:, kind, : np.searchsorted(grid.points, notice - SECOND)]
        charges |= {(asset, kind, point): forbidding for asset, point in np.argwhere(near).tolist()}
    for job in current:
        place = job.asset, job.kind, grid.nearest(job.start)
        if grid.offered[place] and not fleet.is_pinned(job):
            frozen = job.start < 24 * options.freeze_days - SECOND
            charges[place] = -forbidding if frozen else -float(least_gain[job.asset])
    return charges
