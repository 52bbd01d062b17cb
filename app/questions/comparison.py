"""Two solves side by side."""

from pydantic import BaseModel, Field

from models import Case, Result
from models.difference import Difference, difference
from models.result import Outcome, ProfitParts


class Side(BaseModel):
    outcome: Outcome
    profit: float | None
    bound: float | None
    parts: ProfitParts | None
    tasks: int
    violations: int


class Comparison(BaseModel):
    base: Side
    solve: Side
    same_period: bool = Field(description="If not, the two profits cover different days")
    gain: float | None = Field(description="The solve's profit less the base's")
    gain_at_least: float | None = Field(
        description="What the best plan of the solve's case gains over the best of the base's lies "
        "between this and the next, by their bounds. Null where that is not proven"
    )
    gain_at_most: float | None
    difference: Difference = Field(
        description="From the base's tasks to the solve's, judged on the solve's case"
    )


def compare(base_case: Case, base: Result, case: Case, result: Result) -> Comparison:
    both_valid = base.valid and result.valid
    return Comparison(
        base=_side(base),
        solve=_side(result),
        same_period=(base_case.start, base_case.end) == (case.start, case.end),
        gain=_less(result.profit, base.profit),
        gain_at_least=_less(result.profit, base.bound) if both_valid else None,
        gain_at_most=_less(result.bound, base.profit) if both_valid else None,
        difference=difference(case, base.tasks, result.tasks),
    )


def _side(result: Result) -> Side:
    return Side(
        outcome=result.outcome,
        profit=result.profit,
        bound=result.bound,
        parts=result.parts,
        tasks=len(result.tasks),
        violations=len(result.violations),
    )


def _less(value: float | None, other: float | None) -> float | None:
    return None if value is None or other is None else value - other
