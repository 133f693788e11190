"""The temperature that leaves no more than a given content of hydrogen or sulfur."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from numbers import Real

import numpy as np

from carbon_tdb._arguments import warn, warn_if_like_bar
from carbon_tdb.coke import calculations
from carbon_tdb.coke.calcination import START_K, Calcination, Growth, Sizes
from carbon_tdb.coke.parameters import coke_parameters
from carbon_tdb.errors import ExtrapolationWarning, InputError, unknown_name
from carbon_tdb.models.crystallite_geometry import ELEMENTS
from carbon_tdb.numerics import crossings
from carbon_tdb.tdb.loading import DatabaseLike
from carbon_tdb.tdb.model_choice import Models

STOP_K = 2500.0
_SCAN_K = 10.0


class NoCrossingError(InputError):
    """The content never falls through the limit: it is always met, or never."""


def temperature_for(
    element: str,
    at_most: float,
    wt_percent: Mapping[str, float] | None = None,
    *,
    closed: bool = False,
    n: Sizes = None,
    La: Sizes = None,
    shares: Sequence[float] | None = None,
    growth: Growth = None,
    start: float = START_K,
    stop: float = STOP_K,
    pressure: float = 101325.0,
    database: DatabaseLike = "coke",
    models: Models = None,
) -> float:
    """Return the temperature (K) from which a coke holds at most so much H or S.

    The content need not fall steadily. It is scanned every 10 K, and the answer is
    where it last falls through the limit; a warning names any other range in which
    the limit is met. This is an extrapolation beyond the model's source.

    Parameters
    ----------
    element, at_most
        "H" or "S", and its limit in wt% of the coke.
    wt_percent
        The analysis of a feed, which is calcined in an open system. If None, the
        coke is saturated with `element`.
    closed
        Keep the feed's gas beside the coke instead.
    n, La, shares, growth, pressure, database, models
        As for `calcine`; `shares` and `growth` are for the open system only.
    start, stop
        The range to search, in K. The open system is heated from `start`.

    Raises
    ------
    InputError
        If the limit is met from the start or never reached; the message says which.
    """
    symbol = str(element).strip().upper()
    if symbol not in ELEMENTS[1:]:
        raise InputError(unknown_name("element to limit", str(element), ELEMENTS[1:]))
    if not isinstance(at_most, Real) or not 0 < float(at_most) < 100:
        raise InputError(f"the limit must lie between 0 and 100 wt%, not {at_most!r}.")
    start, stop = map(calculations.checked_temperature, (start, stop))
    if start >= stop:
        raise InputError(f"the search cannot run from {start:g} K up to {stop:g} K.")
    if closed and wt_percent is None:
        raise InputError("a closed system needs the feed's analysis.")
    parameters, index = coke_parameters(database, models), ELEMENTS.index(symbol)
    pressure = calculations.checked_pressure(pressure)
    warn_if_like_bar(pressure)
    warn(
        "The temperature for a given content is an extrapolation beyond the source.",
        ExtrapolationWarning,
    )
    # The limits of the model bear on "never" and "from the start" as much as on a T.
    T = start
    if wt_percent is not None and not closed:
        kiln = Calcination(
            parameters, wt_percent, n, La, shares, growth, start, pressure
        )
        try:
            T = _crossing(
                lambda t: kiln.wt_percent(t)[index], symbol, at_most, start, stop
            )
        finally:
            kiln.warn([T])
        return T
    if (
        isinstance(n, Sequence)
        or isinstance(La, Sequence)
        or shares is not None
        or growth is not None
    ):
        raise InputError("several sizes and growth are for the open system only.")
    rings = parameters.rings(n, La)
    feed = None if wt_percent is None else calculations.analysis_moles(wt_percent)
    has_H, has_S = (index == 1, index == 2) if feed is None else feed[1:] > 0

    def content(T: float) -> float:
        if feed is None:
            state = calculations.saturate_with(parameters, rings, T, pressure, symbol)
        else:
            state = calculations.equilibrate_elements(
                parameters, rings, T, pressure, feed
            )
        return state.H_wt_percent if symbol == "H" else state.S_wt_percent

    try:
        T = _crossing(content, symbol, at_most, start, stop)
    finally:
        calculations.warn_of_limits(parameters, T, has_H, has_S)
    return T


def _crossing(
    content: Callable[[float], float],
    symbol: str,
    limit: float,
    start: float,
    stop: float,
) -> float:
    """Return the temperature at which the content last falls through the limit."""
    grid = np.linspace(start, stop, math.ceil((stop - start) / _SCAN_K) + 1)
    content = cache(content)
    values = np.array([content(T) for T in grid.tolist()])
    # The margin lets a feed that holds just the limit meet it, despite rounding.
    bound = limit * (1 + 1e-9)
    met, target = values <= bound, f"{limit:g} wt% {symbol}"
    if not met.any():
        raise NoCrossingError(
            f"{target} is never reached from {start:g} to {stop:g} K; the least is "
            f"{values.min():.4g} wt%, at {grid[values.argmin()]:.0f} K."
        )
    edges = list(
        crossings(
            lambda T: content(T) - bound,
            grid.tolist(),
            starts_positive=not met[0],
            xtol=1e-4,
        )
    )
    ends = [start] * int(met[0]) + edges + [stop] * int(met[-1])
    *earlier, (low, high) = zip(ends[::2], ends[1::2], strict=True)
    if met[0] and not earlier:
        raise NoCrossingError(
            f"at most {target} is met from the start ({values[0]:.4g} wt% at "
            f"{start:g} K), and up to {high:.0f} K."
        )
    if earlier or not met[-1]:
        ranges = " and ".join(f"{a:.0f}-{b:.0f} K" for a, b in [*earlier, (low, high)])
        warn(
            f"The content does not fall steadily: at most {target} holds over "
            f"{ranges}. The answer is the last fall through that limit.",
            ExtrapolationWarning,
        )
    return low
