"""Goodness as new, and each mode's rate and curve, from the measurements between resets."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date
from typing import NamedTuple

import numpy as np

from models.case import Degradation
from models.fitting.measurements import in_operation
from models.fitting.params import POOL, SIGMAS, WEAR
from models.fitting.past import Clock, Past
from models.fitting.pooling import Pooled, pooled
from models.fitting.records import Estimate, Findings, Series
from models.fitting.sawtooth import BEND, FIRST_AGE, LOSS, TOP, Ages, Prior, Sawtooth, goodness, rates
from models.plant.fleet import YEAR, Bools, Floats


class WearFit(NamedTuple):
    asset: str
    hours: Floats  # [measurement], of those that were taken in operation
    measured: Floats
    kept: Bools  # no outlier
    resets: Floats  # their hours
    rises: list[date]  # that no work explains
    goodness: Callable[[Floats], Floats]  # as fitted, at any hours


class _Measured(NamedTuple):
    past: Past
    series: Series
    modes: list[list[Clock]]  # those in one list had the same resets, so only their sum can be fitted

    def ages(self, hours: Floats, usual: Floats | float = 1.0) -> Ages:
        """Twins that were never reset may differ in age. Their sum then has their mean age."""
        means = [
            np.average([self.past.ages(clock, hours) for clock in twins], axis=0, weights=_shares(twins))
            for twins in self.modes
        ]
        table = np.reshape(means, (-1, 2, len(hours)))
        return Ages(table[:, 0].T / usual, table[:, 1].T)


def fit_wear(
    pasts: list[Past], series: list[Series], findings: Findings, advance: Callable[[float], None]
) -> list[WearFit]:
    """`advance` is told of each part of the assets that is done."""
    alike: dict[object, list[tuple[Past, Series]]] = defaultdict(list)
    for past, own in zip(pasts, series if any(len(own.hours) for own in series) else [], strict=False):
        own = in_operation(own, past, findings)
        if len(own.hours) >= WEAR.least_measurements and np.ptp(own.hours) >= 24 * WEAR.least_days:
            names = tuple((clock.name, clock.given.running_only, _claim(clock)) for clock in _modes(past))
            alike[names].append((past, own))
        else:
            findings.leave_out("measurements", "Its asset has too few that can be used", own.rows.tolist())
            findings.warn_of(
                past.name,
                f"The goodness and rates of {{assets}} stay as given: a fit needs {WEAR.least_measurements} "
                f"measurements in operation, over {WEAR.least_days:g} days",
            )
    step = 1 / (2 * WEAR.rounds + 1) / max(sum(map(len, alike.values())), 1)
    fits = [
        fit
        for group in map(_told_apart, alike.values())
        for fit in _fit_group(group, findings, lambda: advance(step))
    ]
    return sorted(fits, key=lambda fit: pasts[0].fleet.asset_index[fit.asset])


def _mode(clock: Clock) -> Degradation:
    assert isinstance(clock.given, Degradation)
    return clock.given


def _modes(past: Past) -> list[Clock]:
    return sorted(
        (clock for clock in past.clocks if isinstance(clock.given, Degradation)), key=lambda clock: clock.name
    )


def _claim(clock: Clock) -> int:
    """To a loss that twins share. A mode with no rate, but a limit or a failure, is there for that alone."""
    mode = _mode(clock)
    return 2 if mode.rate_per_year else 0 if mode.max_age_days or mode.failure else 1


def _told_apart(group: list[tuple[Past, Series]]) -> list[_Measured]:
    """Modes are twins if they had the same resets on every asset. Otherwise some assets teach the rest."""
    modes = [_modes(past) for past, _ in group]
    twins: dict[object, list[int]] = defaultdict(list)
    for index, clocks in enumerate(zip(*modes, strict=True)):
        resets = tuple(
            tuple(job.start for job in clock.resets if job.start > past.known_from)
            for clock, (past, _) in zip(clocks, group, strict=True)
        )
        twins[resets].append(index)
    claims = list(map(_claim, modes[0]))
    fitted = [[at for at in own if claims[at] == max(claims[each] for each in own)] for own in twins.values()]
    return [
        _Measured(past, series, [[own[index] for index in indices] for indices in fitted])
        for (past, series), own in zip(group, modes, strict=True)
    ]


def _fit_group(group: list[_Measured], findings: Findings, advance: Callable[[], None]) -> Iterator[WearFit]:
    """Every mode is first let bend. Those whose bend is in doubt are then fitted again as lines."""
    medians = [np.median(own.ages(own.series.hours).since_reset, axis=0) for own in group]
    usual = np.maximum(np.median(medians, axis=0), 1.0)
    weak = [_weak_prior(own, usual) for own in group]
    saws = [_sawtooth(own, usual, prior) for own, prior in zip(group, weak, strict=True)]

    def settle(priors: list[Prior], rounds: int) -> Pooled:
        shared = np.array([saw.free for saw in saws])
        shared[:, FIRST_AGE] = False
        shared &= shared.sum(axis=0) >= POOL.least_assets
        for _ in range(rounds):
            evidence = []
            for saw, prior in zip(saws, priors, strict=True):
                evidence.append(saw.refit(prior))
                advance()
            priors = (found := pooled(evidence, weak, shared)).priors
        return found

    found = settle(weak, WEAR.rounds + 1)
    for saw, figures, real in zip(
        saws, found.figures, found.differ_from_zero(WEAR.curve_sigmas), strict=True
    ):
        saw.free[BEND] &= real[BEND] & real[LOSS] & (np.abs(figures[BEND]) * saw.oldest > WEAR.least_curve)
        saw.figures[BEND] *= saw.free[BEND]
    found = settle(found.priors, WEAR.rounds)
    for own, saw, covariance in zip(group, saws, found.covariances, strict=True):
        _report(own, saw, covariance, usual, len(group), findings)
        yield _shown(own, saw, usual, findings)


def _weak_prior(own: _Measured, usual: Floats) -> Prior:
    """It only matters where the measurements say next to nothing."""
    mean, spread = np.zeros(1 + 3 * len(usual)), np.ones(1 + 3 * len(usual))
    mean[TOP], mean[FIRST_AGE] = np.quantile(own.series.goodness, 0.9), 1.0
    mean[LOSS] = np.minimum(usual / YEAR * [_given_rate(twins) for twins in own.modes], 0.1)
    spread[LOSS] = np.maximum(2 * mean[LOSS], WEAR.loss_spread)
    spread[BEND], spread[FIRST_AGE] = WEAR.bend_spread, WEAR.age_spread
    return Prior(mean, spread**-2)


def _given_rate(twins: list[Clock]) -> float:
    return sum(_mode(clock).rate_per_year for clock in twins)


def _shares(twins: list[Clock]) -> list[float]:
    total = _given_rate(twins)
    return [_mode(clock).rate_per_year / total if total else 1 / len(twins) for clock in twins]


def _sawtooth(own: _Measured, usual: Floats, prior: Prior) -> Sawtooth:
    hours, measured = own.series.hours, own.series.goodness
    ages, free, figures = own.ages(hours, usual), np.ones(len(prior.mean), dtype=bool), prior.mean.copy()
    free[FIRST_AGE], figures[LOSS] = ages.unknown.any(axis=0), np.maximum(figures[LOSS], 1e-3)
    # No one curve suits twins of different ages.
    free[BEND] = [len(twins) == 1 or bool(twins[0].resets) for twins in own.modes]
    width = min(np.ptp(hours) / WEAR.bins, usual.min(initial=np.inf) / WEAR.bins_an_age)
    bins = ((hours - hours[0]) // width).astype(np.int64)
    bins += np.searchsorted([job.start for job in own.past.done], hours, side="right")
    apart = np.abs(measured - np.median(measured))
    kept = apart <= max(WEAR.first_outlier, 2 * WEAR.outlier_sigmas * np.median(apart))
    return Sawtooth(hours, measured, ages, bins, figures, free, kept)


def _shown(own: _Measured, saw: Sawtooth, usual: Floats, findings: Findings) -> WearFit:
    resets, figures = np.array([job.start for job in own.past.done]), saw.figures
    if rises := [own.past.fleet.case.moment(hour).date() for hour in saw.rises()]:
        findings.warn_of(
            f"{own.past.name} (last about {rises[-1]})",
            "Goodness rose with no work on record to explain it, on {assets}. If work is missing or has "
            "the wrong code, the rates are off, and an age may be too great. The report has the dates",
        )
    return WearFit(
        own.past.name,
        saw.hours,
        saw.measured,
        saw.kept,
        resets,
        rises,
        lambda hours: goodness(figures, own.ages(hours, usual)),
    )


def _report(
    own: _Measured, saw: Sawtooth, covariance: Floats, usual: Floats, assets: int, findings: Findings
) -> None:
    past, figures = own.past, saw.figures
    asset = past.fleet.case.assets[past.asset]
    findings.leave_out("measurements", "It is far from the fitted curve", own.series.rows[~saw.kept].tolist())

    def estimate(loc: list[str | int], given: float | None, of: Callable[[Floats], float]) -> Estimate:
        """Its interval is by the delta method."""
        value = of(figures)
        slopes = np.array([(of(figures + step) - value) / 1e-7 for step in 1e-7 * np.diag(saw.free)])
        margin = SIGMAS * math.sqrt(max(slopes @ covariance @ slopes, 0))
        low, high, records = max(value - margin, 0), value + margin, int(saw.kept.sum())
        return Estimate(loc=loc, given=given, value=value, low=low, high=high, records=records, assets=assets)

    if figures[TOP] > asset.goodness_min:
        place: list[str | int] = ["assets", past.asset, "goodness_max"]
        findings.estimates.append(estimate(place, asset.goodness_max, lambda at: float(at[TOP])))
    else:
        findings.warn_of(
            past.name, "Even as new, {assets} is measured below its goodness_min, so it stays as given"
        )
        return
    for index, twins in enumerate(own.modes):
        if len(twins) > 1:
            findings.warn_of(
                past.name,
                f"On {{assets}}, {' and '.join(sorted(clock.name for clock in twins))} had the same resets, "
                "so only their sum is known. It is shared out as their given rates are",
            )
        for clock, share in zip(twins, _shares(twins), strict=True):
            given = _mode(clock)
            fields = _fields(index, figures[BEND][index], usual[index], share)
            rate, *curve = (
                estimate([*clock.loc, name], getattr(given, name), of) for name, of in fields.items()
            )
            if not (given.rate_per_year or rate.low or curve):  # no loss was given, and none is seen
                continue
            gone = [
                name for name in ("max_loss", "doubling_days") if getattr(given, name) and name not in fields
            ]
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
