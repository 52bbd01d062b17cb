"""The best schedule of a tiny case, by trying every one and asking the evaluator."""

from itertools import product

import numpy as np

from models.engine.grid import solve_grid
from models.evaluation import judge
from models.evaluation.profit import train_parts
from models.plant.fleet import SECOND, prepare
from models.plant.life import timeline


def brute_force(case, options):
    """The greatest profit on the solve's grid and its jobs, or None where no schedule is valid."""
    fleet = prepare(case)
    grid = solve_grid(fleet, options)
    trains = [_train_plans(fleet, grid, train) for train in range(len(case.trains))]
    for plans in sorted(product(*trains), key=lambda plans: -sum(profit for profit, _ in plans)):
        jobs = [job for _, jobs in plans for job in jobs]
        evaluation = judge(fleet, jobs)
        if not evaluation.violations:
            return evaluation.profit, jobs
    return None


def count_schedules(case, options):
    """How many schedules `brute_force` would rank, so that a test can pass over the slow cases."""
    fleet = prepare(case)
    grid = solve_grid(fleet, options)
    return int(np.prod([len(_asset_plans(fleet, grid, asset)) for asset in range(len(case.assets))]))


def _asset_plans(fleet, grid, asset):
    """The timelines in which the asset keeps its limits and does one task at a time."""
    plans = [[]]
    for point, start in enumerate(grid.points.tolist()):
        jobs = [
            fleet.job(asset, kind, start) for kind in np.flatnonzero(grid.offered[asset, :, point]).tolist()
        ]
        plans += [
            [*plan, job] for plan in plans if not plan or plan[-1].end <= start + SECOND for job in jobs
        ]
    pins = [pin for pin in fleet.pins if pin.asset == asset]
    lines = (timeline(fleet, asset, plan + pins) for plan in plans)
    return [line for line in lines if not line.expiries()]


def _train_plans(fleet, grid, train):
    plans = []
    for lines in product(*(_asset_plans(fleet, grid, asset) for asset in fleet.members[train].tolist())):
        jobs = [job for line in lines for job in line.jobs]
        production, stops, degradation = train_parts(fleet, train, lines)
        cost = sum(fleet.cost[job.asset, job.kind] for job in jobs if 0 <= job.start < fleet.horizon)
        plans.append((production - stops - degradation - cost, jobs))
    return plans
