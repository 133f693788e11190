"""What the public calls of every material share: argument checks, and warnings."""

import inspect
import math
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from carbon_tdb.errors import InputError, InputWarning

_OWN_FRAMES = ("carbon_tdb.", "contextlib")


def numbers(name: str, values: Any) -> NDArray[np.float64]:
    """Return a copy of one number or a flat list of them, which must be finite."""
    # NumPy would drop the unit or the mask, and read the bare numbers.
    is_masked = hasattr(values, "mask") and np.ma.is_masked(values)
    if is_masked or hasattr(values, "magnitude"):
        raise InputError(f"{name} must be plain numbers, without a unit or a mask")
    try:
        given = np.array(values, ndmin=1)
        if given.dtype.kind == "c":
            raise TypeError("they are complex")
        found = given.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be real numbers: {error}") from None
    if found.ndim > 1:
        raise InputError(f"{name} must be a flat list, not of shape {found.shape}")
    if np.count_nonzero(np.isfinite(found)) < len(found):
        index = np.isfinite(found).argmin()
        place = f"{name}[{index}]" if len(found) > 1 else name
        raise InputError(f"{place} is not a finite number: {found[index]}")
    return found


def number(what: str, value: Any) -> float:
    """Return one finite number."""
    try:
        if not isinstance(value, bool) and math.isfinite(found := float(value)):
            return found
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{what} must be one finite number, not {value!r}.")


def within(what: str, value: Any, limits: tuple[float, float], unit: str) -> float:
    """Return one number, which must lie within the limits."""
    found, (low, high) = number(what, value), limits
    if not low <= found <= high:
        raise InputError(
            f"{what} must be from {low:g} to {high:g} {unit}, not {found:g}."
        )
    return found


def after_feed(feed: Any, mass_fraction: Any, T: Any) -> tuple[Any, Any]:
    """Return the amounts and T of a call in which a feed may stand for two arrays."""
    if T is None and (isinstance(feed, str | os.PathLike) or hasattr(feed, "_fields")):
        return None, mass_fraction
    return mass_fraction, T


def two_argument(progress: Callable[..., Any] | None) -> Callable[[int, int], Any]:
    """Return a `progress` as it is called now; the first release called it bare."""
    if progress is None:
        return lambda done, total: None
    try:
        inspect.signature(progress).bind(0, 0)
    except (TypeError, ValueError):
        return lambda done, total: progress()
    return progress


def warn(message: str, category: type[Warning] = InputWarning) -> None:
    """Give a warning that points at the user's own call, however deep it arises."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(_OWN_FRAMES):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def each_warning_once() -> Iterator[None]:
    """Decorate a call of many calculations, so that it gives each warning once."""
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield
    finally:
        for category, text in {(w.category, str(w.message)): None for w in caught}:
            warn(text, category)
