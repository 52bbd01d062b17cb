"""In the worked example, an overhaul on day d earns 173,410 - 1.2 * (d - 25) ** 2."""

import pytest

from models import Case, Schedule, SolveOptions, solve
from models.demo import demo_case
from models.engine.presolve import presolve
from models.search.solution import jobs_of, plans_of
from tests.models.problems import problem_of
from tests.models.worked import changed, day, worked


def replanned(planned, rul=45, **options):
    case = Case.model_validate(changed(worked(), {"assets.0.rul.days": rul}))
    plan = Schedule(tasks=[{"asset": "K1", "task": "overhaul", "start": day(planned)}])
    options = SolveOptions(scheduling_days=50, scheduling_slot_hours=24, gap=0, **options)
    result = solve(case, options, current_plan=plan)
    assert result.valid
    return [task.start for task in result.tasks]


@pytest.mark.parametrize("engine", ["auto", "milp"])
@pytest.mark.parametrize(("min_gain", "start"), [(None, 15), (121, 15), (119, 25)])
def test_work_moves_only_for_the_least_gain(engine, min_gain, start):
    assert replanned(15, min_gain=min_gain, engine=engine) == [day(start)]


def test_frozen_work_stays_whatever_the_gain():
    assert replanned(5, min_gain=0, freeze_days=7) == [day(5)]


def test_a_new_date_respects_the_notice():
    assert replanned(40, min_gain=0, notice_days={"overhaul": 28}) == [day(28)]


def test_a_rule_comes_before_the_notice():
    assert replanned(20, rul=15, notice_days={"overhaul": 30}) == [day(10)]


def test_frozen_work_stays_even_when_a_rule_needs_more_before_it():
    assert replanned(20, rul=15, freeze_days=30) == [day(0), day(20)]


def test_a_sudden_drop_leaves_the_other_trains_alone_though_crews_are_short():
    case, options = demo_case(50, tight=True, varied=True), SolveOptions(work_limit=2, time_limit_s=600)
    before = solve(case, options)
    hit = next(asset for asset in case.assets if asset.rul.days > 300)
    dropped = Case.model_validate(
        changed(case.model_dump(), {f"assets.{case.assets.index(hit)}.rul.days": 20})
    )
    after = solve(dropped, options, current_plan=before.schedule)
    others = {task for task in before.tasks if not task.asset.startswith(hit.train)}
    assert before.valid and after.valid
    assert len(others & set(after.tasks)) >= 0.9 * len(others)


def test_missed_work_does_not_oust_booked_work_from_a_short_crew():
    data = changed(worked(), {"crews.0.size": 2, "assets.1.rul": {"days": 90, "max_days": 200}})
    missed, booked = (
        {"asset": asset, "task": "overhaul", "start": day(at)} for asset, at in (("K1", 1), ("K2", 5))
    )
    presolved = presolve(problem_of(Case.model_validate(data), SolveOptions()))
    plans = plans_of(presolved, presolved.fleet.jobs(Schedule(tasks=[missed, booked]).tasks))
    assert [(job.asset, job.start) for job in jobs_of(presolved, plans)] == [(1, 120)]
