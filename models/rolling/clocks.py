"""Moving a case's clock. Ages are turned into dates, which the passing of time does not change."""

from collections.abc import Collection, Mapping
from datetime import datetime, timedelta
from typing import Self

from pydantic import BaseModel

from models.case import Asset, Case, Pin
from models.fields import MAX_DAYS

DAY = timedelta(days=1)


class Life(BaseModel, frozen=True):
    restored: datetime
    expires: datetime  # by condition monitoring; the time-based interval runs from `restored`


class Clocks(BaseModel, frozen=True):
    reset: dict[str, datetime]  # when each mode's age was zero
    life: Life | None

    @classmethod
    def of(cls, asset: Asset, now: datetime) -> Self:
        rul = asset.rul
        return cls(
            reset={name: now - mode.age_days * DAY for name, mode in asset.degradation.items()},
            life=rul and Life(restored=now - rul.age_days * DAY, expires=now + rul.days * DAY),
        )

    def after(self, start: datetime, resets: Collection[str], life_days: float | None) -> "Clocks":
        """With a task that began at `start`. One that these clocks already include changes nothing."""
        reset = {mode: max(since, start) if mode in resets else since for mode, since in self.reset.items()}
        life = self.life
        if life and life_days is not None and (start >= life.restored or reset != self.reset):
            life = Life(restored=start, expires=start + life_days * DAY)
        return Clocks(reset=reset, life=life)

    def expiring(self, moment: datetime) -> "Clocks":
        return Clocks(reset=self.reset, life=self.life and Life(restored=self.life.restored, expires=moment))

    def into(self, asset: Asset, now: datetime) -> Asset:
        """The asset with these clocks' ages at `now`."""
        modes = {
            name: mode.model_copy(update={"age_days": _days(now - self.reset[name])})
            if name in self.reset
            else mode
            for name, mode in asset.degradation.items()
        }
        rul = asset.rul
        if rul and self.life:
            ages = {"days": _days(self.life.expires - now), "age_days": _days(now - self.life.restored)}
            rul = rul.model_copy(update=ages)
        return asset.model_copy(update={"degradation": modes, "rul": rul})


def _days(span: timedelta) -> float:
    return min(max(span / DAY, 0.0), float(MAX_DAYS))


def duration(case: Case, asset_id: str, task: str) -> timedelta:
    asset = next(asset for asset in case.assets if asset.id == asset_id)
    kind = next(kind for kind in case.catalogue if kind.id == task)
    return timedelta(hours=asset.kind(kind).duration_hours)


def pin_end(case: Case, pin: Pin) -> datetime:
    return pin.end or pin.start + duration(case, pin.asset, pin.task)


def roll(
    case: Case,
    to: datetime,
    clocks: Mapping[str, Clocks] | None = None,
    begun: Collection[tuple[str, str, datetime]] = (),
) -> Case:
    """The case as of a later moment, with the same length of horizon and the same grid.

    Assets only grow older, unless `clocks` has theirs. A pin whose start passes is dropped as missed,
    unless its asset, task and start are among those `begun`.
    """
    if to < case.start:
        raise ValueError("A case only rolls forward")
    known = clocks or {}
    assets = [(known.get(asset.id) or Clocks.of(asset, case.start)).into(asset, to) for asset in case.assets]
    pinned = [
        pin
        for pin in case.pinned
        if pin.start >= to
        or ((pin.start < case.start or (pin.asset, pin.task, pin.start) in begun) and pin_end(case, pin) > to)
    ]
    changes = {"start": to.astimezone(case.start.tzinfo), "grid_origin": case.grid_origin or case.start}
    return case.model_copy(update={**changes, "assets": assets, "pinned": pinned})
