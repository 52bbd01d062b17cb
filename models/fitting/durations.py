"""How long tasks really take."""

from collections import defaultdict

import numpy as np
import scipy

from models.case import Case
from models.fitting.params import CONFIDENCE, DURATION
from models.fitting.records import Estimate, Findings, PastWork
from models.fitting.work import is_date
from models.plant.fleet import Fleet
from models.result import amount

_Owner = tuple[str | int, ...]  # the place in the case of whatever holds a duration


def fit_durations(fleet: Fleet, history: list[PastWork], findings: Findings) -> None:
    """An asset that has its own duration for a task is timed by itself."""
    timed: dict[tuple[_Owner, float], list[tuple[PastWork, float]]] = defaultdict(list)
    for work in dict.fromkeys(work._replace(row=0) for work in history if work.row):
        if work.task is None:
            continue
        asset, kind = fleet.asset_index[work.asset], fleet.kind_index[work.task]
        own, given = fleet.case.assets[asset].tasks.get(work.task), float(fleet.duration[asset, kind])
        owner: _Owner = ("catalogue", kind)
        if own and own.duration_hours:
            owner = ("assets", asset, "tasks", work.task)
        if (hours := _hours(fleet.case, work, given)) >= 0.01:
            timed[owner, given].append((work, hours))
    for (owner, given), found in timed.items():
        # Work after a failure takes longer than the planned work that a schedule holds.
        planned = [each for each in found if not each[0].failure]
        found = planned if len(planned) >= DURATION.least_records else found
        if len(found) >= DURATION.least_records:
            _estimate(owner, given, found, findings)


def _hours(case: Case, work: PastWork, given: float) -> float:
    if not (work.start and work.end):
        return work.duration_hours or 0.0
    dated = is_date(case, work.start) and is_date(case, work.end)
    if work.end > case.start or (dated and given < DURATION.dated_hours):
        return work.duration_hours or 0.0
    return case.hour(work.end) - case.hour(work.start)


def _estimate(owner: _Owner, given: float, found: list[tuple[PastWork, float]], findings: Findings) -> None:
    """The mean, without the orders that were closed long after their work or at once."""
    hours = np.array([each[1] for each in found])
    logs = np.log(hours)
    reach = DURATION.outlier_sigmas * scipy.stats.median_abs_deviation(logs, scale="normal")
    usual = np.abs(logs - np.median(logs)) <= max(reach, np.log(DURATION.least_factor))
    mean, count = float(hours[usual].mean()), int(usual.sum())
    margin = scipy.stats.t.ppf((1 + CONFIDENCE) / 2, count - 1) * hours[usual].std(ddof=1) / np.sqrt(count)
    loc = [*owner, "duration_hours"]
    findings.estimates.append(
        Estimate(
            loc=loc,
            given=given,
            value=mean,
            low=max(mean - margin, 0),
            high=mean + margin,
            records=count,
            assets=len({work.asset for work, _ in found}),
        )
    )
    if max(mean / given, given / mean) > DURATION.odd_factor:
        findings.warn(
            loc,
            f"By the records, {found[0][0].task} takes {amount(mean)} hours, and not {amount(given)}. Check "
            "that they give the time of the work itself, and not a default or how long its order was open",
        )
    if odd := len(hours) - count:
        findings.warn(
            loc,
            f"{odd:,} of the {len(hours):,} durations of {found[0][0].task} are far from the rest, and are "
            f"not in its mean. They run from {hours[~usual].min():,.1f} to {hours[~usual].max():,.1f} hours",
        )
