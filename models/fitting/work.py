"""The history's rows, checked against the case and put in hours from its start."""

from collections.abc import Iterable
from datetime import datetime, time
from typing import NamedTuple

import numpy as np

from models.case import Case
from models.evaluation.rules import when
from models.fitting.params import RECORD
from models.fitting.records import RUL, Findings, PastWork
from models.plant.fleet import Fleet


class Done(NamedTuple):
    """Work of the past, so its start is not above zero."""

    asset: int
    kind: int | None  # None for a repair on the spot
    start: float
    end: float
    record: PastWork


def is_date(case: Case, moment: datetime | None) -> bool:
    """Midnight is taken for a date with no time of day."""
    return moment is not None and case.shown(moment).time() == time()


def usable(fleet: Fleet, history: Iterable[PastWork], findings: Findings) -> list[PastWork]:
    kept, lost = [], []
    for work in history:
        if not (reason := _fault(fleet, work)):
            kept.append(work)
        elif work.row:
            findings.leave_out("history", reason, [work.row])
            if (
                work.failure
                and work.asset in fleet.asset_index
                and work.task not in (None, *fleet.kind_index)
            ):
                lost.append(work)
    if lost:
        findings.warn(
            ["catalogue"],
            f"Failures whose task the case lacks, such as {lost[0].task!r} in row {lost[0].row}, count for "
            f"no life, so the lives may be too long. The history has {len(lost):,}. Map each code to a task, "
            "or to nothing for a repair on the spot",
        )
    return kept


def _fault(fleet: Fleet, work: PastWork) -> str:
    if work.asset not in fleet.asset_index:
        return f"The case has no asset {work.asset!r}"
    if work.task is None and not work.failure:
        return "It has no task, and is no failure"
    if work.task is not None and work.task not in fleet.kind_index:
        return f"The case has no task {work.task!r}"
    if not (moment := work.start or work.end):
        return "It has neither a start nor an end"
    if work.start and work.end and work.end < work.start:
        return "It ends before it starts"
    modes = fleet.case.assets[fleet.asset_index[work.asset]].degradation
    if work.failure_mode not in (None, RUL, *modes):
        return f"Its asset has no degradation mode {work.failure_mode!r}"
    return "It is later than the case's start" if moment > fleet.case.start else ""


def done_by_asset(fleet: Fleet, history: list[PastWork], findings: Findings) -> list[list[Done]]:
    """In order of start. Rows of one task that overlap are one job, as where each trade has its own order."""
    done: list[list[Done]] = [[] for _ in fleet.top]
    last: dict[tuple[int, int | None], int] = {}
    for job in sorted((_in_hours(fleet, work) for work in history), key=lambda job: job.start):
        own, at = done[job.asset], last.get((job.asset, job.kind))
        if at is not None and (job.start < own[at].end or job.start == own[at].start):
            first, other = sorted(
                (own[at].record, job.record), key=lambda work: (not work.row, not work.failure)
            )
            own[at] = own[at]._replace(end=max(own[at].end, job.end), record=first)
            if other.row:
                reason = "It overlaps another row of the same task on the asset, and counts with that"
                findings.leave_out("history", reason, [other.row])
        else:
            last[job.asset, job.kind] = len(own)
            own.append(job)
    _check_up_to_date(fleet, done, findings)
    return done


def _in_hours(fleet: Fleet, work: PastWork) -> Done:
    asset, kind = fleet.asset_index[work.asset], None if work.task is None else fleet.kind_index[work.task]
    hours = max(work.duration_hours or 0, 0) or (0.0 if kind is None else float(fleet.duration[asset, kind]))
    start, end = (fleet.case.hour(moment) if moment else None for moment in (work.start, work.end))
    start = (end or 0) - hours if start is None else start
    return Done(asset, kind, start, end if end is not None and end > start else start + hours, work)


def _check_up_to_date(fleet: Fleet, done: list[list[Done]], findings: Findings) -> None:
    hours = np.sort([job.start for own in done for job in own if job.record.row])
    longest = RECORD.silence_gaps * np.diff(hours).max(initial=0)
    if len(hours) > 2 and -hours[-1] > max(24 * RECORD.least_silence_days, longest):
        findings.warn(
            ["start"],
            f"The history ends on {when(fleet, hours[-1])}, {-hours[-1] / 24:,.0f} days before the case's "
            "start. Ages and lives count that time as free of work and failures: add the later records, or "
            "move the start back",
        )
