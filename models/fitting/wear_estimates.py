"""A fitted sawtooth as the fields of a case, each with its interval."""

import math
from collections.abc import Callable

import numpy as np

from models.fitting.params import SIGMAS, WEAR
from models.fitting.records import Estimate, Findings
from models.fitting.sawtooth import BEND, TOP, Sawtooth, rates
from models.fitting.twins import Measured, given_mode, shares
from models.plant.fleet import YEAR, Floats

_CURVES = ("max_loss", "doubling_days")


def report_wear(
    own: Measured, saw: Sawtooth, covariance: Floats, usual: Floats, assets: int, findings: Findings
) -> None:
    past, figures = own.past, saw.figures
    asset = past.fleet.case.assets[past.asset]
    findings.leave_out("measurements", "It is far from the fitted curve", own.series.rows[~saw.kept].tolist())

    def estimate(loc: list[str | int], given: float | None, of: Callable[[Floats], float]) -> Estimate:
        """Its interval is by the delta method. That of a curve is skewed, and so taken on the logarithm."""
        value = of(figures)
        slopes = np.array([(of(figures + step) - value) / 1e-7 for step in 1e-7 * np.diag(saw.free)])
        margin = SIGMAS * math.sqrt(max(slopes @ covariance @ slopes, 0))
        low, high, records = max(value - margin, 0), value + margin, int(saw.kept.sum())
        if loc[-1] in _CURVES and value:
            factor = math.exp(min(margin / value, 10))
            low, high = value / factor, value * factor
        return Estimate(loc=loc, given=given, value=value, low=low, high=high, records=records, assets=assets)

    if figures[TOP] > asset.goodness_min:
        place: list[str | int] = ["assets", past.asset, "goodness_max"]
        findings.estimates.append(estimate(place, asset.goodness_max, lambda at: float(at[TOP])))
    else:
        findings.warn_of(
            past.name,
            "The goodness and rates of {assets} stay as given: even as new, it is below goodness_min",
        )
        return
    for index, twins in enumerate(own.modes):
        if len(twins) > 1:
            findings.warn_of(
                past.name,
                f"On {{assets}}, {' and '.join(sorted(clock.name for clock in twins))} had the same resets, "
                "so only their sum is known. It is shared out as their given rates are",
            )
        for clock, share in zip(twins, shares(twins), strict=True):
            given = given_mode(clock)
            fields = _fields(index, figures[BEND][index], usual[index], share)
            rate, *curve = (
                estimate([*clock.loc, name], getattr(given, name), of) for name, of in fields.items()
            )
            if not (given.rate_per_year or rate.low or curve):  # no loss was given, and none is seen
                continue
            gone = [name for name in _CURVES if getattr(given, name) and name not in fields]
            findings.estimates += [rate, *curve]
            findings.estimates += [
                Estimate(loc=[*clock.loc, name], given=getattr(given, name), value=None, records=rate.records)
                for name in gone
            ]
            if (rate.high or 0) > (1 + WEAR.vague) * (rate.value or 0):
                findings.warn_of(
                    past.name, f"On {{assets}}, the measurements leave the rate of {clock.name} vague"
                )


def _fields(mode: int, bend: float, usual: float, share: float) -> dict[str, Callable[[Floats], float]]:
    """Each field of the mode in a case, as a function of the figures."""
    fields: dict[str, Callable[[Floats], float]] = {
        "rate_per_year": lambda at: float(share * rates(at)[mode] * YEAR / usual)
    }
    if bend < 0:
        fields["max_loss"] = lambda at: float(-share * rates(at)[mode] / at[BEND][mode])
    if bend > 0:
        fields["doubling_days"] = lambda at: float(math.log(2) * usual / 24 / at[BEND][mode])
    return fields
