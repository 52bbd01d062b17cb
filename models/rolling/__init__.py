"""Keeping a case and its plan up to date as readings and work reports arrive. Every function is pure."""

from models.rolling.advance import Advance, Ignored, Refused, advance, unknown_names
from models.rolling.clocks import roll
from models.rolling.events import Event, Reading, Readings, WorkReport, WorkReports
from models.rolling.ledger import Ledger, Work
from models.rolling.plan import Plan, PlannedTask, as_plan, standing
from models.rolling.replan import as_of, reason_to_replan, starting_schedule

__all__ = [
    "Advance",
    "Event",
    "Ignored",
    "Ledger",
    "Plan",
    "PlannedTask",
    "Reading",
    "Readings",
    "Refused",
    "Work",
    "WorkReport",
    "WorkReports",
    "advance",
    "as_of",
    "as_plan",
    "reason_to_replan",
    "roll",
    "standing",
    "starting_schedule",
    "unknown_names",
]
