"""Damping: RUL predictions jump from day to day, and a plan should not follow each jump."""

from models.case import Asset, Case
from models.options import SolveOptions
from models.rolling.clocks import DAY

NEAR_DAYS = 60  # with the longest notice added: bad news about a limit this near always counts


def without_noise(case: Case, solved: Case, options: SolveOptions) -> Case:
    """The case by which to judge whether to re-plan: small changes of RUL since `solved` are undone.

    It is never stored or solved.
    """
    passed, before = (case.start - solved.start) / DAY, {asset.id: asset.rul for asset in solved.assets}
    near = NEAR_DAYS + max([options.freeze_days, *options.notice_days.values()])

    def steadied(asset: Asset) -> Asset:
        rul, old = asset.rul, before.get(asset.id)
        if not (rul and old):
            return asset
        planned_for, noise = max(old.days - passed, 0), options.rul_noise * rul.days
        if rul.days < planned_for:
            days = min(rul.days + noise, planned_for) if rul.days_to_limit > near else rul.days
        else:
            days = planned_for if rul.days - noise <= planned_for else rul.days
        return asset.model_copy(update={"rul": rul.model_copy(update={"days": days})})

    return case.model_copy(update={"assets": list(map(steadied, case.assets))})
