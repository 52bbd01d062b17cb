"""The wait for the search's kernels, which take about a minute to compile after an install."""

import threading

import models
from models import Progress
from models.result import OnProgress

COMPILING, STARTING = "compiling", "starting"
_LOADING_SECONDS = 3.0  # any longer, and the kernels are not in their cache


def warm_up_aloud(on_progress: OnProgress) -> None:
    """`models.warm_up`, with a stage of its own if it takes long. That is told from another thread."""
    notice = threading.Timer(_LOADING_SECONDS, on_progress, [Progress(stage=COMPILING, seconds=0)])
    notice.daemon = True
    notice.start()
    try:
        models.warm_up()
    finally:
        notice.cancel()
        notice.join()
    on_progress(Progress(stage=STARTING, seconds=0))
