"""The paper's RTN MILP, in Pyomo on HiGHS. Importing this package loads neither."""

from models.rtn.export import export_model
from models.rtn.size import MAX_MODEL_SIZE, ModelTooLarge, case_model_size, model_size
from models.rtn.solve import solve_milp

__all__ = ["MAX_MODEL_SIZE", "ModelTooLarge", "case_model_size", "export_model", "model_size", "solve_milp"]
