"""Cases and options, as a client would post them."""

from copy import deepcopy

from app.cases.examples import CASE
from models.demo import demo_case

QUICK = {"time_limit_s": 2, "threads": 1}
# With `hard_case`, a solve that goes on until something ends it.
ENDLESS = {"time_limit_s": 3600, "gap": 0, "threads": 1}


def small_case(**changes):
    """K1 must be overhauled by day 40. On that day, the profit is 173,140."""
    return deepcopy(CASE) | {"name": "small"} | changes


def hard_case(assets=15):
    return demo_case(assets, tight=True).model_dump(mode="json", exclude_unset=True)
