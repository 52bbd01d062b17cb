"""A case, its ledger and its plan, held as the service holds them."""

from datetime import timedelta

from models import Case, Result, SolveOptions
from models.rolling import Ledger, Reading, WorkReport, advance, as_of, as_plan, reason_to_replan
from models.schedule import TimedTask
from tests.support.cases import small_case
from tests.support.events import START, day

WASH = {"id": "wash", "duration_hours": 24, "stops_production": False, "short_term_only": True}


def with_wash(**changes):
    return small_case(catalogue=[*small_case()["catalogue"], WASH], **changes)


def task(start, asset="K1", task="overhaul"):
    return TimedTask(asset=asset, task=task, start=day(start), end=day(start + (1 if task == "wash" else 10)))


def days(moment):
    return moment and (moment - START) / timedelta(days=1)


class World:
    def __init__(self, *tasks, case=None, **options):
        self.case, self.version = Case.model_validate(case or with_wash()), 1
        self.ledger, self.plan, self.options = Ledger(), None, SolveOptions(**options)
        if tasks:
            self.solved(*tasks)

    def solved(self, *tasks, of=None):
        """`of` is the case and version that were solved, if not the newest."""
        case, version = of or (self.case, self.version)
        result = Result(outcome="feasible", tasks=list(tasks), options=self.options)
        name = f"{self.plan.solve_id}+" if self.plan else "solve"
        self.plan = as_plan(result, name, case, version, self.plan, self.ledger.work)
        return self.plan

    def send(self, *events, **settings):
        parsed = [(WorkReport if "status" in event else Reading).model_validate(event) for event in events]
        step = advance(self.case, self.version, self.ledger, self.plan, parsed, **settings)
        self.ledger = Ledger.model_validate_json(step.ledger.model_dump_json())
        if step.case:
            self.case = Case.model_validate_json(step.case.model_dump_json(exclude_unset=True))
            self.version += 1
        return step

    def edit(self, change):
        data = self.case.model_dump()
        change(data)
        self.case, self.version = Case.model_validate(data), self.version + 1

    @property
    def k1(self):
        """The clock, and K1's wear, days left and days since it was restored."""
        asset = self.case.assets[0]
        return days(self.case.start), asset.degradation["wear"].age_days, asset.rul.days, asset.rul.age_days

    @property
    def pins(self):
        return [(days(pin.start), days(pin.end)) for pin in self.case.pinned]

    @property
    def live(self):
        return as_of(self.plan, self.case, self.ledger.work)

    @property
    def reason(self):
        return reason_to_replan(self.plan, self.case, self.ledger.work)
