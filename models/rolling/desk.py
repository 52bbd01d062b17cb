"""Taking events into a ledger, one at a time. Each method answers why its event changes nothing, or None."""

from datetime import datetime

from models.case import Asset, Case, Pin, Rul
from models.rolling.clocks import Clocks, duration
from models.rolling.events import Reading, WorkReport
from models.rolling.ledger import History, Ledger, Work
from models.rolling.plan import Plan, PlannedTask, standing, task_id
from models.rolling.reports import Subject, nearest_planned, overtaken, same_work, start_of

REPEAT = "It repeats an earlier message."
_NO_INTERVAL = 36_500  # days, for an asset whose first word of RUL is a reading


class Unusable(Exception):
    """The event cannot be taken in. The arguments are the field at fault and the cause."""


class Desk:
    def __init__(self, case: Case, version: int, ledger: Ledger, plan: Plan | None) -> None:
        self.case, self.version = case, version
        self.now = case.start
        self.assets = {asset.id: asset for asset in case.assets}
        self.kinds = {kind.id: kind for kind in case.catalogue}
        self.pins = list(case.pinned)
        self.histories = dict(ledger.histories)
        self.reported = {work.id: work for work in ledger.work}
        left = standing(plan, case, ledger.work)
        tasks = (*(plan.missed if plan else ()), *left.missed, *left.tasks)
        self.orders = {task.id: task for task in tasks if self._in_case(task)}
        self.unreported = {
            task.id: task
            for task in (*left.missed, *left.tasks)
            if task.id in self.orders and task.id not in self.reported
        }
        self.salt = plan and plan.solve_id

    def read(self, reading: Reading) -> str | None:
        asset = self.assets[reading.asset]
        if asset.rul is None:
            rul = Rul(days=_NO_INTERVAL, max_days=_NO_INTERVAL)
            asset = self.assets[asset.id] = asset.model_copy(update={"rul": rul})
            history = self._history(asset)
            given = Clocks(reset=history.given.reset, life=Clocks.of(asset, self.case.start).life)
            self.histories[asset.id] = history.but(given=given)
        history = self._history(asset)
        if newest := history.reading:
            if reading.observed_at < newest.observed_at:
                return f"{asset.id} has a newer reading."
            if (reading.observed_at, reading.days) == (newest.observed_at, newest.days):
                return REPEAT
        # A stale reading is kept all the same: the work that made it stale may yet be cancelled.
        self.histories[asset.id] = history.but(reading=reading, reading_counts=True)
        if history.stale(reading):
            return f"It is stale: the RUL of {asset.id} has been restored since."
        return None

    def report(self, report: WorkReport) -> str | None:
        subject = self._subject(report)
        asset, task = (subject.asset, subject.task) if subject else (report.asset, report.task)
        if asset is None or task is None:
            if report.status == "cancelled":
                return f"The plan has no work order {report.id}."
            raise Unusable("id", f"The plan has no work order {report.id!r}: give 'asset' and 'task' too")
        if isinstance(subject, Work) and overtaken(report, subject):
            return self._late(report, subject)

        length = duration(self.case, asset, task)
        start = start_of(report, subject, length, max(self.now, report.observed_at or self.now))
        cancelled = report.status == "cancelled"
        if start is None:
            if cancelled:
                return f"No {task} of {asset} is planned or under way."
            raise Unusable("start", "This work has not been reported as started: give its 'start'")
        end = subject.end if subject and cancelled else report.ends_at or start + length
        if end <= start and not cancelled:
            raise Unusable("end", f"'end' must be later than the work's start, {start.isoformat()}")
        known = subject if isinstance(subject, Work) else None
        if known and (known.status, known.start, known.end) == (report.status, start, end):
            return REPEAT
        name = subject.id if subject else report.id or task_id((self.salt, self.version), asset, task, start)
        self._record(
            subject or PlannedTask.model_construct(id=name, asset=asset, task=task, start=start, end=end),
            status=report.status,
            start=start,
            end=end,
            start_reported=bool(report.started_at or (known and known.start_reported)),
            observed_at=report.observed_at or (self.now if cancelled else None),
        )
        return None

    def assume_followed(self) -> None:
        for task in [task for task in self.unreported.values() if task.start < self.now]:
            self._record(task, start=task.start)

    def _in_case(self, subject: Subject) -> bool:
        return subject.asset in self.assets and subject.task in self.kinds

    def _history(self, asset: Asset) -> History:
        return self.histories.get(asset.id) or History(given=Clocks.of(asset, self.case.start))

    def _subject(self, report: WorkReport) -> Subject | None:
        named = self.reported.get(report.id or "") or self.orders.get(report.id or "")
        if named and self._in_case(named):
            for field, ours in (("asset", named.asset), ("task", named.task)):
                if getattr(report, field) not in (None, ours):
                    raise Unusable(field, f"The work order {named.id} is the {named.task} of {named.asset}")
            return named
        if report.asset is None or report.task is None:
            return None
        length = duration(self.case, report.asset, report.task)
        own = [work for work in self._history(self.assets[report.asset]).work if work.task == report.task]
        known = same_work(report, length, own)
        if known or report.id:  # an id that is not the plan's is that of unplanned work
            return known
        planned: list[Subject] = [work for work in own if work.status == "assumed"]
        planned += [task for task in self.unreported.values() if task.key[:2] == (report.asset, report.task)]
        return nearest_planned(report, length, planned)

    def _late(self, report: WorkReport, work: Work) -> str | None:
        """A report that was overtaken can still tell when the work really started."""
        start = report.started_at
        if start and start != work.start and start < work.end and not (work.start_reported or work.cancelled):
            self._record(work, start=start, start_reported=True)
            return None
        return f"The work order {work.id} has a newer report."

    def _record(self, subject: Subject, start: datetime, **changes: object) -> None:
        """Put the work in the ledger, and its pin in place of the one it had."""
        if isinstance(subject, Work):
            work = subject
        else:
            work = Work(
                **dict(subject), status="assumed", version=self.version, resets=[], restores_rul=False
            )
        if work is not subject or start != subject.start:
            kind = self.kinds[work.task]
            changes |= {"resets": kind.resets, "restores_rul": kind.restores_rul}
        work = work.model_copy(update={"start": start, **changes})

        history = self._history(self.assets[work.asset])
        others = [other for other in history.work if other.id != work.id]
        self.histories[work.asset] = history.but(work=[*others, work])
        self.reported[work.id] = work
        self.unreported.pop(work.id, None)
        self.pins = [
            pin for pin in self.pins if (pin.asset, pin.task, pin.start) not in (subject.key, work.key)
        ]
        if work.status not in ("finished", "cancelled"):
            self.pins.append(Pin.model_construct(asset=work.asset, task=work.task, start=start, end=work.end))
