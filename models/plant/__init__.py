"""The plant's rules, once: the case as arrays, the law of ageing, and an asset's life under a schedule."""

from models.plant.fleet import SECOND, Fleet, Floats, Job, Steps, prepare
from models.plant.life import Timeline, timeline, timelines

__all__ = ["SECOND", "Fleet", "Floats", "Job", "Steps", "Timeline", "prepare", "timeline", "timelines"]
