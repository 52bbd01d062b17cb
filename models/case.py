"""The case format: a fleet, its tasks and its crews. docs/case.md describes each field."""

from datetime import datetime, timedelta
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ModelWrapValidatorHandler, model_validator

from models.schema.checks import validate_whole
from models.schema.fields import (
    Count,
    Days,
    Duration,
    Flag,
    Goodness,
    Id,
    Labels,
    Moment,
    Money,
    NullsDropped,
    Number,
    PositiveDays,
    Record,
    Text,
)

Heads = Annotated[dict[Id, Count], NullsDropped]


class Span(Record):
    """A stretch of time that includes `from` and excludes `to`."""

    from_: Moment = Field(alias="from")
    to: Moment


class CrewSpan(Span):
    size: Count


class PriceSpan(Span):
    profit_per_hour: Money


class Crew(Record):
    id: Id
    size: Count
    calendar: list[CrewSpan] = Field([], description="Replaces the size for a while")


class TaskKind(Record):
    id: Id
    duration_hours: Duration = Field(description="Ramp-down and ramp-up included")
    cost: Money = 0
    crew: Heads = Field({}, description="Heads of each crew, held from start to end")
    resets: list[Id] = Field([], description="The degradation modes whose age returns to zero")
    restores_rul: Flag = False
    stops_production: Flag = True
    needs_running: Flag = False
    short_term_only: Flag = Field(False, description="Only offered inside the scheduling horizon")
    labels: Labels = {}


class Train(Record):
    id: Id
    profit_per_hour: Money = Field(description="At goodness 1")
    calendar: list[PriceSpan] = Field([], description="Replaces the profit per hour for a while")
    output: Literal["mean", "product"] = Field("mean", description="Of its assets' goodness")
    labels: Labels = {}


class Degradation(Record):
    rate_per_year: Annotated[Number, Field(ge=0, le=1000)] = 0
    age_days: Days = 0
    max_age_days: PositiveDays | None = None


class Rul(Record):
    days: Days = Field(description="Left now, from condition monitoring")
    max_days: PositiveDays = Field(description="The time-based interval")
    age_days: Days = Field(0, description="Since it was last restored")
    min_days: Days = Field(0, description="The safety margin")


class TaskOverride(Record):
    duration_hours: Duration | None = None
    cost: Money | None = None
    crew: Heads | None = None
    allowed: Flag = True


class Asset(Record):
    id: Id
    train: Id
    goodness_max: Goodness = 1
    goodness_min: Goodness = 0
    deferred_until: Moment | None = Field(
        None, description="An approved deferral: none of its limits binds before this. By default, start"
    )
    degradation: Annotated[dict[Id, Degradation], NullsDropped] = {}
    rul: Rul | None = None
    tasks: Annotated[dict[Id, TaskOverride], NullsDropped] = {}
    labels: Labels = {}

    def kind(self, kind: TaskKind) -> TaskKind:
        """The catalogue's task with this asset's own duration, cost and crew."""
        own = self.tasks.get(kind.id)
        return kind.model_copy(update=own.model_dump(exclude={"allowed"}, exclude_none=True)) if own else kind

    def allows(self, kind: TaskKind) -> bool:
        return kind.id not in self.tasks or self.tasks[kind.id].allowed


class Pin(Record):
    """Work that is already committed or under way."""

    asset: Id
    task: Id
    start: Moment
    end: Moment | None = Field(None, description="By default, start plus the task's duration")

    @property
    def key(self) -> tuple[str, str, datetime]:
        return self.asset, self.task, self.start


class Blackout(Span):
    trains: list[Id] = Field([], description="Empty means all")
    tasks: list[Id] = Field([], description="Empty means all")


class Case(Record):
    name: Text
    start: Moment
    horizon_days: Annotated[Number, Field(ge=0.01, le=36_500)]
    grid_origin: Moment | None = Field(None, description="Where slots are counted from; by default, start")
    crews: list[Crew] = []
    catalogue: list[TaskKind]
    trains: list[Train] = Field(min_length=1)
    assets: list[Asset] = Field(min_length=1)
    pinned: list[Pin] = []
    blackouts: list[Blackout] = []

    @model_validator(mode="wrap")
    @classmethod
    def _every_fault(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        return validate_whole(cls, data, handler)

    @property
    def end(self) -> datetime:
        return self.start + timedelta(days=self.horizon_days)

    def hour(self, moment: datetime) -> float:
        """Hours from the case's start."""
        return (moment - self.start).total_seconds() / 3600

    def moment(self, hour: float) -> datetime:
        return self.start + timedelta(hours=hour)
