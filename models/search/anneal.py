"""The annealing kernel."""

import math
from typing import NamedTuple

from models.plant.fleet import Ints
from models.runtime.kernel import inner, kernel
from models.search.edit import ADDS, DROPS, Edit, apply_patch, clear, make_way, tally, write_patch
from models.search.jobs import Plans, asset_of, deviation_of, kind_of
from models.search.moves import propose
from models.search.params import PENALTY
from models.search.passes import ANNEAL, MEND, in_turn, moves_of
from models.search.penalties import (
    Penalties,
    PenaltySchedule,
    adjust,
    book_edit,
    book_plan,
    dual_cost,
    most_saved,
)
from models.search.profile import Profile
from models.search.relay import relay
from models.search.rng import Rng, below, chance
from models.search.sweep import Trace, change, record
from models.search.tables import Tables


class ChainWorkspace(NamedTuple):
    """A chain's working memory."""

    rng: Rng
    edit: Edit
    trace: Trace
    profile: Profile
    order: Ints  # the trains to visit


class Effort(NamedTuple):
    """What is done on a visit to a train."""

    stage: int  # of `passes`
    moves: int = 0  # in annealing
    temperature: float = 0.0


@inner
def _charges(tables: Tables, train: int, jobs: Ints) -> float:
    total = 0.0
    for job in jobs:
        if kind_of(job) < tables.kinds:
            total += tables.cost[asset_of(job), kind_of(job)] + deviation_of(tables, train, job)
    return total


@inner
def _visit(
    tables: Tables, plans: Plans, penalties: Penalties, workspace: ChainWorkspace, train: int, effort: Effort
) -> None:
    (rng, edit, trace, profile, _), (stage, moves, temperature) = workspace, effort
    jobs, count = plans.jobs[train], plans.length[train]
    if stage != ANNEAL:
        moves = moves_of(tables, stage, train, count)
    stale, penalised = 0, most_saved(tables, profile, penalties, jobs[: count if moves else 0])
    for move in range(moves + 1):
        if stale >= 0:
            record(tables, trace, train, jobs, count, stale)
            stale = -1
        clear(edit)
        if move == moves or (stage == MEND and trace.late[count] == 0):
            break
        if stage == ANNEAL:
            order, allowed = propose(tables, trace, profile, edit, rng, train, jobs, count), 0.0
        else:
            order, allowed = in_turn(tables, edit, stage, move, train, jobs, count, plans.length[train])
        if order.kind >= 0:
            relay(tables, trace, profile, edit, train, jobs, count, order)
        make_way(tables, edit, train, jobs, count)
        charge, scale = tally(tables, edit, train, jobs, temperature)
        growth = edit.counts[ADDS] - edit.counts[DROPS]
        if scale == 0 or count + growth > len(jobs):
            continue
        first, last, length = write_patch(edit, jobs, count)
        revenue, late = change(tables, trace, train, jobs, count, first, last, edit.patch[:length])
        if late > 0 and trace.late[count] > 0:
            # The penalty of a train that stays late outgrows any temperature, and would trap it.
            late = max(late + temperature * PENALTY.late_noise_hours * math.log(1 - chance(rng)), 0.0)
        margin = revenue - charge - penalties.late[train] * late - dual_cost(tables, penalties, edit, jobs)
        margin -= temperature * scale * math.log(1 - chance(rng))
        margin += (allowed if growth <= 0 else -abs(allowed)) * (abs(trace.revenue[count]) + scale)
        if margin + penalised <= 0:
            continue
        rise = 0.0
        for way in (1, -1):
            rise += book_edit(tables, profile, penalties, edit, jobs, way)
            if way == 1 and margin > rise:
                count, stale = apply_patch(jobs, count, first, last, edit.patch[:length]), first
                penalised = max(penalised + rise, 0.0)
                break
    plans.length[train], plans.late[train] = count, trace.late[count]
    plans.value[train] = trace.revenue[count] - _charges(tables, train, jobs[:count])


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
    effort: Effort,
    schedule: PenaltySchedule,
) -> bool:
    """Each sweep visits each train. Gives whether no crew is overloaded in the end.

    `best` keeps the least late plans that overload no crew, and of those the richest.
    """
    order, profile, staffed = workspace.order, workspace.profile, False
    for _ in range(sweeps):
        for turn in range(len(order)):
            other = turn + below(workspace.rng, len(order) - turn)
            order[turn], order[other] = order[other], order[turn]
            train = order[turn]
            for sign in (1, -1):
                if penalties.alone:
                    book_plan(tables, profile, penalties, plans.jobs[train, : plans.length[train]], sign)
                if sign == 1:
                    _visit(tables, plans, penalties, workspace, train, effort)
        staffed = adjust(plans, profile, penalties, schedule)
        if staffed:
            _keep_if_better(plans, best)
    return staffed
