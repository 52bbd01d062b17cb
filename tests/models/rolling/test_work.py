"""K1 begins with 50 days of wear and 45 of its 200 days of life left. An overhaul takes 10 days."""

from itertools import permutations

import pytest
from pydantic import ValidationError

from models.rolling import Refused, WorkReport
from tests.models.rolling.world import World, days, task, with_wash
from tests.support.events import iso, reading, report


def tick(on):
    return reading(5000, on=on, asset="K2")


@pytest.mark.parametrize("start", [18, 25, 31])
def test_ages_run_from_when_the_work_really_started(start):
    world = World(task(25))
    world.send(report("finished", start=start, end=start + 10))
    assert world.k1 == (start + 10, 10, 190, 10)
    assert (world.pins, world.live.tasks, world.live.missed) == ([], [], [])


def test_work_under_way_is_pinned_under_its_orders_id():
    world = World(task(25))
    order = world.plan.tasks[0].id
    world.send(report("started", start=27))
    assert (world.k1, world.pins) == ((27, 0, 200, 0), [(27, 37)])
    world.send(tick(28))
    assert (world.k1, world.pins) == ((28, 1, 199, 1), [(27, 37)])
    assert [(planned.id, days(planned.start)) for planned in world.live.tasks] == [(order, 27)]
    assert world.reason is None


def test_an_overrun_holds_the_asset_longer_and_finishing_frees_it():
    world = World(task(5))
    order = {"id": world.plan.tasks[0].id, "asset": None, "task": None}
    world.send(report("started", start=5, **order))
    world.send(report("overrun", end=20, observed_at=14, **order))
    assert (world.k1, world.pins) == ((14, 9, 191, 9), [(5, 20)])
    world.send(report("finished", observed_at=18, **order))
    assert (world.k1, world.pins) == ((18, 13, 187, 13), [])


def test_an_overrun_that_is_reported_after_the_expected_end_pins_the_work_again():
    world = World()
    world.send(report("started", start=5), tick(16))
    assert world.pins == []
    world.send(report("overrun", end=30))
    assert (world.k1, world.pins) == ((16, 11, 189, 11), [(5, 30)])


@pytest.mark.parametrize("named", [True, False])
def test_the_order_of_arrival_does_not_matter_and_nor_do_repeats(named):
    for order in permutations(range(4)):
        world = World(task(5))
        name = world.plan.tasks[0].id if named else None
        events = [
            report("started", start=6, id=name),
            report("overrun", start=6, end=21, observed_at=15, id=name),
            report("finished", end=19, id=name),
            reading(3, on=4),
        ]
        for index in order:
            world.send(events[index])
        assert (world.k1, world.pins, len(world.ledger.work)) == ((19, 13, 187, 13), [], 1), order
        assert world.send(*events).case is None
        world.ledger = world.ledger.model_copy(update={"seen": []})
        assert world.send(*events).case is None


def test_cancelled_work_restores_nothing_even_once_begun():
    world = World(task(5))
    world.send(reading(30, on=2), report("started", start=5))
    assert world.send(reading(20, on=4)).case is None
    world.send(report("cancelled", observed_at=7))
    assert (world.k1, world.pins, world.live.tasks) == ((7, 57, 17, 7), [], [])
    assert "runs out of useful life" in world.reason


def test_cancelling_one_job_leaves_what_another_restored():
    world = World()
    world.send(report("finished", start=1, end=11), report("started", start=20))
    world.send(report("cancelled", start=20, observed_at=22))
    assert world.k1 == (22, 21, 179, 21)


def test_a_cancelled_order_is_planned_again_under_a_new_id():
    world = World(task(25))
    cancelled = world.plan.tasks[0].id
    world.send(report("cancelled", start=25))
    assert world.k1 == (0, 50, 45, 0)
    assert world.reason
    again = world.solved(task(25)).tasks[0].id
    assert again != cancelled
    assert world.send(report("started", start=25, id=cancelled)).case is None
    world.send(report("started", start=25))
    assert [planned.id for planned in world.live.tasks] == [again]


def test_a_repeated_cancellation_does_not_take_the_next_order_too():
    world = World(task(25), task(80))
    for _ in range(2):
        world.send(report("cancelled"))
    assert [days(planned.start) for planned in world.live.tasks] == [80]


