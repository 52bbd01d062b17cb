"""The paper's resource-task network as a Pyomo model. docs/milp.md gives it equation by equation."""

import math

import pyomo.core as pyo

from models.engine import Problem
from models.evaluation import judge
from models.evaluation.timeline import timelines
from models.rtn.choices import committed_jobs, optional_jobs
from models.rtn.enumerators import add_enumerators
from models.rtn.limits import add_goodness_floor, add_remaining_life
from models.rtn.network import Network, total
from models.rtn.profit import add_production, task_costs
from models.rtn.resources import (
    add_allocation,
    add_matching,
    add_resource_balance,
    add_stops,
    cut_into_pieces,
)

_RUNS = 60_000  # in all the enumerators' paths, about
_MOST_BLOCKS = 100
_CURED_BY_MORE_WORK = ("goodness", "max_age", "rul")


def build(problem: Problem, *, valued: bool = True) -> Network:
    """Without `valued`, the model only asks for a valid schedule, which makes it far smaller."""
    fleet, committed = problem.fleet, committed_jobs(problem)
    network = Network(fleet, optional_jobs(problem, valued=valued), committed)
    clashes = [fault for fault in judge(fleet, committed).violations if fault.rule not in _CURED_BY_MORE_WORK]
    network.require("committed_work", not clashes)

    lines = timelines(fleet, committed)
    blocks = min(_MOST_BLOCKS, math.isqrt(2 * _RUNS // max(1, int((fleet.rate > 0).sum()))) + 1)
    enumerators = {}
    for line in lines:
        add_remaining_life(network, line)
        if valued or any(expiry.clock is None for expiry in line.expiries()):
            enumerators[line.asset] = add_enumerators(network, line, blocks)
            add_goodness_floor(network, line, enumerators[line.asset])

    earnings = []
    for train in range(len(fleet.members)):
        pieces = cut_into_pieces(network, train)
        add_stops(network, pieces)
        add_allocation(network, pieces)
        if valued:
            earnings.append(add_production(network, train, pieces, enumerators))
    for crew in range(len(fleet.sizes)):
        add_resource_balance(network, crew)
    add_matching(network, problem.matches)

    profit = total(earnings) - task_costs(network, problem) if valued else 0
    network.model.profit = pyo.Objective(expr=profit, sense=pyo.maximize)
    return network
