"""Lateness and overloaded crews are allowed in the search, at fines that rise for as long as they last."""

from typing import NamedTuple

from models.fleet import Floats, Ints
from models.kernel import inner
from models.search.edit import ADDS, DROPS, Edit, changed_job
from models.search.jobs import Plans, asset_of, kind_of, point_of
from models.search.tables import Tables

MOST_FINE = 1e6  # times the usual: where a rule cannot be kept, its fine must still leave room for profit
MOST_CREW_FINE = MOST_FINE**2  # a crew cannot be stretched at all, so in the end lateness gives way


class Fines(NamedTuple):
    late: Floats  # [train], for an hour past a limit
    overload: Floats  # [crew, point], for a head too many
    usual_late: Floats  # [train], the scales of these two
    usual_overload: Floats  # [crew, point]
    toll: Floats  # [crew, point + 1], running sum of a price on every head, overloaded or not
    alone: bool  # each train has the crews to itself


class Sternness(NamedTuple):
    """How the fines for crews change with each sweep."""

    least: float  # times the usual
    growth: float  # where a crew is overloaded
    decay: float  # elsewhere


@inner
def _book(tables: Tables, plans: Plans, fines: Fines, job: int, sign: int) -> float:
    """Take a job's heads from its crews, or give them back, and give the rise in fines."""
    asset, kind, start = asset_of(job), kind_of(job), point_of(job)
    rise = 0.0
    for crew in range(plans.room.shape[0]):
        heads = sign * tables.heads[asset, kind, crew]
        if heads != 0:
            for point in range(start, tables.reach[asset, kind, start]):
                room = plans.room[crew, point]
                plans.room[crew, point] = room - heads
                rise += fines.overload[crew, point] * (max(heads - room, 0.0) - max(-room, 0.0))
    return rise


@inner
def book_edit(tables: Tables, plans: Plans, fines: Fines, edit: Edit, jobs: Ints, way: int) -> float:
    rise = 0.0
    for index in range(edit.counts[DROPS] + edit.counts[ADDS]):
        job, sign = changed_job(edit, jobs, index)
        rise += _book(tables, plans, fines, job, sign * way)
    return rise


@inner
def book_plan(tables: Tables, plans: Plans, fines: Fines, train: int, sign: int) -> None:
    for job in plans.jobs[train, : plans.length[train] if fines.alone else 0]:
        if kind_of(job) < tables.kinds:
            _book(tables, plans, fines, job, sign)


@inner
def tolls_of(tables: Tables, fines: Fines, edit: Edit, jobs: Ints) -> float:
    rise = 0.0
    for index in range(edit.counts[DROPS] + edit.counts[ADDS]):
        job, sign = changed_job(edit, jobs, index)
        asset, kind, start = asset_of(job), kind_of(job), point_of(job)
        for crew in range(fines.toll.shape[0]):
            toll = fines.toll[crew, tables.reach[asset, kind, start]] - fines.toll[crew, start]
            rise += sign * tables.heads[asset, kind, crew] * toll
    return rise


@inner
def most_saved(tables: Tables, plans: Plans, fines: Fines, jobs: Ints, count: int) -> float:
    """The most that an edit of this plan could save in fines for crews."""
    total = 0.0
    for position in range(count):
        asset, kind, start = asset_of(jobs[position]), kind_of(jobs[position]), point_of(jobs[position])
        for crew in range(plans.room.shape[0] if kind < tables.kinds else 0):
            heads = tables.heads[asset, kind, crew]
            for point in range(start, tables.reach[asset, kind, start] if heads else start):
                total += fines.overload[crew, point] * min(max(-plans.room[crew, point], 0.0), heads)
    return total


@inner
def adjust(plans: Plans, fines: Fines, sternness: Sternness) -> bool:
    """Raise the fines for what is broken, and lower the rest. Gives whether every crew is within its size."""
    staffed = True
    for crew in range(plans.room.shape[0]):
        for point in range(plans.room.shape[1]):
            over, usual = plans.room[crew, point] < 0, fines.usual_overload[crew, point]
            fine = fines.overload[crew, point] * (sternness.growth if over else sternness.decay)
            fines.overload[crew, point] = min(max(fine, usual * sternness.least), usual * MOST_CREW_FINE)
            staffed &= not over
    for train in range(len(plans.late)):
        usual = fines.usual_late[train]
        fine = fines.late[train] * (1.5 if plans.late[train] > 0 else sternness.decay)
        fines.late[train] = min(max(fine, usual), usual * MOST_FINE)
    return staffed
