"""The report: one printable HTML page with no script and nothing to fetch."""

import base64
import hashlib
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from app.web.report import curves, due, wording
from app.web.report.accounts import account
from app.web.report.axis import TimeAxis
from app.web.report.gantt import Gantt
from app.web.report.plans import ShownPlan
from models import Case, Result
from models.baselines import baseline_jobs
from models.plant import prepare

_HERE = Path(__file__).parent
_STYLE = "".join((_HERE.parent / "static" / name).read_text("utf-8") for name in ("base.css", "report.css"))
STYLE_SOURCE = f"'sha256-{base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()}'"
REPORT_POLICY = (
    f"default-src 'none'; style-src {STYLE_SOURCE}; img-src data:; base-uri 'none'; form-action 'none'"
)

_TEMPLATES = Environment(
    loader=FileSystemLoader(_HERE / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters.update(
    {
        name: getattr(wording, name)
        for name in ("number", "amount", "money", "percent", "signed", "span", "count")
    }
)


def render_report(case: Case, result: Result) -> str:
    """The page for a result of this case, whatever its outcome."""
    fleet = prepare(case)
    plan = ShownPlan("this plan", fleet, fleet.jobs(result.tasks))
    baselines = [
        ShownPlan(name, fleet, jobs) for name, jobs in baseline_jobs(fleet, result.options.baseline).items()
    ]
    soon = min(24 * min(max(result.options.scheduling_days, 14), 60), fleet.horizon)
    return _TEMPLATES.get_template("report.html").render(
        style=Markup(_STYLE),
        policy=REPORT_POLICY,
        case=case,
        fleet=fleet,
        result=result,
        scale=result.parts.production if result.parts else 0,
        plan=plan,
        baselines=baselines,
        weeks=TimeAxis("weeks", case, soon),
        years=TimeAxis("years", case, fleet.horizon),
        gantt=Gantt(plan, baselines, result.violations),
        accounts=[account(each, stand_when_expired=not result.valid) for each in (plan, *baselines)],
        curves=curves,
        due=due,
        day=lambda hour: wording.day(case.moment(hour)),
        minute=lambda hour: wording.minute(case.moment(hour)),
    )
