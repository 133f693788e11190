"""An instrument's run, and the ramps that it is made of."""

import warnings
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from carbon_tdb.errors import InputError, InputWarning

Array = NDArray[np.float64]

MIN_POINTS = 20
_COLDEST_USUAL_K = 77.0  # liquid nitrogen
_REVERSAL_K = 3.0
_MOST_SELF_HEATING_K = 30.0
_SHORTEST_HOLD_S = 50.0
_GRID = 2000
_MOST_RAMPS = 500


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Run:
    """What an instrument recorded, in the order of time.

    Parameters
    ----------
    T_K, time_s
        The sample's temperature, and the time if it was recorded.
    heat_flow_W_g
        Per gram of sample, with the instrument's own sign.
    mass_fraction
        The sample's mass over its initial mass.
    mass_mg, endo
        The initial mass, and "up" or "down" for heat taken up, where known.
    source
        The file, for messages.
    """

    T_K: Array
    time_s: Array | None = None
    heat_flow_W_g: Array | None = None
    mass_fraction: Array | None = None
    mass_mg: float | None = None
    endo: str | None = None
    source: str | None = None

    def __post_init__(self) -> None:
        for name in ("T_K", "time_s", "heat_flow_W_g", "mass_fraction"):
            if getattr(self, name) is None:
                continue
            values = np.asarray(getattr(self, name), dtype=float)
            object.__setattr__(self, name, values)
            if values.shape != (self.T_K.size,) or not np.all(abs(values) < 1e12):
                raise self.error(f"{name} needs one finite value for each point")
        if len(self.T_K) < MIN_POINTS:
            raise self.error(
                f"a run needs at least {MIN_POINTS} points, not {len(self.T_K)}"
            )
        if self.time_s is not None and np.any(np.diff(self.time_s) <= 0):
            raise self.error("the time must rise from point to point")
        if self.mass_fraction is not None and self.mass_fraction[0] > 1.5:
            start = self.mass_fraction[0]
            raise self.error(
                f"mass_fraction starts at {start:g}, not near 1; divide percent by 100"
            )
        if self.T_K.min() <= 0:
            raise self.error("T_K must be above zero; add 273.15 to degrees Celsius")
        if self.T_K.min() < _COLDEST_USUAL_K:
            message = (
                f"the run reaches {self.T_K.min():g} K; are these degrees Celsius?"
            )
            warnings.warn(str(self.error(message)), InputWarning, stacklevel=3)

    def __repr__(self) -> str:
        span = f"{self.T_K.min():.6g} to {self.T_K.max():.6g} K"
        return f"<Run of {len(self.T_K)} points from {span}, source={self.source!r}>"

    def error(self, cause: str) -> InputError:
        """Return an error that names the run's file."""
        return InputError(cause, self.source)

    @property
    def clock(self) -> Array:
        """The time in s, or the number of each point if no time was recorded."""
        return np.arange(float(len(self.T_K))) if self.time_s is None else self.time_s


def find_ramps(run: Run) -> list[slice]:
    """Return the stretches of steady heating or cooling; holds are left out."""
    T, t = run.T_K, run.clock
    turns = _turning_points(T)
    if len(turns) > _MOST_RAMPS:
        raise run.error(f"the temperature turns more than {_MOST_RAMPS} times")
    shortest_hold = 0.0 if run.time_s is None else _SHORTEST_HOLD_S
    ramps = []
    for first, last in pairwise(_without_self_heating(turns, T, t)):
        leg = slice(first, last + 1)
        for start, stop in _between_holds(t[leg], T[leg], shortest_hold):
            start, stop = first + start, first + stop
            if stop - start >= MIN_POINTS and np.ptp(T[start:stop]) >= _REVERSAL_K:
                ramps.append(slice(start, stop))
    return ramps


def _turning_points(T: Array) -> list[int]:
    values = T.tolist()
    turns, low, high, direction = [], 0, 0, 0
    for index, value in enumerate(values):
        low = index if value < values[low] else low
        high = index if value > values[high] else high
        if direction <= 0 and value > values[low] + _REVERSAL_K:
            turns.append(low)
            direction, high = 1, index
        elif direction >= 0 and value < values[high] - _REVERSAL_K:
            turns.append(high)
            direction, low = -1, index
    return [*turns, high if direction > 0 else low]


def _without_self_heating(turns: list[int], T: Array, t: Array) -> list[int]:
    """Drop the brief warming by which a supercooled sample interrupts its cooling."""
    dropped = set()
    for a, b, c, d in zip(turns, turns[1:], turns[2:], turns[3:], strict=False):
        rise, cooling_rate = T[c] - T[b], (T[a] - T[b]) / (t[b] - t[a])
        is_brief = rise > 2 * cooling_rate * (t[c] - t[b])
        if 0 < rise < _MOST_SELF_HEATING_K and is_brief and T[d] < T[b] - _REVERSAL_K:
            dropped |= {b, c}
    return [turn for turn in turns if turn not in dropped]


def _between_holds(t: Array, T: Array, shortest_hold: float) -> list[tuple[int, int]]:
    progress = np.maximum.accumulate(T * np.sign(T[-1] - T[0]))
    # Timing equal steps of temperature keeps a long hold from hiding the ramp's rate.
    count = int(np.clip(np.ptp(progress) / 0.5, 6, _GRID))
    levels = np.linspace(progress[0], progress[-1], count + 1)
    reached = np.unique(np.searchsorted(progress, levels))
    if len(reached) < 3:
        return []
    durations = np.diff(t[reached])
    usual = np.median(durations)
    # A melting sample stalls too, but for less than a hold does.
    held = durations > max(12 * usual, shortest_hold)
    held[[0, -1]] |= durations[[0, -1]] > 2 * usual
    edges = np.flatnonzero(np.diff(np.r_[True, held, True]))
    return [(int(reached[a]), int(reached[b]) + 1) for a, b in edges.reshape(-1, 2)]


def noise_of(values: Array, lag: int = 1) -> float:
    """Return the standard deviation of a curve's noise, from second differences."""
    second = values[2 * lag :] - 2 * values[lag:-lag] + values[: -2 * lag]
    return float(1.4826 * np.median(abs(second - np.median(second))) / np.sqrt(6))


def on_even_grid(t: Array, *curves: Array, most: int = _GRID) -> list[Array]:
    """Return even times and each curve's mean about them, which keeps its area."""
    edges = np.linspace(t[0], t[-1], min(len(t), most + 1))
    grid = [(edges[1:] + edges[:-1]) / 2]
    knots = np.union1d(t, edges)
    for curve in curves:
        y = np.interp(knots, t, curve)
        area = np.r_[0, np.cumsum(np.diff(knots) * (y[1:] + y[:-1]) / 2)]
        grid.append(np.diff(np.interp(edges, knots, area)) / (edges[1] - edges[0]))
    return grid
