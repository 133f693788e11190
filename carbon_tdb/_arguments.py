"""What the public calls of every material share: argument checks, and warnings."""

import inspect
import math
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, MappingView, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.constants import zero_Celsius

from carbon_tdb.errors import InputError, InputWarning

_OWN_FRAMES = ("carbon_tdb.", "contextlib")
# A temperature nearer than this to a model's range is a deliberate extrapolation.
_FAR_COLDER = 0.85
# What usual pressures come to in MPa, bar, atm, psi or kPa.
_LIKE_OTHER_UNITS_PA = (0.05, 110.0)


def unrolled(values: Any) -> Any:
    """Return a dict's view or an iterator as a list, which NumPy would not open."""
    is_lazy: bool = isinstance(values, MappingView | Iterator)
    return list(values) if is_lazy else values


def numbers(name: str, values: Any) -> NDArray[np.float64]:
    """Return a copy of one number or a flat list of them, which must be finite."""
    if values is None:
        raise InputError(f"{name} must be given")
    # NumPy would drop the unit or the mask, and read the bare numbers.
    is_masked = hasattr(values, "mask") and np.ma.is_masked(values)
    if is_masked or hasattr(values, "magnitude"):
        raise InputError(f"{name} must be plain numbers, without a unit or a mask")
    try:
        given = np.array(values, ndmin=1)
        if given.dtype.kind == "O":
            given = np.array(unrolled(values), ndmin=1)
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


def names(what: str, values: Any) -> list[str]:
    """Return one name, or any collection of them, as a list."""
    given = list(values) if isinstance(values, Iterable) else [values]
    # pycalphad's Species have names too.
    if not all(isinstance(getattr(one, "name", one), str) for one in given):
        raise InputError(f"{what} must be a name or a list of names, not {given!r}.")
    return [values] if isinstance(values, str) else list(map(str, given))


def by_name(what: str, values: Any) -> dict[Any, Any]:
    """Return a mapping, a Series or a DataFrame's columns as a dict."""
    if isinstance(values, Mapping):
        return dict(values)
    if getattr(values, "ndim", 0) == 1 and hasattr(values, "to_series"):  # xarray's
        values = values.to_series()
    items = list(values.items()) if hasattr(values, "items") else []
    if not items or not all(isinstance(name, str) for name, _ in items):
        raise InputError(f"give {what} by name: a dict, or a Series indexed by name.")
    if len(dict(items)) < len(items):
        raise InputError(f"each name may stand only once in {what}.")
    return dict(items)


def one_mixture(what: str, amounts: Any) -> dict[Any, Any]:
    """Return amounts by name, which may be a table's only row; a lone name is pure."""
    if isinstance(amounts, str):
        return {amounts: 1.0}
    if hasattr(amounts, "columns"):
        if len(amounts) != 1:
            raise InputError(f"{what} must be one row of a table, not {len(amounts)}.")
        amounts = amounts.iloc[0]
    return by_name(what, amounts)


def pairs(values: Any, refusal: str) -> NDArray[np.float64]:
    """Return two columns, from a table, a dict, a Series, or one or more pairs."""
    if hasattr(values, "items") and not hasattr(values, "columns"):
        values = values.items()
    try:
        table = np.array(unrolled(values), dtype=float, ndmin=2)
    except (TypeError, ValueError):
        raise InputError(refusal) from None
    if table.size and table.shape[1:] != (2,):
        raise InputError(refusal)
    return table.reshape(-1, 2)


def file_name(what: str, path: Any) -> Any:
    """Refuse a table in memory where its file is wanted."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{what} must be a file's path, not a {type(path).__name__}.")
    return path


def after_feed(feed: Any, mass_fraction: Any, T: Any) -> tuple[Any, Any]:
    """Return the amounts and T of a call in which a feed may stand for two arrays."""
    if T is not None or mass_fraction is None:
        return mass_fraction, T
    is_table = hasattr(feed, "_fields") or hasattr(feed, "columns")
    is_feed = is_table or isinstance(feed, str | os.PathLike | Mapping)
    # One number cannot be the amounts of several species.
    if is_feed or (np.isscalar(mass_fraction) and _count(feed) > 1):
        return None, mass_fraction
    return mass_fraction, None


def _count(values: Any) -> int:
    try:
        return len(values)
    except TypeError:
        return 1


def feed_columns(feed: Any, species: str) -> tuple[Any, Any]:
    """Return the species and mass fractions of a DataFrame or a dict.

    Columns must bear the arguments' names, since others might hold mole fractions.
    """
    if isinstance(feed, Mapping) or hasattr(feed, "columns"):
        if species in feed and "mass_fraction" in feed:
            return feed[species], feed["mass_fraction"]
        if isinstance(feed, Mapping):
            return list(feed), list(feed.values())
    raise InputError(
        f"give {species} and mass_fraction as two arrays (of a Series: its index and "
        "itself), as a table's columns of these names, as a dict of the one to the "
        "other, or give a feed's file."
    )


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


def warn_if_like_celsius(T: Sequence[float], coldest: float | None) -> None:
    """Warn of temperatures far below a model's range (K) that would fit it as degC."""
    low, high = min(T), max(T)
    if coldest and high < _FAR_COLDER * coldest and low + zero_Celsius >= coldest:
        warn(
            f"Temperatures are in kelvin, and {high:g} K is far below this model's "
            f"range. If you meant {high:g} degC, that is {high + zero_Celsius:g} K."
        )


def warn_if_like_bar(pressure: float) -> None:
    """Warn of a pressure (Pa) that was more likely meant in a larger unit."""
    low, high = _LIKE_OTHER_UNITS_PA
    if low <= pressure <= high:
        warn(
            f"Pressures are in Pa, so {pressure:g} is a vacuum. If you meant another "
            "unit: 1 kPa is 1e3 Pa, 1 bar is 1e5 Pa, and 1 MPa is 1e6 Pa."
        )


@contextmanager
def each_warning_once() -> Iterator[None]:
    """Decorate a call of many calculations, so that it gives each warning once."""
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield
    finally:
        for category, text in {(w.category, str(w.message)): None for w in caught}:
            warn(text, category)
