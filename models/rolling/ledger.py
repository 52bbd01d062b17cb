"""What has been reported about a case's assets.

An asset's ages are worked out afresh from those that the user gave, its work and its newest reading.
So the order of arrival does not matter, and work can be corrected or cancelled after it has begun.
"""

from collections.abc import Collection
from datetime import datetime
from typing import Literal

from pydantic import BaseModel

from models.case import Asset, Case
from models.rolling.clocks import DAY, Clocks
from models.rolling.events import Reading, Status

MEMORY = 90 * DAY  # for how long after its end work can be corrected or cancelled
_SAME_AGE = 1e-4  # days


class Work(BaseModel, frozen=True):
    id: str
    asset: str
    task: str
    status: Status | Literal["assumed"]
    start: datetime
    end: datetime
    start_reported: bool = False  # rather than inferred
    observed_at: datetime | None = None
    version: int  # of the case, in which it was first known
    # What it counts for: not the ages that the user has set since.
    resets: list[str]
    restores_rul: bool

    @property
    def key(self) -> tuple[str, str, datetime]:
        return self.asset, self.task, self.start

    @property
    def cancelled(self) -> bool:
        return self.status == "cancelled"


class History(BaseModel, frozen=True):
    given: Clocks
    work: list[Work] = []
    reading: Reading | None = None
    reading_counts: bool = True  # until the user sets the RUL
    restored: datetime | None = None  # by reported work that is now part of `given`

    def stale(self, reading: Reading) -> bool:
        restored = self._last_restored(self.work)
        return restored is not None and reading.observed_at <= restored

    def clocks(self, asset: Asset) -> Clocks:
        clocks = _worked(self.given, asset, self.work)
        if (reading := self.reading) and self.reading_counts and not self.stale(reading):
            clocks = clocks.expiring(reading.observed_at + reading.days * DAY)
        return clocks

    def but(self, **changes: object) -> "History":
        return self.model_copy(update=changes)

    def edited(self, asset: Asset, now: datetime) -> "History":
        """Where the asset's ages are not those that follow from this history, the user's word stands."""
        actual, expected = Clocks.of(asset, now), self.clocks(asset).into(asset, now)
        modes = {
            name
            for name, mode in asset.degradation.items()
            if name not in self.given.reset
            or abs(mode.age_days - expected.degradation[name].age_days) > _SAME_AGE
        }
        life = not (
            self.given.life
            and asset.rul
            and expected.rul
            and abs(asset.rul.days - expected.rul.days) <= _SAME_AGE
            and abs(asset.rul.age_days - expected.rul.age_days) <= _SAME_AGE
        )
        if not modes and not life:
            return self
        reset = {name: (actual if name in modes else self.given).reset[name] for name in actual.reset}
        work = [
            work.model_copy(
                update={
                    "resets": [mode for mode in work.resets if mode not in modes],
                    "restores_rul": work.restores_rul and not life,
                }
            )
            for work in self.work
        ]
        return self.but(
            given=Clocks(reset=reset, life=(actual if life else self.given).life),
            work=work,
            reading_counts=self.reading_counts and not life,
            restored=self._last_restored(self.work) if life else self.restored,
        )

    def trimmed(self, asset: Asset, now: datetime, keep: Collection[str]) -> "History":
        """Old work becomes part of what is given, so that a ledger does not grow with the years."""
        old = [work for work in self.work if work.end < now - MEMORY and work.id not in keep]
        if not old:
            return self
        gone = {work.id for work in old}
        work = [work for work in self.work if work.id not in gone]
        return self.but(given=_worked(self.given, asset, old), work=work, restored=self._last_restored(old))

    def _last_restored(self, done: list[Work]) -> datetime | None:
        starts = [work.start for work in done if work.restores_rul and not work.cancelled]
        return max(filter(None, (*starts, self.restored)), default=None)


def _worked(clocks: Clocks, asset: Asset, done: list[Work]) -> Clocks:
    for work in sorted(done, key=lambda work: work.start):
        if not work.cancelled:
            life_days = asset.rul.max_days if asset.rul and work.restores_rul else None
            clocks = clocks.after(work.start, work.resets, life_days)
    return clocks


class Ledger(BaseModel, frozen=True):
    clock: datetime | None = None
    histories: dict[str, History] = {}
    seen: list[str] = []  # digests of the latest messages

    @property
    def work(self) -> list[Work]:
        return [work for history in self.histories.values() for work in history.work]

    def fitted(self, case: Case) -> "Ledger":
        """For a case that the user may have replaced. One whose start was set back begins anew."""
        if self.clock is None or case.start < self.clock:
            return Ledger(clock=case.start)
        histories = {
            asset.id: self.histories[asset.id].edited(asset, case.start)
            for asset in case.assets
            if asset.id in self.histories
        }
        return Ledger(clock=case.start, histories=histories, seen=self.seen)
