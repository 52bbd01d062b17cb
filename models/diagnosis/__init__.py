"""Why a case has no valid schedule. Importing this package loads no Pyomo or HiGHS."""

from collections.abc import Sequence
from itertools import islice

from models.diagnosis.direct import clashing_pins, unsavable_assets
from models.diagnosis.words import describe, pin_cures
from models.engine import Answer, Control, Problem
from models.engine.params import DIAGNOSIS
from models.evaluation import judge
from models.plant.fleet import Job
from models.result import Reason
from models.runtime.child import stream

__all__ = ["find_reasons", "prove_infeasible"]


def prove_infeasible(problem: Problem, least_bad: Sequence[Job], control: Control) -> Answer:
    """`infeasible` if that is proven on the problem's grid; or a valid schedule; or, in time, neither."""
    if any(clashing_pins(problem.fleet)) or unsavable_assets(problem, least_bad):
        return Answer(infeasible=True)
    arguments = problem, control.options, control.deadline, least_bad
    answer: Answer = dict(stream("models.diagnosis.process:prove", arguments, control.over)).get(
        "answer", Answer()
    )
    return Answer() if answer.jobs and judge(problem.fleet, answer.jobs).violations else answer


def find_reasons(problem: Problem, least_bad: Sequence[Job], control: Control) -> list[Reason]:
    """Proven conflicts that share no asset. With less time they are larger and have fewer cures."""
    fleet = problem.fleet
    if clashes := list(islice(clashing_pins(fleet), DIAGNOSIS.most_reasons)):
        return [describe(fleet, clash, pin_cures(fleet, clash)) for clash in clashes]
    direct = unsavable_assets(problem, least_bad)[: DIAGNOSIS.most_reasons]
    reasons = {position: describe(fleet, conflict) for position, conflict in enumerate(direct)}
    arguments = problem, control.options, control.deadline, least_bad, DIAGNOSIS.most_reasons
    reasons.update(found for _, found in stream("models.diagnosis.process:explain", arguments, control.over))
    return list(reasons.values())
