"""A plan: a result whose tasks have ids that last from one solve to the next."""

import base64
import hashlib
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from pydantic import Field

from models.case import Case
from models.difference import Difference, counterparts, difference
from models.result import Result
from models.rolling.clocks import pin_end
from models.rolling.ledger import Work
from models.schedule import TimedTask


class PlannedTask(TimedTask):
    id: str = Field(description="Of its work order. It stays the same when the work is moved")

    @property
    def key(self) -> tuple[str, str, datetime]:
        return self.asset, self.task, self.start


class Plan(Result):
    tasks: list[PlannedTask] = []  # type: ignore[assignment]
    solve_id: str
    case_version: int = Field(description="The version that was solved, to which the figures belong")
    planned_from: datetime
    planned_until: datetime
    missed: list[PlannedTask] = Field([], description="Planned work whose start passed with no report")
    difference: Difference | None = Field(None, description="From the plan before")


class Standing(NamedTuple):
    """What is left of a plan on a later version of its case."""

    tasks: list[PlannedTask]  # under way or still to come
    missed: list[PlannedTask]


def digest(*parts: object) -> str:
    return base64.b32encode(hashlib.sha256(repr(parts).encode()).digest()).decode()[:12]


def task_id(salt: object, asset: str, task: str, start: datetime) -> str:
    """Short and in upper case, as a CMMS wants its keys."""
    return "FP" + digest(salt, asset, task, start.timestamp())[:10]


def standing(plan: Plan | None, case: Case, work: Sequence[Work]) -> Standing:
    """The case's pins, and the plan's other tasks that nobody has reported."""
    reported = {done.id for done in work}
    unreported = {task.key: task for task in plan.tasks if task.id not in reported} if plan else {}
    ids = {key: task.id for key, task in unreported.items()} | _ids(work)
    tasks = []
    for pin in case.pinned:
        key = pin.asset, pin.task, pin.start
        unreported.pop(key, None)
        name = ids.get(key) or task_id(plan and plan.solve_id, *key)
        tasks.append(
            PlannedTask(id=name, asset=pin.asset, task=pin.task, start=pin.start, end=pin_end(case, pin))
        )
    tasks += [task for task in unreported.values() if task.start >= case.start]
    missed = [task for task in unreported.values() if plan and plan.planned_from <= task.start < case.start]
    return Standing(sorted(tasks, key=lambda task: task.start), missed)


def as_plan(
    result: Result, solve_id: str, case: Case, version: int, last: Plan | None, work: Sequence[Work]
) -> Plan:
    """The result of solving this version of the case, with ids carried over from the last plan."""
    before = standing(last, case, [done for done in work if done.version <= version])
    old = [*before.missed, *before.tasks]
    ids = {position: old[other].id for position, other in counterparts(old, result.tasks).items()}
    # Work that was reported while the solve ran keeps the id under which it was reported.
    inherited = set(ids.values())
    late = {key: name for key, name in _ids(work).items() if name not in inherited}
    tasks = []
    for position, task in enumerate(result.tasks):
        key = task.asset, task.task, task.start
        name = late.get(key) or ids.get(position) or task_id(solve_id, *key)
        tasks.append(PlannedTask(id=name, asset=task.asset, task=task.task, start=task.start, end=task.end))
    return Plan(
        **{name: getattr(result, name) for name in Result.model_fields} | {"tasks": tasks},
        solve_id=solve_id,
        case_version=version,
        planned_from=case.start,
        planned_until=case.end,
        missed=before.missed,
        difference=difference(case, old, tasks) if last and (result.valid or tasks) else None,
    )


def _ids(work: Sequence[Work]) -> dict[tuple[str, str, datetime], str]:
    return {done.key: done.id for done in work if not done.cancelled}
