"""Lateness and overloaded crews are allowed in the search, at penalties that rise while they last."""

from typing import NamedTuple

from models.plant.fleet import Floats, Ints
from models.runtime.kernel import inner
from models.search.edit import ADDS, DROPS, Edit, changed_job
from models.search.jobs import Plans, asset_of, kind_of, point_of
from models.search.params import PENALTY
from models.search.tables import Tables


class Penalties(NamedTuple):
    late: Floats  # [train], for an hour past a limit
    overload: Floats  # [crew, point], for a head too many
    usual_late: Floats  # [train], the scales of these two
    usual_overload: Floats  # [crew, point]
    dual_sum: Floats  # [crew, point + 1], running sum of a price on every head, overloaded or not
    alone: bool  # each train has the crews to itself


class PenaltySchedule(NamedTuple):
    """How the penalties for crews change with each sweep."""

    least: float  # times the usual
    growth: float  # where a crew is overloaded
    decay: float  # elsewhere


@inner
def _book(tables: Tables, plans: Plans, penalties: Penalties, job: int, sign: int) -> float:
    """Take a job's heads from its crews, or give them back, and give the rise in penalties."""
    asset, kind, start = asset_of(job), kind_of(job), point_of(job)
    rise = 0.0
    for crew in range(plans.free_capacity.shape[0]):
        heads = sign * tables.heads[asset, kind, crew]
        if heads != 0:
            for point in range(start, tables.reach[asset, kind, start]):
                free = plans.free_capacity[crew, point]
                plans.free_capacity[crew, point] = free - heads
                rise += penalties.overload[crew, point] * (max(heads - free, 0.0) - max(-free, 0.0))
    return rise


@inner
def book_edit(tables: Tables, plans: Plans, penalties: Penalties, edit: Edit, jobs: Ints, way: int) -> float:
    rise = 0.0
    for index in range(edit.counts[DROPS] + edit.counts[ADDS]):
        job, sign = changed_job(edit, jobs, index)
        rise += _book(tables, plans, penalties, job, sign * way)
    return rise


@inner
def book_plan(tables: Tables, plans: Plans, penalties: Penalties, train: int, sign: int) -> None:
    for job in plans.jobs[train, : plans.length[train] if penalties.alone else 0]:
        if kind_of(job) < tables.kinds:
            _book(tables, plans, penalties, job, sign)


@inner
def dual_cost(tables: Tables, penalties: Penalties, edit: Edit, jobs: Ints) -> float:
    rise = 0.0
    for index in range(edit.counts[DROPS] + edit.counts[ADDS]):
        job, sign = changed_job(edit, jobs, index)
        asset, kind, start = asset_of(job), kind_of(job), point_of(job)
        for crew in range(penalties.dual_sum.shape[0]):
            price = (
                penalties.dual_sum[crew, tables.reach[asset, kind, start]] - penalties.dual_sum[crew, start]
            )
            rise += sign * tables.heads[asset, kind, crew] * price
    return rise


@inner
def most_saved(tables: Tables, plans: Plans, penalties: Penalties, jobs: Ints, count: int) -> float:
    """The most that an edit of this plan could save in penalties for crews."""
    total = 0.0
    for position in range(count):
        asset, kind, start = asset_of(jobs[position]), kind_of(jobs[position]), point_of(jobs[position])
        for crew in range(plans.free_capacity.shape[0] if kind < tables.kinds else 0):
            heads = tables.heads[asset, kind, crew]
            for point in range(start, tables.reach[asset, kind, start] if heads else start):
                total += penalties.overload[crew, point] * min(
                    max(-plans.free_capacity[crew, point], 0.0), heads
                )
    return total


@inner
def adjust(plans: Plans, penalties: Penalties, schedule: PenaltySchedule) -> bool:
    """Raise the penalties for what is broken, and lower the rest. Gives whether no crew is overloaded."""
    staffed = True
    for crew in range(plans.free_capacity.shape[0]):
        for point in range(plans.free_capacity.shape[1]):
            over, usual = plans.free_capacity[crew, point] < 0, penalties.usual_overload[crew, point]
            penalty = penalties.overload[crew, point] * (schedule.growth if over else schedule.decay)
            most = usual * PENALTY.most_for_crews
            penalties.overload[crew, point] = min(max(penalty, usual * schedule.least), most)
            staffed &= not over
    for train in range(len(plans.late)):
        usual = penalties.usual_late[train]
        penalty = penalties.late[train] * (PENALTY.late_growth if plans.late[train] > 0 else schedule.decay)
        penalties.late[train] = min(max(penalty, usual), usual * PENALTY.most)
    return staffed
