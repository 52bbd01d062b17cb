"""The wait for the search's kernels, which take a minute or two to compile after an install."""

import models
from models import Progress
from models.result import OnProgress

COMPILING, STARTING = "compiling", "starting"


def warm_up_aloud(on_progress: OnProgress) -> None:
    """`models.warm_up`, with a stage of its own if it has to compile."""
    models.warm_up(lambda: on_progress(Progress(stage=COMPILING, seconds=0)))
    on_progress(Progress(stage=STARTING, seconds=0))
