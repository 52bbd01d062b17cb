import pytest

from models import Case, Schedule, evaluate
from models.difference import counterparts, difference
from tests.models.random_cases import MEDIUM, random_case, random_schedule
from tests.models.rolling.world import days, task, with_wash


def test_work_that_kept_its_date_is_not_taken_for_its_neighbour():
    assert counterparts([task(10), task(50), task(90)], [task(49), task(50), task(5, asset="K2")]) == {
        1: 1,
        0: 0,
    }


def test_a_move_names_the_rule_that_forced_it_and_its_cost():
    data = with_wash()
    data["assets"][0]["rul"]["days"] = 15
    old, new = [task(40), task(40, asset="K2")], [task(10), task(10, asset="K2"), task(3, task="wash")]
    found = difference(Case.model_validate(data), old, new)
    k1, k2 = found.moved
    assert (k1.asset, days(k1.previous_start), days(k1.start)) == ("K1", 40, 10)
    assert "K1 runs out of useful life on 2027-01-11" in k1.why
    assert "on its train" in k2.why
    assert ([change.task for change in found.added], found.dropped, found.unchanged) == (["wash"], [], 0)
    # K1's goodness sums to 40 x 0.73 + 50 x 0.765 before, and to 10 x 0.745 + 80 x 0.75 after.
    assert found.cost == pytest.approx(0, abs=1e-6)
    later = difference(Case.model_validate(data), [task(25)], [task(10)])
    assert later.cost_by_train == {"A": pytest.approx(1200 * (25 * 0.7375 + 65 * 0.7575 - 67.45))}


def test_work_on_an_asset_that_has_left_is_dropped():
    found = difference(Case.model_validate(with_wash()), [task(40), task(9, asset="K3")], [task(40)])
    assert [(change.asset, change.train, change.start) for change in found.dropped] == [("K3", None, None)]
    assert (found.unchanged, found.cost) == (1, 0)


@pytest.mark.parametrize("seed", range(10))
def test_every_task_is_accounted_for_and_the_cost_is_the_evaluators(seed):
    case = random_case(seed, MEDIUM)
    old, new = (
        [task for task in random_schedule(case, seed + more).tasks if task.start >= case.start]
        for more in (0, 100)
    )
    found = difference(case, old, new)
    assert found.unchanged + len(found.moved) == len(old) - len(found.dropped) == len(new) - len(found.added)
    before, after = (evaluate(case, Schedule(tasks=tasks)).profit for tasks in (old, new))
    assert found.cost == pytest.approx(before - after, abs=1e-6 * abs(before))
    assert difference(case, old, old[::-1]).empty
