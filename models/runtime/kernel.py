"""How kernels are compiled and cached."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

_HOME = Path(__file__).parents[1]


def _cache_folder() -> str:
    """numba sees a change only in a kernel's own file, so the folder is named after all that they use."""
    digest = hashlib.sha256()
    for path in sorted(
        [
            Path(__file__),
            *_HOME.glob("search/*.py"),
            *_HOME.glob("bounds/*.py"),
            _HOME / "plant" / "clocks.py",
        ]
    ):
        source = path.read_bytes()
        if b"models.runtime.kernel" in source or path.stem in ("params", "clocks"):
            digest.update(source)
    return str(Path(os.environ.get("NUMBA_CACHE_DIR") or _HOME / "__pycache__", digest.hexdigest()[:16]))


numba.config.CACHE_DIR = _cache_folder()  # type: ignore[attr-defined]

# Kernels allocate nothing, so they go without reference counts, which would cost more than their work.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}


def kernel(function: F) -> F:
    """A compiled function that Python calls. Other threads run meanwhile."""
    return cast(F, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))


def inner(function: F) -> F:
    """A compiled function that only kernels call."""
    return cast(F, numba.njit(**_INNER)(function))


def vectorised(function: F) -> F:
    """An inner function whose sums may be reordered. Its numbers must be finite."""
    return cast(F, numba.njit(fastmath=True, **_INNER)(function))
