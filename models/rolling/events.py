"""What the world tells a case: RUL readings from condition monitoring, and work reports from the CMMS."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from models.rolling.clocks import DAY
from models.schema.fields import MAX_DAYS, Id, Moment, Number, Record, fault

Amount = Annotated[Number, Field(ge=0, le=24 * MAX_DAYS)]
Status = Literal["started", "overrun", "finished", "cancelled"]


class Reading(Record):
    asset: Id
    remaining: Annotated[Number, Field(ge=-24 * MAX_DAYS, le=24 * MAX_DAYS)] = Field(
        description="The useful life left at observed_at. Less than 0 counts as 0"
    )
    unit: Literal["days", "hours"]
    observed_at: Moment
    uncertainty: Amount = Field(0, description="In the same unit. It is taken off what remains")

    @property
    def days(self) -> float:
        remaining = max(self.remaining - self.uncertainty, 0)
        return min(remaining / 24 if self.unit == "hours" else remaining, MAX_DAYS)

    @property
    def expires(self) -> datetime:
        return self.observed_at + self.days * DAY

    @property
    def moment(self) -> datetime:
        return self.observed_at


class Readings(Record):
    readings: list[Reading]


class WorkReport(Record):
    """Name the work by its order's `id`, or by `asset` and `task`."""

    id: Id | None = Field(None, description="Of the work order: ours, or the CMMS's own number")
    asset: Id | None = None
    task: Id | None = None
    status: Status
    start: Moment | None = Field(None, description="When it really started")
    end: Moment | None = Field(None, description="When it ended or, until it is finished, is expected to")
    observed_at: Moment | None = Field(
        None, description="When this was so. It stands in for the start if started, and the end if finished"
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self.id and not (self.asset and self.task):
            raise fault("Name the work: give its order's 'id', or 'asset' and 'task'")
        if self.status == "started" and not self.started_at:
            raise fault("Started work needs 'start'")
        if self.status in ("overrun", "finished") and not self.ends_at:
            raise fault(f"Work that is reported as {self.status} needs 'end'")
        if self.started_at and self.ends_at and self.ends_at <= self.started_at:
            raise fault("'end' must be later than 'start'")
        return self

    @property
    def started_at(self) -> datetime | None:
        return self.start or (self.observed_at if self.status == "started" else None)

    @property
    def ends_at(self) -> datetime | None:
        return self.end or (self.observed_at if self.status == "finished" else None)

    @property
    def moment(self) -> datetime | None:
        """The latest time that the report shows to have come."""
        start = None if self.status == "cancelled" else self.start
        end = self.end if self.status == "finished" else None
        return max(filter(None, (self.observed_at, start, end)), default=None)


class WorkReports(Record):
    work: list[WorkReport]


Event = Reading | WorkReport
