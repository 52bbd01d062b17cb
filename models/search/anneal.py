"""The annealing kernel."""

import math
from typing import NamedTuple

from models.plant.fleet import Ints
from models.runtime.kernel import inner, kernel
from models.search.edit import ADDS, DROPS, Edit, apply_patch, clear, drop, make_way, tally, write_patch
from models.search.jobs import Plans, asset_of, kind_of, point_of
from models.search.moves import propose
from models.search.params import PENALTY
from models.search.penalties import (
    Penalties,
    PenaltySchedule,
    adjust,
    book_edit,
    book_plan,
    dual_cost,
    most_saved,
)
from models.search.rng import Rng, below, chance
from models.search.sweep import Trace, change, record
from models.search.tables import Tables


class ChainWorkspace(NamedTuple):
    """A chain's working memory."""

    rng: Rng
    edit: Edit
    trace: Trace
    order: Ints  # the trains to visit


@inner
def _charges(tables: Tables, jobs: Ints, count: int) -> float:
    total = 0.0
    for position in range(count):
        if kind_of(jobs[position]) < tables.kinds:
            total += tables.charge[
                asset_of(jobs[position]), kind_of(jobs[position]), point_of(jobs[position])
            ]
    return total


@inner
def _visit(
    tables: Tables,
    plans: Plans,
    penalties: Penalties,
    workspace: ChainWorkspace,
    train: int,
    moves: int,
    temperature: float,
) -> None:
    rng, edit, trace, _ = workspace
    jobs, count = plans.jobs[train], plans.length[train]
    stale, penalised = 0, most_saved(tables, plans, penalties, jobs, count)
    for move in range(moves + 1):
        if stale >= 0:
            record(tables, trace, train, jobs, count, stale)
            stale = -1
        clear(edit)
        if move == moves:
            break
        if temperature > 0:
            propose(tables, edit, rng, train, jobs, count)
        elif move < plans.length[train]:
            drop(tables, edit, jobs, plans.length[train] - 1 - move)
        make_way(tables, edit, train, jobs, count)
        charge, scale = tally(tables, edit, train, jobs)
        if scale == 0 or count + edit.counts[ADDS] - edit.counts[DROPS] > len(jobs):
            continue
        first, last, length = write_patch(edit, jobs, count)
        revenue, late = change(tables, trace, train, jobs, count, first, last, edit.patch[:length])
        if late > 0 and trace.late[count] > 0:
            # The penalty of a train that stays late outgrows any temperature, and would trap it.
            late = max(late + temperature * PENALTY.late_noise_hours * math.log(1 - chance(rng)), 0.0)
        margin = revenue - charge - penalties.late[train] * late - dual_cost(tables, penalties, edit, jobs)
        margin -= temperature * scale * math.log(1 - chance(rng))
        if margin + penalised <= 0:
            continue
        rise = book_edit(tables, plans, penalties, edit, jobs, 1)
        if margin <= rise:
            book_edit(tables, plans, penalties, edit, jobs, -1)
            continue
        count, stale = apply_patch(jobs, count, first, last, edit.patch[:length]), first
        penalised = max(penalised + rise, 0.0)
    plans.length[train], plans.late[train] = count, trace.late[count]
    plans.value[train] = trace.revenue[count] - _charges(tables, jobs, count)


@inner
def _keep_if_better(plans: Plans, best: Plans) -> None:
    later, richer = 0.0, 0.0
    for train in range(len(plans.late)):
        later += plans.late[train] - best.late[train]
        richer += plans.value[train] - best.value[train]
    if later < -1e-9 or (later <= 1e-9 and richer > 0):
        for train in range(len(plans.late)):
            best.length[train], best.value[train] = plans.length[train], plans.value[train]
            best.late[train] = plans.late[train]
            for position in range(plans.length[train]):
                best.jobs[train, position] = plans.jobs[train, position]


@kernel
def anneal(
    tables: Tables,
    plans: Plans,
    best: Plans,
    penalties: Penalties,
    workspace: ChainWorkspace,
    sweeps: int,
    moves: int,
    temperature: float,
    schedule: PenaltySchedule,
) -> bool:
    """In each sweep, try so many moves on each train. Gives whether no crew is overloaded in the end.

    At zero temperature the moves are to drop each job in turn. `best` keeps the least late plans that
    overload no crew, and of those the richest.
    """
    order, staffed = workspace.order, False
    for _ in range(sweeps):
        for turn in range(len(order)):
            other = turn + below(workspace.rng, len(order) - turn)
            order[turn], order[other] = order[other], order[turn]
            book_plan(tables, plans, penalties, order[turn], 1)
            _visit(tables, plans, penalties, workspace, order[turn], moves, temperature)
            book_plan(tables, plans, penalties, order[turn], -1)
        staffed = adjust(plans, penalties, schedule)
        if staffed:
            _keep_if_better(plans, best)
    return staffed
