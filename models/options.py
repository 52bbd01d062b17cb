"""How to solve a case."""

from typing import Annotated, Literal

from pydantic import Field

from models.fields import Count, Days, Id, Money, NullsDropped, Number, Record

Method = Literal["full_space_nonuniform", "full_space_uniform", "hierarchical"]
Engine = Literal["auto", "milp"]


class BaselineOptions(Record):
    task: Id | None = Field(None, description="By default, the task that restores RUL and resets most modes")
    interval_days: Annotated[Days, Field(ge=1)] = 730


class SolveOptions(Record):
    method: Method = "full_space_nonuniform"
    engine: Engine = Field("auto", description="auto: the fast one. milp: the paper's RTN MILP alone")
    scheduling_days: Days = Field(30, description="The length of the scheduling horizon")
    scheduling_slot_hours: Annotated[Number, Field(ge=0.25, le=8760)] = Field(3, description="A fine slot")
    planning_slot_days: Annotated[Number, Field(ge=0.01, le=3650)] = Field(30, description="A coarse slot")
    time_limit_s: Annotated[Number, Field(gt=0, le=1e7)] = Field(60, description="Wall time for everything")
    gap: Annotated[Number, Field(ge=0, le=1)] = Field(0.0001, description="Stop once this gap is proven")
    seed: Count = 0
    threads: Annotated[Count, Field(ge=1, le=64)] | None = Field(
        None, description="Cores to use; by default those that there are, up to 8"
    )
    work_limit: Annotated[Count, Field(ge=1)] | None = Field(
        None, description="Rounds of search. A run that ends by this limit repeats exactly from its seed"
    )
    baseline: BaselineOptions = BaselineOptions()
    freeze_days: Days = Field(0, description="In a re-plan, work this near changes only to keep a rule")
    notice_days: Annotated[dict[Id, Days], NullsDropped] = Field(
        {}, description="In a re-plan, each kind of task gets a new date this near only to keep a rule"
    )
    min_gain: Money | None = Field(
        None,
        description="In a re-plan, what moving or dropping one task must earn. "
        "By default, six hours of its train's profit_per_hour",
    )
