"""The annealing kernel. Lateness and overloaded crews are allowed, at fines that rise while they last."""

import math
from typing import NamedTuple

from models.fleet import Floats, Ints
from models.kernel import inner, kernel
from models.search.dice import Dice, below, chance
from models.search.edit import ADDS, DROPS, Edit, apply_patch, changed_job, clear, make_way, tally, write_patch
from models.search.jobs import Plans, asset_of, kind_of, point_of
from models.search.moves import propose
from models.search.sweep import Trace, change, record
from models.search.tables import Tables

LATE_HEAT = 200.0  # hours
MOST_FINE = 1e6  # times the usual: where a rule cannot be kept, its fine must still leave room for profit


class Fines(NamedTuple):
    late: Floats  # [train], for an hour past a limit
    overload: Floats  # [crew, point], for a head too many
    usual_late: Floats  # [train], the scales of these two
    usual_overload: Floats  # [crew, point]
    toll: Floats  # [crew, point + 1], running sum of a price on every head, overloaded or not
    alone: bool  # each train has the crews to itself


class Bench(NamedTuple):
    """A chain's working memory."""

    dice: Dice
    edit: Edit
    trace: Trace
    order: Ints  # the trains to visit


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
def _book_edit(tables: Tables, plans: Plans, fines: Fines, edit: Edit, jobs: Ints, way: int) -> float:
    rise = 0.0
    for index in range(edit.counts[DROPS] + edit.counts[ADDS]):
        job, sign = changed_job(edit, jobs, index)
        rise += _book(tables, plans, fines, job, sign * way)
    return rise


@inner
def _book_plan(tables: Tables, plans: Plans, fines: Fines, train: int, sign: int) -> None:
    for job in plans.jobs[train, : plans.count[train] if fines.alone else 0]:
        if kind_of(job) < tables.kinds:
            _book(tables, plans, fines, job, sign)


@inner
def _tolls(tables: Tables, fines: Fines, edit: Edit, jobs: Ints) -> float:
    rise = 0.0
    for index in range(edit.counts[DROPS] + edit.counts[ADDS]):
        job, sign = changed_job(edit, jobs, index)
        asset, kind, start = asset_of(job), kind_of(job), point_of(job)
        for crew in range(fines.toll.shape[0]):
            toll = fines.toll[crew, tables.reach[asset, kind, start]] - fines.toll[crew, start]
            rise += sign * tables.heads[asset, kind, crew] * toll
    return rise


@inner
def _fined(tables: Tables, plans: Plans, fines: Fines, jobs: Ints, count: int) -> float:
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
def _charges(tables: Tables, jobs: Ints, count: int) -> float:
    total = 0.0
    for position in range(count):
        if kind_of(jobs[position]) < tables.kinds:
            total += tables.charge[asset_of(jobs[position]), kind_of(jobs[position]), point_of(jobs[position])]
    return total


@inner
def _visit(
    tables: Tables, plans: Plans, fines: Fines, bench: Bench, train: int, moves: int, temperature: float
) -> None:
    dice, edit, trace, _ = bench
    jobs, count = plans.jobs[train], plans.count[train]
    stale, fined = 0, _fined(tables, plans, fines, jobs, count)
    for move in range(moves + 1):
        if stale >= 0:
            record(tables, trace, train, jobs, count, stale)
            stale = -1
        clear(edit)
        if move == moves:
            break
        propose(tables, edit, dice, train, jobs, count)
        make_way(tables, edit, train, jobs, count)
        charge, heat = tally(tables, edit, train, jobs)
        if heat == 0 or count + edit.counts[ADDS] - edit.counts[DROPS] > len(jobs):
            continue
        first, last, length = write_patch(edit, jobs, count)
        revenue, late = change(tables, trace, train, jobs, count, first, last, edit.patch[:length])
        if late > 0 and trace.late[count] > 0:
            # The fine of a train that stays late outgrows any temperature, and would trap it.
            late = max(late + temperature * LATE_HEAT * math.log(1 - chance(dice)), 0.0)
        margin = revenue - charge - fines.late[train] * late - _tolls(tables, fines, edit, jobs)
        margin -= temperature * heat * math.log(1 - chance(dice))
        if margin + fined <= 0:
            continue
        rise = _book_edit(tables, plans, fines, edit, jobs, 1)
        if margin <= rise:
            _book_edit(tables, plans, fines, edit, jobs, -1)
            continue
        count, stale = apply_patch(jobs, count, first, last, edit.patch[:length]), first
        fined = max(fined + rise, 0.0)
    plans.count[train], plans.late[train] = count, trace.late[count]
    plans.value[train] = trace.revenue[count] - _charges(tables, jobs, count)


@inner
def _adjust(plans: Plans, fines: Fines, temperature: float, growth: float, decay: float) -> bool:
    """Raise the fines for what is broken, and lower the rest. Gives whether every crew is within its size."""
    staffed = True
    for crew in range(plans.room.shape[0]):
        for point in range(plans.room.shape[1]):
            over, usual = plans.room[crew, point] < 0, fines.usual_overload[crew, point]
            fine = fines.overload[crew, point] * (growth if over else decay)
            # A crew cannot be stretched at all, so its fine may outgrow the one for lateness.
            fines.overload[crew, point] = min(max(fine, usual * temperature), usual * MOST_FINE**2)
            staffed &= not over
    for train in range(len(plans.late)):
        usual = fines.usual_late[train]
        fine = fines.late[train] * (1.5 if plans.late[train] > 0 else math.sqrt(decay))
        fines.late[train] = min(max(fine, usual), usual * MOST_FINE)
    return staffed


@inner
def _keep_if_better(plans: Plans, best: Plans) -> None:
    later, richer = 0.0, 0.0
    for train in range(len(plans.late)):
        later += plans.late[train] - best.late[train]
        richer += plans.value[train] - best.value[train]
    if later < -1e-9 or (later <= 1e-9 and richer > 0):
        for train in range(len(plans.late)):
            best.count[train], best.value[train] = plans.count[train], plans.value[train]
            best.late[train] = plans.late[train]
            for position in range(plans.count[train]):
                best.jobs[train, position] = plans.jobs[train, position]


@kernel
def anneal(
    tables: Tables,
    plans: Plans,
    best: Plans,
    fines: Fines,
    bench: Bench,
    sweeps: int,
    moves: int,
    temperature: float,
    growth: float,
    decay: float,
) -> bool:
    """In each sweep, try so many moves on each train. Gives whether no crew is overloaded in the end.

    `best` keeps the least late plans that overload no crew, and of those the richest.
    """
    order, staffed = bench.order, False
    for _ in range(sweeps):
        for turn in range(len(order)):
            other = turn + below(bench.dice, len(order) - turn)
            order[turn], order[other] = order[other], order[turn]
            _book_plan(tables, plans, fines, order[turn], 1)
            _visit(tables, plans, fines, bench, order[turn], moves, temperature)
            _book_plan(tables, plans, fines, order[turn], -1)
        staffed = _adjust(plans, fines, temperature, growth, decay)
        if staffed:
            _keep_if_better(plans, best)
    return staffed
