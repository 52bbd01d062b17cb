"""The simulated plant: what really happens to the compressors, whoever plans their maintenance."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from random import Random
from typing import Protocol

import numpy as np

from models import Case, Evaluation, Schedule, evaluate
from models.case import Pin
from models.plant import prepare, timelines
from models.schedule import Task

STEP = timedelta(hours=1)  # work starts at the first step at or after its order
SLIP = timedelta(hours=3)  # delays and overruns are multiples of this
DAY = timedelta(days=1)
DAYS_BETWEEN_DROPS = 20
LATE, OVERRUN = 2, 4  # one stop in so many starts late, and one job in so many overruns; washes aside


@dataclass
class Order:
    id: str
    asset: str
    task: str
    start: datetime
    ready: datetime | None = None  # set once it falls due: when its people have really arrived


@dataclass
class Job:
    order: Order
    start: datetime
    expected_end: datetime
    end: datetime


class Planner(Protocol):
    orders: dict[str, Order]  # those not yet begun

    def hear_life(self, now: datetime, days_left: dict[str, float], sudden: bool) -> None: ...

    def hear_work(self, now: datetime, news: list[tuple[str, Job]]) -> None: ...


@dataclass
class Plant:
    """The same seed gives the same sudden drops of RUL under every planner."""

    case: Case
    seed: int
    jobs: list[Job] = field(default_factory=list)
    running: list[Job] = field(default_factory=list)
    drops: int = 0
    late: int = 0
    overruns: int = 0
    least_life: float = float("inf")  # in days, of any compressor at any time

    def __post_init__(self) -> None:
        self.kinds = {kind.id: kind for kind in self.case.catalogue}
        self.train = {asset.id: asset.train for asset in self.case.assets}
        self.rul = {asset.id: asset.rul for asset in self.case.assets if asset.rul}
        self.delays: dict[tuple[str, datetime], timedelta] = {}
        self.luck = Random(-self.seed - 1)
        self.expires = {name: self.case.start + rul.days * DAY for name, rul in self.rul.items()}

    def run(self, planner: Planner, days: int, reading_days: int = 7) -> None:
        fate = Random(self.seed)
        for step in range(days * DAY // STEP):
            now = self.case.start + step * STEP
            self._end_jobs(planner, now)
            if step * STEP % (DAYS_BETWEEN_DROPS * DAY) == 4 * DAY:
                self._drop(planner, now, fate.choice(sorted(self.expires)), fate.randint(12, 40))
            if not (step * STEP - DAY) % (reading_days * DAY):
                planner.hear_life(now, self._days_left(now), sudden=False)
            self.least_life = min(self.least_life, *self._days_left(now).values())
            self._start_jobs(planner, now)

    def outcome(self, days: int) -> Evaluation:
        """The profit of the work as it was really done."""
        pins = [Pin(asset=j.order.asset, task=j.order.task, start=j.start, end=j.end) for j in self.jobs]
        done = Schedule(tasks=self._done())
        return evaluate(self.case.model_copy(update={"horizon_days": days, "pinned": pins}), done)

    def mean_goodness(self, now: datetime) -> float:
        fleet, hour = prepare(self.case), np.array([self.case.hour(now)])
        lines = timelines(fleet, fleet.jobs(self._done()))
        return float(np.mean([line.goodness(hour) for line in lines]))

    def _done(self) -> list[Task]:
        return [Task(asset=job.order.asset, task=job.order.task, start=job.start) for job in self.jobs]

    def _days_left(self, now: datetime) -> dict[str, float]:
        return {name: (expires - now) / DAY for name, expires in self.expires.items()}

    def _drop(self, planner: Planner, now: datetime, asset: str, days: int) -> None:
        if all(
            job.order.asset != asset or self.kinds[job.order.task].short_term_only for job in self.running
        ):
            self.expires[asset] = min(self.expires[asset], now + days * DAY)
            self.drops += 1
            planner.hear_life(now, {asset: self._days_left(now)[asset]}, sudden=True)

    def _end_jobs(self, planner: Planner, now: datetime) -> None:
        news = [("finished", job) for job in self.running if job.end <= now]
        self.running = [job for job in self.running if job.end > now]
        news += [("overrun", job) for job in self.running if job.expected_end == now]
        if news:
            planner.hear_work(now, news)

    def _start_jobs(self, planner: Planner, now: datetime) -> None:
        """Until none is left: the news of one start may bring a new plan, with more to do at once."""
        while True:
            due = [order for order in planner.orders.values() if order.start <= now]
            started = [job for order in sorted(due, key=self._urgency) if (job := self._start(order, now))]
            if not started:
                return
            for job in started:
                del planner.orders[job.order.id]
            planner.hear_work(now, [("started", job) for job in started])

    def _urgency(self, order: Order) -> tuple[bool, datetime, datetime]:
        return not self.kinds[order.task].restores_rul, self.expires[order.asset], order.start

    def _start(self, order: Order, now: datetime) -> Job | None:
        kind = self.kinds[order.task]
        major = not kind.short_term_only
        if order.ready is None:
            order.ready = now + self._delay(self.train[order.asset], now) if major else now
            self.late += order.ready > now
        if order.ready > now or not self._can_start(order):
            return None
        before = sum(not self.kinds[job.order.task].short_term_only for job in self.jobs)
        extra = (self.luck.randint(1, 8) if major and before % OVERRUN == 0 else 0) * SLIP
        expected_end = now + timedelta(hours=kind.duration_hours)
        job = Job(order, now, expected_end, expected_end + extra)
        self.overruns += bool(extra)
        self.jobs.append(job)
        self.running.append(job)
        if kind.restores_rul:
            self.expires[order.asset] = now + self.rul[order.asset].max_days * DAY
        return job

    def _delay(self, train: str, now: datetime) -> timedelta:
        """One helicopter brings everybody for a stop, so its jobs are late together."""
        if (train, now) not in self.delays:
            self.delays[train, now] = (0 if len(self.delays) % LATE else self.luck.randint(1, 16)) * SLIP
        return self.delays[train, now]

    def _can_start(self, order: Order) -> bool:
        kind = self.kinds[order.task]
        others = [(job.order.asset, self.kinds[job.order.task]) for job in self.running]
        stopped = {self.train[asset] for asset, other in others if other.stops_production}
        return (
            all(asset != order.asset for asset, _ in others)
            and not (kind.needs_running and self.train[order.asset] in stopped)
            and all(
                kind.crew.get(crew.id, 0) + sum(other.crew.get(crew.id, 0) for _, other in others)
                <= crew.size
                for crew in self.case.crews
            )
        )
