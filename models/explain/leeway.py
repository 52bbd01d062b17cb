"""How far work can move, and at what cost."""

import math
from collections.abc import Sequence
from datetime import datetime

import numpy as np
from pydantic import BaseModel, Field

from models.explain.trial import Trial
from models.plant.fleet import Job
from models.result import Violation

_SAMPLE_DAYS = (1, 3, 7, 14, 30, 90)


class Move(BaseModel):
    days: float = Field(description="Negative is earlier")
    start: datetime
    cost: float = Field(description="Profit lost. It is negative where the move gains")
    breaks: Violation | None = Field(None, description="The first rule that this move would break")


class Reach(BaseModel):
    """Every start from the planned one to this one keeps the rules. Found to the minute."""

    days: float = Field(description="Negative is earlier")
    start: datetime
    cost: float
    stopped_by: Violation | None = Field(description="What a minute more would break")


class Leeway(BaseModel):
    earliest: Reach
    latest: Reach
    moves: list[Move] = Field(description="Some moves by whole days, within reach and beyond it")


def leeway(trial: Trial, moved: Sequence[Job], start: float) -> Leeway:
    """For jobs that move as one. Dates are those of the job that is planned for `start`."""
    moves = []
    for days in sorted(sign * days for sign in (-1, 1) for days in _SAMPLE_DAYS):
        if 0 <= start + 24 * days < trial.fleet.horizon:
            cost, breaks = trial.shifted(moved, 24 * days)
            moment = trial.fleet.case.moment(start + 24 * days)
            moves.append(Move(days=days, start=moment, cost=cost, breaks=next(iter(breaks), None)))
    return Leeway(
        earliest=_reach(trial, moved, start, -1), latest=_reach(trial, moved, start, 1), moves=moves
    )


def _reach(trial: Trial, moved: Sequence[Job], start: float, sign: int) -> Reach:
    """Walk from obstacle to obstacle until a rule breaks, then bisect.

    A clash can only begin where a job's leading edge meets an obstacle. Between two such places ages
    are linear in the shift, so limits that hold at both hold in between.
    """

    def broken(minutes: int) -> Violation | None:
        return next(iter(trial.shifted(moved, sign * minutes / 60).breaks), None)

    leading = np.array([job.end if sign > 0 else job.start for job in moved])
    distances = 60 * sign * (trial.obstacles(moved)[:, None] - leading)
    good, bad, stopped_by = 0, 0, None
    for bad in sorted({math.floor(minutes + 0.1) + 1 for minutes in distances[distances > -0.1].tolist()}):
        if stopped_by := broken(bad):
            break
        good = bad
    while bad - good > 1:
        middle = (good + bad) // 2
        if violation := broken(middle):
            bad, stopped_by = middle, violation
        else:
            good = middle
    hours = sign * good / 60
    return Reach(
        days=hours / 24,
        start=trial.fleet.case.moment(start + hours),
        cost=trial.shifted(moved, hours).cost,
        stopped_by=stopped_by,
    )
