"""The numbers that tune the bound. None of them can make it false, only looser or later."""

from typing import NamedTuple


class Pass(NamedTuple):
    """A run of steps in which the smoothing falls."""

    steps: int
    hot: float  # the first smoothing
    cold: float  # the last, times the number of steps
    thorough: bool = False  # whether it ends with the slow proof that is closest
    fineness: float = 1.0  # the number of buckets, in times the usual
    fewest: int = 20  # steps: it is left out where the time that remains would allow fewer


class DualParams(NamedTuple):
    """The passes in which the prices are tuned, and how finely the clocks see time."""

    passes: tuple[Pass, ...] = (
        Pass(80, 0.04, 0.3),
        Pass(400, 0.02, 0.3, thorough=True),  # the first is so rough that even in a hurry this halves the gap
        Pass(1600, 0.01, 0.3, thorough=True, fewest=533),
    )
    time_share: float = 0.9  # of what is left, for one pass
    least_seconds: float = 3e-4  # for each asset, to reach a first bound; with fewer it is not begun
    quick_assets: int = 1000  # so many are not counted in that
    proof_every: int = 20  # steps
    starts_a_slice: int = 100_000  # of any asset and kind, between looks at the clock
    most_buckets: int = 600  # for one asset
    bucket_power: float = 0.3  # they are divided by the number of assets to this power
    least_buckets: int = 32
    most_narrowing: float = 4.0  # of the buckets, so that the shortest limit is a whole number of them
    extra_nodes: float = 0.25  # of each sort, as a part of the buckets


class UpdateParams(NamedTuple):
    """One update of the prices. A step is a part of the one that would clear a price if no other moved."""

    momentum: float = 0.85
    reset_step: float = 0.27
    usual_clocks: int = 5  # every clock pulls at the same jobs, so with more that step is shorter
    split_step: float = 0.9
    head_step: float = 0.4
    head_decay: float = 0.1  # of the price of a crew that nobody wants
    product_pull: float = 0.3  # on the caps, since lower ones fit a product better
    cap_step: float = 2.0  # times the smoothing
    most_cap_step: float = 0.05
    most_excess: float = 3.0  # the logarithm of demand over supply is cut at this
    trace: float = 1e-7  # a demand or supply below this moves no price
    job_cutoff: float = 24.0  # a job that loses so many temperatures is not offered
    path_cutoff: float = 14.0  # a path so many temperatures worse than the best is forgotten


class WholeStopParams(NamedTuple):
    """For which trains whole stops are priced, and how."""

    least_spread: float = 1.05  # of one kind of job's durations, the longest over the shortest
    most_grace: float = 0.3  # of the train's shortest limit
    most_offers: int = 256  # assets times sets of kinds
    step: float = 0.15
    part_step: float = 1.0  # of the part of a stop's cost that is priced so; times the smoothing


class BeamParams(NamedTuple):
    """The beam search that joins an asset's clocks."""

    widest: int = 30_000  # states, shared among the assets
    widest_with_crews: int = 100_000  # where all assets are joined
    most_choices: int = 512  # of jobs on all assets in one slot
    most_states: int = 600_000  # a beam's width times those choices
    narrowest: int = 300
    growth: int = 10
    cap_factor: float = 1.2  # caps are loosened by this factor
    cap_parts: int = 70  # and by one in so many of the horizon's hours


DUAL, UPDATE, WHOLE, BEAM = DualParams(), UpdateParams(), WholeStopParams(), BeamParams()
