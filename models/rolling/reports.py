"""Which work a report is about, and what that work is once the report is taken in."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from models.rolling.events import WorkReport
from models.rolling.ledger import MEMORY, Work
from models.rolling.plan import PlannedTask

Subject = Work | PlannedTask


def same_work(report: WorkReport, length: timedelta, known: Sequence[Work]) -> Work | None:
    """Among the reported work of the report's asset and kind. An asset does one task at a time."""
    start, end = report.started_at, report.ends_at
    known = sorted(known, key=lambda work: work.start, reverse=True)
    begun = [work for work in known if work.status in ("started", "overrun")]
    if start is None:
        if report.status == "cancelled" or end is None:
            return next(iter(begun), None)
        start = end - length
        if not any(_overlaps(work, start, end) for work in known if not work.cancelled):
            return next((work for work in begun if work.start < end), None)
    for work in known:
        # After a cancellation, the same work may be planned and begun anew.
        over = work.cancelled and not _before(report.moment, work.observed_at)
        if not over and _overlaps(work, start, end or start + length):
            return work
    return None


def nearest_planned(report: WorkReport, length: timedelta, planned: Sequence[Subject]) -> Subject | None:
    """Among the unreported work of the report's asset and kind. With no time to go by, the first."""
    start = report.started_at or (report.ends_at and report.ends_at - length)
    if start is None:
        return min(planned, key=lambda task: task.start, default=None)
    near = [task for task in planned if abs(task.start - start) <= MEMORY]
    return min(near, key=lambda task: abs(task.start - start), default=None)


def start_of(
    report: WorkReport, subject: Subject | None, length: timedelta, now: datetime
) -> datetime | None:
    """When the work started or, if cancelled, was to start, as far as that can be told."""
    if report.status == "cancelled":
        return subject.start if subject else report.start
    if report.started_at:
        return report.started_at
    if isinstance(subject, Work) and subject.status not in ("assumed", "cancelled"):
        return subject.start
    if report.status == "finished" and report.ends_at:
        return report.ends_at - length
    return subject.start if subject and subject.start <= now else None


def overtaken(report: WorkReport, work: Work) -> bool:
    """Whether what is known of the work is newer than the report."""
    if report.observed_at and work.observed_at and report.observed_at < work.observed_at:
        return True
    if work.status in ("finished", "cancelled"):
        return report.status in ("started", "overrun")
    return work.status == "overrun" and report.status == "started"


def _overlaps(work: Work, start: datetime, end: datetime) -> bool:
    return start < work.end and work.start < end


def _before(first: datetime | None, second: datetime | None) -> bool:
    return first is not None and second is not None and first < second
