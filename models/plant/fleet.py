"""A case as numbers: hours from its start, and positions instead of ids.

Degradation modes and RUL are all *clocks*: an age that tasks reset, with a rate and a limit.
RUL is the last clock, with no rate.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from models.case import Asset, Case, Rul
from models.plant import clocks
from models.schedule import Task, TimedTask

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Indexes = NDArray[np.int32]
Bools = NDArray[np.bool_]

YEAR = 365 * 24
SECOND = 1 / 3600  # the tolerance of every rule about time
GOODNESS_TOLERANCE = 1e-7


class Job(NamedTuple):
    """A task in hours."""

    asset: int
    kind: int
    start: float
    end: float


class Steps(NamedTuple):
    """A value that changes in steps: values[i] holds before edges[i], and the last for ever."""

    edges: Floats
    values: Floats

    def at(self, hours: ArrayLike) -> Floats:
        return np.asarray(self.values[np.searchsorted(self.edges, hours, side="right")])


class Ban(NamedTuple):
    """A blackout in hours, with a flag for each train and kind."""

    start: float
    end: float
    trains: Bools
    kinds: Bools


@dataclass(frozen=True)
class Fleet:
    case: Case
    horizon: float
    modes: list[str]
    train_of: Ints  # [asset]
    top: Floats  # [asset]
    floor: Floats  # [asset]
    rate: Floats  # [asset, clock], goodness lost an hour
    age: Floats  # [asset, clock], at hour 0
    limit: Floats  # [asset, clock], infinite where there is none
    deferred: Floats  # [asset], the hour before which none of its limits binds, never below 0
    resets: Bools  # [kind, clock]
    stops: Bools  # [kind]
    needs_running: Bools  # [kind]
    duration: Floats  # [asset, kind]
    cost: Floats  # [asset, kind]
    allowed: Bools  # [asset, kind]
    heads: Floats  # [asset, kind, crew]
    product: Bools  # [train]
    prices: list[Steps]  # [train]
    sizes: list[Steps]  # [crew]

    @cached_property
    def asset_index(self) -> dict[str, int]:
        return {asset.id: index for index, asset in enumerate(self.case.assets)}

    @cached_property
    def kind_index(self) -> dict[str, int]:
        return {kind.id: index for index, kind in enumerate(self.case.catalogue)}

    @cached_property
    def headroom(self) -> Floats:
        """[asset], the goodness that it may lose."""
        return self.top - self.floor

    @cached_property
    def members(self) -> list[Ints]:
        """The assets of each train."""
        return [np.flatnonzero(self.train_of == train) for train in range(len(self.prices))]

    @cached_property
    def pins(self) -> list[Job]:
        pins = []
        for pin in self.case.pinned:
            asset, kind = self.asset_index[pin.asset], self.kind_index[pin.task]
            start = self.case.hour(pin.start)
            end = self.case.hour(pin.end) if pin.end else start + float(self.duration[asset, kind])
            pins.append(Job(asset, kind, start, end))
        return pins

    @cached_property
    def _pin_ends(self) -> dict[tuple[int, int, float], float]:
        return {(pin.asset, pin.kind, pin.start): pin.end for pin in self.pins}

    @cached_property
    def bans(self) -> list[Ban]:
        case = self.case
        return [
            Ban(
                case.hour(ban.from_),
                case.hour(ban.to),
                np.array([not ban.trains or train.id in ban.trains for train in case.trains]),
                np.array([not ban.tasks or kind.id in ban.tasks for kind in case.catalogue], dtype=bool),
            )
            for ban in case.blackouts
        ]

    def is_pinned(self, job: Job) -> bool:
        return (job.asset, job.kind, job.start) in self._pin_ends

    def job(self, asset: int, kind: int, start: float) -> Job:
        """It ends after its duration, or when its pin says."""
        end = self._pin_ends.get((asset, kind, start))
        return Job(asset, kind, start, start + float(self.duration[asset, kind]) if end is None else end)

    def knows(self, task: Task) -> bool:
        return task.asset in self.asset_index and task.task in self.kind_index

    def jobs(self, tasks: Iterable[Task]) -> list[Job]:
        """The tasks in hours, less those on an unknown asset or of an unknown kind."""
        return [
            self.job(self.asset_index[task.asset], self.kind_index[task.task], self.case.hour(task.start))
            for task in tasks
            if self.knows(task)
        ]

    def tasks(self, jobs: Iterable[Job]) -> list[TimedTask]:
        """The jobs by id and date, in order of time."""
        case, moment = self.case, cache(self.case.moment)
        return [
            TimedTask.model_construct(
                asset=case.assets[job.asset].id,
                task=case.catalogue[job.kind].id,
                start=moment(job.start),
                end=moment(job.end),
            )
            for job in sorted(jobs, key=lambda job: (job.start, job.asset))
        ]


def _steps(usual: float, spans: Sequence[tuple[float, float, float]]) -> Steps:
    edges, values = [], [usual]
    for start, end, value in sorted(spans):
        edges += [start, end]
        values += [value, usual]
    return Steps(np.array(edges, dtype=float), np.array(values, dtype=float))


def rul_clock(rul: Rul) -> tuple[float, float]:
    """Its age and its limit in hours. The shorter life counts: by condition, or by the interval."""
    return 24 * max(rul.max_days - rul.days, rul.age_days), 24 * (rul.max_days - rul.min_days)


def hours_to_limit(rul: Rul) -> float:
    """Negative once the safety margin is passed."""
    age, limit = rul_clock(rul)
    return float(clocks.limit_hour(limit, -age))


def deferred_hour(case: Case, asset: Asset) -> float:
    return max(case.hour(asset.deferred_until or case.start), 0.0)


def _clocks(case: Case, modes: list[str]) -> tuple[Floats, Floats, Floats]:
    shape = len(case.assets), len(modes) + 1
    rate, age, limit = np.zeros(shape), np.zeros(shape), np.full(shape, np.inf)
    position = {mode: clock for clock, mode in enumerate(modes)}
    for index, asset in enumerate(case.assets):
        for name, mode in asset.degradation.items():
            place = index, position[name]
            rate[place], age[place] = mode.rate_per_year / YEAR, 24 * mode.age_days
            limit[place] = np.inf if mode.max_age_days is None else 24 * mode.max_age_days
        if rul := asset.rul:
            age[index, -1], limit[index, -1] = rul_clock(rul)
    return rate, age, limit


def prepare(case: Case) -> Fleet:
    modes = list(dict.fromkeys(mode for asset in case.assets for mode in asset.degradation))
    train_index = {train.id: index for index, train in enumerate(case.trains)}
    kinds = [[asset.kind(kind) for kind in case.catalogue] for asset in case.assets]
    rate, age, limit = _clocks(case, modes)
    resets = [[*(mode in kind.resets for mode in modes), kind.restores_rul] for kind in case.catalogue]
    heads = [[[kind.crew.get(crew.id, 0) for crew in case.crews] for kind in row] for row in kinds]
    return Fleet(
        case=case,
        horizon=24 * case.horizon_days,
        modes=modes,
        train_of=np.array([train_index[asset.train] for asset in case.assets]),
        top=np.array([asset.goodness_max for asset in case.assets], dtype=float),
        floor=np.array([asset.goodness_min for asset in case.assets], dtype=float),
        rate=rate,
        age=age,
        limit=limit,
        deferred=np.array([deferred_hour(case, asset) for asset in case.assets]),
        resets=np.array(resets, dtype=bool).reshape(len(case.catalogue), len(modes) + 1),
        stops=np.array([kind.stops_production for kind in case.catalogue], dtype=bool),
        needs_running=np.array([kind.needs_running for kind in case.catalogue], dtype=bool),
        duration=np.array([[kind.duration_hours for kind in row] for row in kinds], dtype=float),
        cost=np.array([[kind.cost for kind in row] for row in kinds], dtype=float),
        allowed=np.array(
            [[asset.allows(kind) for kind in case.catalogue] for asset in case.assets], dtype=bool
        ),
        heads=np.array(heads, dtype=float).reshape(len(case.assets), len(case.catalogue), len(case.crews)),
        product=np.array([train.output == "product" for train in case.trains]),
        prices=[
            _steps(
                train.profit_per_hour,
                [
                    (case.hour(span.from_), case.hour(span.to), span.profit_per_hour)
                    for span in train.calendar
                ],
            )
            for train in case.trains
        ],
        sizes=[
            _steps(
                crew.size, [(case.hour(span.from_), case.hour(span.to), span.size) for span in crew.calendar]
            )
            for crew in case.crews
        ],
    )
