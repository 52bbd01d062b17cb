import pytest

from models import Result, SolveOptions
from models.result import Baseline, Violation, amount
from tests.models.worked import day

BROKEN = [Violation(rule="rul", time=day(0), message="")]


@pytest.mark.parametrize(
    ("value", "beside", "text"),
    [
        (0.4472, 0, "0.447"),
        (-0.05, 0.447, "-0.05"),
        (0.447, 2e6, "0.447"),
        (0.00001234, 0, "0.0000123"),
        (12.34, 0, "12.3"),
        (10, 0, "10"),
        (99.99, 0, "100"),
        (173_140.4, 0, "173,140"),
        (0, 0, "0"),
        (-3e-11, 173_140, "0"),
        (-1e-300, 0, "0"),
        (40, 5e10, "40"),
    ],
)
def test_money_keeps_three_figures_but_not_rounding_errors(value, beside, text):
    assert amount(value, beside) == text


@pytest.mark.parametrize(
    ("baselines", "bound", "share"),
    [
        ([Baseline(profit=900), Baseline(profit=960)], 1010, 0.25),
        ([Baseline(profit=900), Baseline(profit=960, violations=BROKEN)], 1010, 0.1),
        ([Baseline(profit=900, violations=BROKEN)], 1010, None),
        ([Baseline(profit=1000 - 1e-10)], 1010, None),
        ([Baseline(profit=1005)], 1010, None),
        ([Baseline(profit=900)], None, None),
    ],
)
def test_the_gap_as_a_share_of_the_gain_over_the_best_valid_baseline(baselines, bound, share):
    named = dict(zip("ab", baselines, strict=False))
    result = Result(outcome="feasible", profit=1000, baselines=named, options=SolveOptions())
    assert result.bounded(bound).gap_of_gain == share
