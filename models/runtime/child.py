"""Runs a function in a child process that can be killed, and that ends with its parent.

HiGHS overruns its time limit, a thread cannot be killed, and building a model heeds no limit at all.
"""

import gc
import logging
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Generator
from contextlib import suppress
from importlib import import_module
from typing import IO, Any

Send = Callable[[str, Any], None]
"""Passes a named value to the parent."""

_POLL_S = 0.02


class ChildFailed(RuntimeError):
    pass


def stream(
    function: str, arguments: tuple[Any, ...], over: Callable[[], bool]
) -> Generator[tuple[str, Any], None, None]:
    """What `module:function(send, *arguments)` sends, until it returns or `over` says to end.

    The function is named, not passed, so that the parent need not import it. Its log joins the parent's.
    """
    if over():
        return
    child = subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ
        | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
    )
    messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
    relay = threading.Thread(
        target=_relay, args=(child, pickle.dumps((function, arguments)), messages), daemon=True
    )
    relay.start()
    try:
        while not over():
            with suppress(queue.Empty):
                name, value = messages.get(timeout=_POLL_S)
                if name == "done":
                    return
                if name == "log":
                    logging.getLogger(value[0]).log(value[1], "%s", value[2])
                elif name == "memory":
                    raise MemoryError("The MILP does not fit in memory")
                elif name == "failed":
                    raise ChildFailed(value or f"The MILP's process ended with code {child.wait()}")
                else:
                    yield name, value
    finally:
        child.kill()
        relay.join()
        with suppress(OSError), child:  # closes the pipes
            pass
        child.wait()


def _relay(child: subprocess.Popen[bytes], request: bytes, messages: queue.SimpleQueue[Any]) -> None:
    assert child.stdin and child.stdout
    with suppress(OSError, EOFError, pickle.UnpicklingError):
        child.stdin.write(request)
        child.stdin.flush()
        while True:
            messages.put(pickle.load(child.stdout))
    messages.put(("failed", None))


class _Outbox(logging.Handler):
    def __init__(self, pipe: IO[bytes]) -> None:
        super().__init__()
        self._pipe = pipe

    def send(self, name: str, value: Any) -> None:
        self._pipe.write(pickle.dumps((name, value)))  # one write, so that threads cannot interleave
        self._pipe.flush()

    def emit(self, record: logging.LogRecord) -> None:
        self.send("log", (record.name, record.levelno, record.getMessage()))


def _end_with_parent() -> None:
    os.read(0, 1)  # the parent sends nothing more, so this returns once its end of the pipe is closed
    os._exit(1)


def serve() -> None:
    """The child's side."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to answer
    gc.set_threshold(100_000)  # a model is millions of objects that all stay alive
    outbox = _Outbox(os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)  # whatever a library prints must stay out of the pipe
    logger = logging.getLogger("models")
    logger.addHandler(outbox)
    logger.setLevel(logging.INFO)
    with suppress(BrokenPipeError, EOFError):
        try:
            function, arguments = pickle.load(sys.stdin.buffer)
            threading.Thread(target=_end_with_parent, daemon=True).start()
            module, name = function.split(":")
            getattr(import_module(module), name)(outbox.send, *arguments)
            outbox.send("done", None)
        except MemoryError:
            outbox.send("memory", None)
        except Exception:
            outbox.send("failed", traceback.format_exc())
    os._exit(0)
