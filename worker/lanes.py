"""Re-plans have slots of their own, so that long solves never hold them up."""

import threading
from dataclasses import dataclass, field
from functools import cache

import structlog

from app.settings import get_settings
from app.solves import leases
from app.solves.tables import Kind
from worker.attempt import run_attempt
from worker.solver import Spare

log = structlog.get_logger()


@dataclass
class _Slots:
    kinds: tuple[Kind, ...]
    count: int
    running: set[threading.Thread] = field(default_factory=set)


class Lanes:
    def __init__(self) -> None:
        settings = get_settings()
        self._lanes = [
            _Slots(("replan",), settings.replan_slots),
            _Slots(("solve", "what_if"), settings.solve_slots),
        ]
        self._lock = threading.Lock()
        self._stopping = threading.Event()
        self.spare = Spare()

    def fill(self) -> None:
        """Claim a solve for every free slot. Each is watched by a thread of its own."""
        with self._lock:
            for lane in self._lanes:
                lane.running = {thread for thread in lane.running if thread.is_alive()}
                while len(lane.running) < lane.count and not self._stopping.is_set():
                    if (lease := leases.claim(lane.kinds)) is None:
                        break
                    thread = threading.Thread(target=self._run, args=[lease], daemon=True)
                    thread.start()
                    lane.running.add(thread)

    def _run(self, lease: leases.Lease) -> None:
        structlog.contextvars.bind_contextvars(solve_id=lease.solve_id)
        log.info("solve claimed")
        try:
            run_attempt(lease, self.spare, self._stopping)
        except leases.LeaseLost:
            log.info("solve given up: it was stopped or has moved")
        except Exception:
            log.exception("attempt failed; its lease will run out")

    def close(self) -> None:
        """Hand back whatever is running."""
        self._stopping.set()
        with self._lock:
            for lane in self._lanes:
                for thread in lane.running:
                    thread.join(10)
        self.spare.close()


@cache
def get_lanes() -> Lanes:
    return Lanes()
