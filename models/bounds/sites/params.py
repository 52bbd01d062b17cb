"""The numbers that tune this bound. None of them can make it false, only looser or later."""

from typing import NamedTuple

from models.bounds.params import Pass


class SiteParams(NamedTuple):
    # Each starts from the prices of the last, which are quickly found with few buckets.
    passes: tuple[Pass, ...] = (
        Pass(120, 0.04, 0.3, fineness=0.25),
        Pass(120, 0.01, 0.15, fineness=0.5),
        Pass(400, 0.004, 0.12, fewest=60),
        Pass(500, 0.002, 0.1, fineness=1.5, fewest=166),
    )
    most_buckets: int = 600  # for one asset
    bucket_power: float = 0.17  # they are divided by the number of assets to this power
    bucket_choice: float = 0.15  # by this part there may be more or fewer, so that limits are whole steps
    product_lives: float = 1.5  # in a product, a loss is counted up to so many economic lives
    clocks_a_slice: int = 300  # between looks at the clock
    momentum: float = 0.97
    braking: float = 0.6  # the momentum of a price that has overshot
    reset_step: float = 0.07
    running_step: float = 0.5
    stop_step: float = 0.5
    shortage_step: float = 0.35
    head_step: float = 0.6
    head_decay: float = 0.1  # of the price of a crew that nobody wants
    most_excess: float = 1.5  # the logarithm of demand over supply is cut at this
    trace: float = 1e-6  # a demand or supply below this moves no price
    running_trace: float = 0.05  # the same for the part of a bucket in which a train runs, or stands
    least_chance: float = 1e-8  # of a state, for it to be followed
    cutoff: float = 24.0  # a choice that loses so many temperatures is not taken


SITE = SiteParams()
