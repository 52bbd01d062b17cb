"""One solve of the benchmark, and what is recorded of it."""

from typing import Literal

from pydantic import BaseModel

from models import Case, SolveOptions

Engine = Literal["auto", "milp", "cp-sat"]
Curve = list[tuple[float, float]]  # seconds, and the value from then on


class Target(BaseModel):
    below: float  # the best known profit, as a fraction of it
    gap: float


class Trial(BaseModel):
    name: str
    case: Case
    options: SolveOptions
    engine: Engine = "auto"
    best_known: float | None = None
    target: Target | None = None

    def meets_target(self, profit: float | None, bound: float | None) -> bool:
        if not self.target or not self.best_known or profit is None or bound is None:
            return False
        near = profit >= self.best_known * (1 - self.target.below) - 1e-6
        return near and bound - profit <= self.target.gap * abs(profit)


class Record(BaseModel):
    seconds: float = 0
    profits: Curve = []  # of valid schedules only
    bounds: Curve = []
    gains: dict[str, float | None] = {}  # over each baseline
    peak_bytes: int = 0
    failure: str = ""

    @property
    def profit(self) -> float | None:
        return self.profits[-1][1] if self.profits else None

    @property
    def bound(self) -> float | None:
        return self.bounds[-1][1] if self.bounds else None

    @property
    def gap(self) -> float | None:
        return (
            (self.bound - self.profit) / abs(self.profit) if self.profit and self.bound is not None else None
        )

    def reaches(self, profit: float) -> float | None:
        """When it first had a valid schedule as good as this."""
        return next((seconds for seconds, own in self.profits if own >= profit - 1e-6), None)
