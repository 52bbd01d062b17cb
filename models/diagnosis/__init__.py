"""Why a case has no valid schedule. Importing this package loads no Pyomo or HiGHS."""

import logging
from collections.abc import Sequence
from itertools import islice

from models.diagnosis.conflict import around, small_case
from models.diagnosis.direct import clashing_pins, direct_conflicts, is_refuted
from models.diagnosis.question import Question, soonest_due
from models.diagnosis.words import describe, pin_cures
from models.engine import Answer, AnyTimeProblem, Control, Problem
from models.engine.params import DIAGNOSIS
from models.evaluation import judge
from models.plant.fleet import Fleet, Job, prepare
from models.result import Reason
from models.runtime.child import ChildFailed, stream

__all__ = ["find_reasons", "is_plainly_impossible", "prove_infeasible"]

log = logging.getLogger(__name__)


def is_plainly_impossible(fleet: Fleet, short_term_until: float) -> bool:
    """A proof with no solver that holds whenever tasks start. It is quick enough to precede every solve."""
    if any(clashing_pins(fleet)):
        return True
    if len(fleet.top) > DIAGNOSIS.most_assets:
        fleet = prepare(
            small_case(fleet, around(fleet, soonest_due(fleet, DIAGNOSIS.most_assets), fleet.horizon))
        )
    return is_refuted(Question(AnyTimeProblem(fleet, short_term_until)))


def prove_infeasible(problem: Problem | AnyTimeProblem, least_bad: Sequence[Job], control: Control) -> Answer:
    """`infeasible` if that is proven for all the problem's starts; or a valid schedule; or neither."""
    if any(clashing_pins(problem.fleet)) or direct_conflicts(Question(problem), control.options, least_bad):
        return Answer(infeasible=True)
    arguments = problem, control.options, control.deadline, least_bad
    answer: Answer = dict(stream("models.diagnosis.process:prove", arguments, control.over)).get(
        "answer", Answer()
    )
    return Answer() if answer.jobs and judge(problem.fleet, answer.jobs).violations else answer


def find_reasons(
    problem: Problem | AnyTimeProblem, least_bad: Sequence[Job], control: Control
) -> list[Reason]:
    """Proven conflicts. With less time they are larger and have fewer cures."""
    fleet, most = problem.fleet, DIAGNOSIS.most_reasons
    if clashes := list(islice(clashing_pins(fleet), most)):
        return [describe(problem, clash, pin_cures(fleet, clash)) for clash in clashes]
    direct = direct_conflicts(Question(problem), control.options, least_bad)[:most]
    reasons = {position: describe(problem, conflict) for position, conflict in enumerate(direct)}
    arguments = problem, control.options, control.deadline, least_bad, most
    try:
        for _, (position, reason) in stream("models.diagnosis.process:explain", arguments, control.over):
            reasons[position] = reason
    except (ChildFailed, MemoryError) as error:
        log.warning("The reasons are incomplete, since the MILP failed: %s", error)
    return list(reasons.values())
