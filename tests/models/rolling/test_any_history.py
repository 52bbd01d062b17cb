"""Random histories, with re-plans and edits among the events."""

from contextlib import suppress
from random import Random

import pytest
from pydantic import ValidationError

from models.rolling import Refused, starting_schedule
from tests.models.rolling.world import World, days, task
from tests.support.events import reading, report


def random_event(rng, world):
    now, asset = days(world.case.start), rng.choice(["K1", "K2"])
    if rng.random() < 0.3:
        return reading(rng.randint(0, 300), on=now + rng.randint(-9, 6), asset=asset)
    times = {
        name: now + rng.randint(-12, 6) for name in ("start", "end", "observed_at") if rng.random() < 0.6
    }
    status = rng.choice(["started", "overrun", "finished", "cancelled"])
    known = [*world.plan.tasks, *world.ledger.work]
    if known and rng.random() < 0.5:
        return report(status, asset=None, task=None, id=rng.choice(known).id, **times)
    return report(status, asset, rng.choice(["overhaul", "wash"]), rng.choice([None, None, "4711"]), **times)


def replan(rng, world):
    now = days(world.case.start)
    kept = starting_schedule(world.plan, world.case, world.ledger.work, world.options).tasks
    pins = {(pin.asset, pin.task, pin.start) for pin in world.case.pinned}
    kept = [old for old in kept if (old.asset, old.task, old.start) in pins or rng.random() < 0.7]
    starts = {(days(old.start), old.asset, old.task) for old in kept} | {
        (now + rng.randint(0, 40), "K1", "overhaul")
    }
    world.solved(*(task(*entry) for entry in sorted(starts)))


@pytest.mark.parametrize("seed", range(30))
def test_ages_are_those_of_the_work_that_stands(seed):
    rng = Random(seed)
    world = World(task(5), task(9, task="wash"), task(5, asset="K2"), assume_followed=seed % 3 == 0)
    overhauls = {}
    for _ in range(40):
        before, event = world.case.start, random_event(rng, world)
        with suppress(Refused, ValidationError):
            world.send(event)
            assert world.send(event).case is None
        if rng.random() < 0.2:
            replan(rng, world)
        if rng.random() < 0.1:
            world.edit(lambda case: case["crews"][0].update(size=rng.randint(2, 9)))

        assert world.case.start >= before
        overhauls |= {work.id: work for work in world.ledger.work if work.key[:2] == ("K1", "overhaul")}
        done = [days(work.start) for work in overhauls.values() if not work.cancelled]
        now, wear, _, _ = world.k1
        assert wear == now - max([-50, *done])
        live = world.live
        ids = [
            order.id
            for order in (*live.tasks, *live.missed)
            if order in live.tasks or order.start >= live.planned_from
        ]
        assert len(ids) == len(set(ids))
        closed = {work.id for work in world.ledger.work if work.status in ("finished", "cancelled")}
        assert not closed & set(ids)
