"""The worker's handle on a solver process and everything that it starts."""

import os
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import IO

import psutil

from worker.child import Assignment


class Solver:
    """Its `events` are (kind, text): the child's reports, and `log` lines."""

    def __init__(self) -> None:
        # The solver has no use for the service's secrets.
        env = {name: value for name, value in os.environ.items() if not name.startswith("FLEETPLAN_")}
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "worker.child"],
            stdin=pipe,
            stdout=pipe,
            stderr=pipe,
            env=env,
            process_group=0,  # Ctrl-C is for the worker, and one signal ends all that the child starts
        )
        self._root = psutil.Process(self._process.pid)
        self._family, self._listed_at = [self._root], 0.0
        self.events: queue.SimpleQueue[tuple[str, str]] = queue.SimpleQueue()
        self._readers = [
            _in_thread(self._read, self._process.stdout, True),
            _in_thread(self._read, self._process.stderr, False),
        ]

    def _read(self, stream: IO[bytes], reports: bool) -> None:
        with stream:
            for data in stream:
                line = data.decode(errors="replace")
                if not reports:
                    self.events.put(("log", line))
                elif line.endswith("\n"):  # else it was killed half-way through
                    kind, _, text = line.partition(" ")
                    self.events.put((kind, text.strip()))

    def assign(self, assignment: Assignment) -> None:
        """Returns at once, though a child that is still starting reads nothing yet."""
        _in_thread(self._write, assignment.model_dump_json().encode() + b"\n")

    def _write(self, line: bytes) -> None:
        assert self._process.stdin
        with suppress(OSError, ValueError):
            self._process.stdin.write(line)
            self._process.stdin.flush()

    @property
    def exit_code(self) -> int | None:
        return self._process.poll()

    def _tree(self) -> list[psutil.Process]:
        try:
            return [self._root, *self._root.children(recursive=True)]
        except psutil.Error:
            return []

    def memory_mb(self) -> float:
        if time.monotonic() > self._listed_at + 0.5:  # listing children reads every process of the machine
            self._family, self._listed_at = self._tree(), time.monotonic()
        total = 0
        for process in self._family:
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total / 2**20

    def kill(self) -> None:
        """Afterwards, all that the child wrote is in `events`."""
        assert self._process.stdin
        if not self._readers:
            return
        for process in self._tree():
            with suppress(psutil.Error):
                process.kill()
        with suppress(OSError):
            os.killpg(self._process.pid, signal.SIGKILL)  # orphans of a child that is already dead
        self._process.wait()
        with suppress(OSError):
            self._process.stdin.close()
        while self._readers:
            self._readers.pop().join(2)


class Spare:
    """Keeps one solver warmed up, so that a solve waits for neither imports nor compilation."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._solver: Solver | None = None

    def refill(self) -> None:
        with self._lock:
            self._solver = self._solver or Solver()

    def take(self) -> Solver:
        with self._lock:
            solver, self._solver = self._solver, None
        if solver and solver.exit_code is not None:
            solver.kill()
            solver = None
        return solver or Solver()

    def close(self) -> None:
        if self._solver:
            self._solver.kill()


def _in_thread(function: Callable[..., None], *args: object) -> threading.Thread:
    thread = threading.Thread(target=function, args=args, daemon=True)
    thread.start()
    return thread
