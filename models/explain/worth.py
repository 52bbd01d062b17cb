"""What work is for: the limit that forces it, and what it earns."""

from collections.abc import Sequence
from typing import Literal

from pydantic import BaseModel, Field

from models.explain.trial import Trial
from models.plant.fleet import Job
from models.result import Violation

Motive = Literal["pinned", "forced", "earns", "loses"]
_LIMITS = ("rul", "max_age", "goodness")


class Purpose(BaseModel):
    """The plan as it is, against the same plan without this work."""

    reason: Motive
    forced_by: list[Violation] = Field(description="The limits that would be passed without it")
    earns: float = Field(description="The first of the next three, less the other two")
    degradation_avoided: float
    lost_to_stop: float = Field(description="Nothing where the train stands for other work anyway")
    task_cost: float


def purpose(trial: Trial, jobs: Sequence[Job]) -> Purpose:
    planned, without = trial.planned, trial.without(jobs)
    known = {violation.message for violation in planned.violations}
    forced_by = [each for each in without.violations if each.rule in _LIMITS and each.message not in known]
    earns = planned.profit - without.profit
    reason: Motive
    if any(trial.fleet.is_pinned(job) for job in jobs):
        reason = "pinned"
    elif forced_by:
        reason = "forced"
    else:
        reason = "earns" if earns > 0 else "loses"
    return Purpose(
        reason=reason,
        forced_by=forced_by,
        earns=earns,
        degradation_avoided=without.parts.lost_to_degradation - planned.parts.lost_to_degradation,
        lost_to_stop=planned.parts.lost_to_stops - without.parts.lost_to_stops,
        task_cost=planned.parts.task_cost - without.parts.task_cost,
    )
