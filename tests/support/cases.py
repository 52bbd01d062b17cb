"""Cases and options, as a client would post them."""

from copy import deepcopy

from app.cases.examples import CASE

QUICK = {"time_limit_s": 2, "threads": 1, "scheduling_slot_hours": 24, "planning_slot_days": 10}


def small_case(**changes):
    """K1 must be overhauled by day 40. On that day, the profit is 173,140."""
    return deepcopy(CASE) | {"name": "small"} | changes