def test_a_start_that_arrives_after_its_cancellation_is_late():
    world = World(task(5))
    world.send(report("cancelled", start=5, observed_at=6))
    assert world.send(report("started", start=5)).case is None


def test_unplanned_work_counts_under_the_cmms_own_id():
    world = World(task(25))
    world.send(report("started", start=2, id="4711"))
    assert [planned.id for planned in world.live.tasks] == ["4711", world.plan.tasks[0].id]
    world.send({"id": "4711", "status": "finished", "end": iso(9)})
    assert world.k1 == (9, 7, 193, 7)


def test_work_from_before_the_start_counts_only_if_the_case_did_not_know_of_it():
    world = World()
    world.send(report("finished", start=-70, end=-60))
    assert world.k1 == (0, 50, 45, 0)
    world.send(report("finished", start=-12, end=-2))
    assert world.k1 == (0, 12, 188, 12)


def test_a_pin_that_passes_unreported_resets_nothing_and_is_missed():
    pins = [{"asset": "K1", "task": "overhaul", "start": iso(5)}]
    world = World(task(5), case=with_wash(pinned=pins))
    step = world.send(tick(7))
    assert (world.k1, world.pins) == ((7, 57, 38, 7), [])
    assert step.missed == world.live.missed == world.plan.tasks
    world.send(report("started", start=5))
    assert (world.k1, world.pins, world.live.missed) == ((7, 2, 198, 2), [(5, 15)], [])


def test_a_pin_that_was_under_way_from_the_first_stays_until_it_ends():
    pins = [{"asset": "K2", "task": "overhaul", "start": iso(-2)}]
    world = World(task(-2, asset="K2"), task(25), case=with_wash(pinned=pins))
    world.send(reading(44, on=1))
    assert world.pins == [(-2, None)]
    world.send(reading(37, on=8))
    assert (world.pins, world.live.missed, world.reason) == ([], [], None)


@pytest.mark.parametrize(("sent", "pins"), [("started", [(3, 13)]), ("cancelled", [])])
def test_a_report_takes_the_place_of_its_pin(sent, pins):
    world = World(case=with_wash(pinned=[{"asset": "K1", "task": "overhaul", "start": iso(5)}]))
    world.send(report(sent, start=3))
    assert world.pins == pins


def test_an_option_assumes_that_the_plan_was_followed():
    world = World(task(5), assume_followed=True)
    assert world.send(tick(8)).missed == []
    assert (world.k1, world.pins, world.reason) == ((8, 3, 197, 3), [(5, 15)], None)
    world.send(report("started", start=20))
    assert (world.k1, world.pins) == ((20, 0, 200, 0), [(20, 30)])
    world.send(report("cancelled"))
    assert world.k1 == (20, 70, 25, 20)


def test_work_can_be_cancelled_after_an_edit_of_something_else():
    world = World()
    world.send(report("started", start=5), tick(6))
    world.edit(lambda case: case["assets"][0]["rul"].update(days=120))
    world.send(report("cancelled", observed_at=7))
    assert world.k1 == (7, 57, 119, 2)


def test_old_work_leaves_the_ledger_but_not_the_ages():
    world = World()
    done = report("finished", start=5, end=15)
    world.send(done, tick(150))
    assert (world.k1, world.ledger.work) == ((150, 145, 55, 145), [])
    assert world.send(done, reading(1, on=4)).case is None


@pytest.mark.parametrize(
    ("sent", "field"),
    [
        ({"id": "nothing", "status": "started", "start": iso(1)}, "id"),
        (report("overrun", end=9), "start"),
        ({"id": "4711", "status": "finished", "end": iso(1)}, "end"),
        ({"id": "4711", "asset": "K1", "status": "cancelled"}, "asset"),
    ],
)
def test_a_report_that_cannot_be_placed_is_refused(sent, field):
    world = World(task(25))
    world.send(report("started", asset="K2", start=2, id="4711"))
    with pytest.raises(Refused) as refused:
        world.send(sent)
    assert [fault[:2] for fault in refused.value.faults] == [(0, field)]


@pytest.mark.parametrize(
    "sent",
    [
        report("started"),
        report("finished", start=1),
        report("finished", start=2, end=1),
        {"status": "cancelled"},
    ],
)
def test_an_incomplete_report_is_invalid(sent):
    with pytest.raises(ValidationError):
        WorkReport.model_validate(sent)
