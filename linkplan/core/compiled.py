"""Inner loops in plain Python, which Numba compiles once a process has enough work for them.

Loading Numba takes longer than a small table does. The two ways differ only by rounding.
"""

import sys
import threading
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, TypeVar, cast

import numpy as np

_Loop = TypeVar("_Loop", bound=Callable[..., Any])

#: How many more items may be worked through without compiling. They take about as long as loading.
interpreted_items = 40_000

# A division by zero gives an infinity, and a product may be added without being rounded first.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}

_helpers: list[Callable[..., Any]] = []
_lock = threading.Lock()


def compiled(loop: _Loop) -> _Loop:
    """Mark a loop. The size of its first argument, an array, is taken as its work."""

    @wraps(loop)
    def run(*arguments: Any) -> Any:
        return for_work(loop, arguments[0].size)(*arguments)

    return cast(_Loop, run)


def for_work(loop: _Loop, items: int) -> _Loop:
    """Return an unmarked loop in the form that suits some work, which may take several calls."""
    global interpreted_items
    interpreted_items -= items
    return cast(_Loop, _compile(loop) if interpreted_items < 0 else np.errstate(all="ignore")(loop))


def helper(function: _Loop) -> _Loop:
    """Mark a function that loops call. Keep it in their file: no other renews Numba's cache."""
    _helpers.append(function)
    return function


@cache
def _compile(loop: Callable[..., Any]) -> Any:
    import numba.extending

    with _lock:
        _import_without_blas()
        while _helpers:
            numba.extending.register_jitable(**_OPTIONS, forceinline=True)(_helpers.pop())
    try:
        return numba.njit(loop, nogil=True, **_OPTIONS, cache=True)
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return numba.njit(loop, nogil=True, **_OPTIONS)


def _import_without_blas() -> None:
    """Spare a command the import of SciPy's linear algebra, which is a third of Numba's start.

    Numba tries it only to choose how to correlate arrays. No other thread may see it hidden.
    """
    blas = "scipy.linalg.cython_blas"
    if blas not in sys.modules and threading.active_count() == 1:
        sys.modules[blas] = None  # type: ignore[assignment]
        try:
            import numba.np.arraymath  # noqa: F401
        finally:
            del sys.modules[blas]
