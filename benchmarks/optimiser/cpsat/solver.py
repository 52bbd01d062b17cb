"""How CP-SAT is run, whichever the model."""

from collections.abc import Callable

from ortools.sat.python import cp_model

from models.engine import Control

_LEAST_WORKERS = 8  # with fewer, CP-SAT leaves out most of its searches, even on few cores


def run(model: cp_model.CpModel, control: Control, on_values: Callable[[list[int]], None]) -> None:
    """Each better solution is passed on as the values of the variables, by their index."""
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(control.seconds_left, 0)
    solver.parameters.num_workers = max(control.options.threads or 0, _LEAST_WORKERS)
    solver.parameters.relative_gap_limit = control.options.gap
    solver.parameters.random_seed = control.options.seed
    solver.parameters.cp_model_probing_level = 0  # probing takes seconds here, and finds little
    solver.best_bound_callback = control.on_bound
    if solver.solve(model, _Reporter(on_values)) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        control.on_bound(solver.best_objective_bound)


class _Reporter(cp_model.CpSolverSolutionCallback):
    def __init__(self, on_values: Callable[[list[int]], None]) -> None:
        super().__init__()
        self._on_values = on_values

    def on_solution_callback(self) -> None:
        self._on_values(list(self.response_proto.solution))
