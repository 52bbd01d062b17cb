"""Moving a case's clock. Ages are turned into dates, which the passing of time does not change."""

from collections.abc import Collection, Mapping
from datetime import datetime, timedelta
from typing import Self

from pydantic import BaseModel

from models.case import Asset, Case, Pin, Rul
from models.plant.clocks import age_at
from models.schema.fields import MAX_DAYS

DAY = timedelta(days=1)
NO_INTERVAL_DAYS = 36_500  # for an asset whose first word of RUL is a reading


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

    def into(self, asset: Asset, now: datetime) -> Asset:
        """The asset with these clocks' ages at `now`."""
        modes = {
            name: mode.model_copy(update={"age_days": _days(age_at(self.reset[name], now))})
            if name in self.reset
            else mode
            for name, mode in asset.degradation.items()
        }
        rul = None
        if self.life:
            ages = {
                "days": _days(self.life.expires - now),
                "age_days": _days(age_at(self.life.restored, now)),
            }
            rul = (asset.rul or Rul(days=0, max_days=NO_INTERVAL_DAYS)).model_copy(update=ages)
        return asset.model_copy(update={"degradation": modes, "rul": rul})


def _days(span: timedelta) -> float:
    return min(max(span / DAY, 0.0), float(MAX_DAYS))


class Catalogue:
    """Looks up how long a task usually takes on an asset."""

    def __init__(self, case: Case) -> None:
        self.assets = {asset.id: asset for asset in case.assets}
        self.kinds = {kind.id: kind for kind in case.catalogue}

    def knows(self, asset: str, task: str) -> bool:
        return asset in self.assets and task in self.kinds

    def duration(self, asset: str, task: str) -> timedelta:
        return timedelta(hours=self.assets[asset].kind(self.kinds[task]).duration_hours)

    def end(self, pin: Pin) -> datetime:
        return pin.end or pin.start + self.duration(pin.asset, pin.task)


def at(case: Case, now: datetime, clocks: Mapping[str, Clocks], pinned: list[Pin]) -> Case:
    """The case as of another moment, with the same length of horizon and the same grid."""
    assets = [
        asset
        if now == case.start and asset.id not in clocks
        else (clocks.get(asset.id) or Clocks.of(asset, case.start)).into(asset, now)
        for asset in case.assets
    ]
    changes = {"start": now.astimezone(case.start.tzinfo), "grid_origin": case.grid_origin or case.start}
    return case.model_copy(update={**changes, "assets": assets, "pinned": pinned})


def still_pinned(pin: Pin, end: datetime, begun: bool, now: datetime) -> bool:
    """A pin goes when its work ends, or when its start passes and the work is not known to have begun."""
    return pin.start >= now or (begun and end > now)


def roll(
    case: Case,
    to: datetime,
    clocks: Mapping[str, Clocks] | None = None,
    begun: Collection[tuple[str, str, datetime]] = (),
) -> Case:
    """The case as of a later moment.

    Assets only grow older, unless `clocks` has theirs. A pin whose start passes is dropped as missed,
    unless its asset, task and start are among those `begun`.
    """
    if to < case.start:
        raise ValueError("A case only rolls forward")
    catalogue = Catalogue(case)
    pinned = [
        pin
        for pin in case.pinned
        if still_pinned(pin, catalogue.end(pin), pin.start < case.start or pin.key in begun, to)
    ]
    return at(case, to, clocks or {}, pinned)
