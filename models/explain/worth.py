"""What work is for: the limit that forces it, and what it earns."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from pydantic import BaseModel, Field

from models.evaluation.rules import past_limit
from models.explain.trial import Trial
from models.plant.fleet import Fleet, Job
from models.plant.life import timeline
from models.result import Violation

Motive = Literal["pinned", "forced", "earns", "loses"]


class Purpose(BaseModel):
    """The plan as it is, against the same plan without this work."""

    reason: Motive
    forced_by: list[Violation] = Field(
        description="The limits that would be passed without it, first those that no cheaper task can serve"
    )
    cheaper_tasks: list[str | None] = Field(
        [], description="For each of those limits, the cheapest task that could serve it instead, or null"
    )
    earns: float = Field(description="The first of the next three, less the other two")
    degradation_avoided: float
    lost_to_stop: float = Field(description="Nothing where the train stands for other work anyway")
    task_cost: float


class _Need(NamedTuple):
    limit: Violation
    cheaper: str | None


def purpose(trial: Trial, jobs: Sequence[Job]) -> Purpose:
    planned, without = trial.planned, trial.without(jobs)
    needs = [need for asset in sorted({job.asset for job in jobs}) for need in _needs(trial, jobs, asset)]
    needs.sort(key=lambda need: (need.cheaper is not None, need.limit.time))
    earns = planned.profit - without.profit
    reason: Motive
    if any(trial.fleet.is_pinned(job) for job in jobs):
        reason = "pinned"
    elif needs:
        reason = "forced"
    else:
        reason = "earns" if earns > 0 else "loses"
    return Purpose(
        reason=reason,
        forced_by=[need.limit for need in needs],
        cheaper_tasks=[need.cheaper for need in needs],
        earns=earns,
        degradation_avoided=without.parts.lost_to_degradation - planned.parts.lost_to_degradation,
        lost_to_stop=planned.parts.lost_to_stops - without.parts.lost_to_stops,
        task_cost=planned.parts.task_cost - without.parts.task_cost,
    )


def _needs(trial: Trial, jobs: Sequence[Job], asset: int) -> Iterator[_Need]:
    """Each cheaper task is tried in the place of the asset's work, since it may help a floor too little."""
    fleet, work = trial.fleet, [job for job in jobs if job.asset == asset]
    rest = [job for job in trial.rest(jobs) if job.asset == asset]
    known = timeline(fleet, asset, rest + work).expiries()
    prices = _prices(fleet, asset)
    paid = sum(prices[job.kind] for job in work)
    left_by = {
        kind: timeline(fleet, asset, rest + [job._replace(kind=kind) for job in work]).expiries()
        for kind in sorted(range(len(prices)), key=prices.__getitem__)
        if fleet.allowed[asset, kind] and prices[kind] * len(work) < paid
    }
    for expiry in timeline(fleet, asset, rest).expiries():
        if expiry not in known:
            enough = (
                fleet.case.catalogue[kind].id
                for kind, left in left_by.items()
                if all(each in known for each in left if each.clock == expiry.clock)
            )
            yield _Need(past_limit(fleet, asset, expiry), next(enough, None))


def _prices(fleet: Fleet, asset: int) -> list[float]:
    """[kind], what a task costs with a stop of its own."""
    hourly = fleet.case.trains[fleet.train_of[asset]].profit_per_hour
    return list(fleet.cost[asset] + hourly * fleet.duration[asset] * fleet.stops)
