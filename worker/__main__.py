"""The worker process: Celery consumes in one thread, and the sweeper runs in another."""

import os
import pkgutil
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterable
from functools import partial
from importlib import import_module

import structlog

from app import features
from app.broker import drop_consumed_messages, get_celery, reach_broker
from app.db import OUTAGES, new_id, outage_cause
from app.logs import set_up_logging
from app.schema import is_migrated
from app.settings import get_settings
from app.solves import leases
from worker import tasks
from worker.lanes import get_lanes

_TASK_THREADS = 8

log = structlog.get_logger()


def _run(duty: Callable[[], object]) -> None:
    try:
        duty()
    except OUTAGES as error:
        log.warning("database unavailable", error=outage_cause(error))
        time.sleep(1)
    except Exception:
        log.exception("duty failed")
        time.sleep(1)


def _repeat(duties: Iterable[Callable[[], object]], seconds: float, stopping: threading.Event) -> None:
    def loop() -> None:
        while not stopping.is_set():
            for duty in duties:
                _run(duty)
            stopping.wait(seconds)

    threading.Thread(target=loop, daemon=True).start()


def _consume() -> None:
    # Unlike Celery's own launcher, a WorkController leaves signals and logging to us.
    get_celery().WorkController(
        pool_cls="threads",
        concurrency=_TASK_THREADS,
        prefetch_multiplier=0,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()


def _database_ready() -> bool:
    try:
        if is_migrated():
            return True
        log.warning("waiting for `fleetplan migrate`")
    except OUTAGES as error:
        log.warning("database unavailable", error=outage_cause(error))
    return False


def _end_with_parent() -> None:
    os.read(0, 1)
    os.kill(os.getpid(), signal.SIGTERM)


def main() -> None:
    set_up_logging()
    received: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda number, _: received.append(number))
    if "--end-with-stdin" in sys.argv:
        threading.Thread(target=_end_with_parent, daemon=True).start()
    for module in pkgutil.iter_modules(tasks.__path__):
        import_module(f"{tasks.__name__}.{module.name}")
    features.load("tables")
    features.load("hooks")

    while not received and not _database_ready():
        time.sleep(1)
    if received:
        return

    worker_id, lanes, stopping = f"{socket.gethostname()}/{new_id()}", get_lanes(), threading.Event()
    lanes.spare.refill()
    reach_broker()
    _repeat([_consume], 1, stopping)
    _repeat([partial(leases.report_alive, worker_id)], get_settings().lease_s / 4, stopping)
    _repeat([lanes.fill], 0.25, stopping)
    _repeat(features.sweeper_duty, 1, stopping)
    _repeat([*features.housekeeping, drop_consumed_messages], 600, stopping)
    log.info("worker started", worker_id=worker_id)
    while not received:
        time.sleep(0.1)

    stopping.set()
    lanes.close()
    _run(partial(leases.report_gone, worker_id))
    log.info("worker stopped", worker_id=worker_id)
    # A task thread may be stuck on a dead host. Its job is in the database, so it is not waited for.
    os._exit(0)


if __name__ == "__main__":
    main()
