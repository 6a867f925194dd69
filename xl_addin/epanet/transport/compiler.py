"""How the kernel is compiled. numba keeps the result, so only the first use after installing pays for it."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

# Without reference counts, a call that passes the state costs nothing. So no compiled function may allocate.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}


def compiled(function: Function) -> Function:
    try:
        made: Function = njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # There is no folder in which numba may keep it.
        made = njit(**_OPTIONS)(function)
    return made
