"""What a mixture does on heating: its phases, enthalpy and DSC trace."""

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np
import xarray as xr
from scipy.interpolate import CubicHermiteSpline

from carbon_tdb.equilibria.paths.heat_flow import check_programme, lagged_heat_flow
from carbon_tdb.equilibria.paths.heating_path import (
    RESOLUTION,
    HeatingPath,
    Transition,
    heating_path,
    transitions,
)
from carbon_tdb.equilibria.paths.sensible_heat import warn_if_heat_capacity_is_missing
from carbon_tdb.equilibria.points import (
    Point,
    as_temperatures,
    equilibrium_at,
    mole_fractions,
    to_dataset,
)
from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.equilibria.solver.system import ATMOSPHERE, Progress, System
from carbon_tdb.errors import ExtrapolationWarning, InputError
from carbon_tdb.tdb.loading import DatabaseLike
from carbon_tdb.tdb.validity import trusted_range

__all__ = ["Transition", "heating_curve", "transitions"]

#: Where a database states no range, transitions are sought within this one, in K.
SEARCH_RANGE = (50.0, 6000.0)

_ROOM_TEMPERATURE = 298.15
_STEPS = 30
# Straight lines between points may stray by this share of the whole heat or mixture.
_MAX_HEAT_BEND = 1e-4
_MAX_AMOUNT_BEND = 1e-3
_MAX_REFINEMENTS = 20
_MIN_STEP = 2e-5  # K
_ROUNDING = 0.1  # of a heat capacity, in J/(mol K)


def heating_curve(
    database: DatabaseLike,
    amounts: Mapping[str, float],
    T: tuple[float, float] | None = None,
    *,
    basis: str = "mole",
    phases: Iterable[str] | None = None,
    pressure: float = ATMOSPHERE,
    rate: float = 10 / 60,
    lag: float = 10.0,
) -> xr.Dataset:
    """Heat a mixture in equilibrium, and follow its phases and the heat it takes up.

    Parameters
    ----------
    database
        A Database, a shipped database's name, or a path.
    amounts
        Fractions or percentages by real name.
    T
        The lowest and highest temperature in K. By default a margin round the
        mixture's transitions, within the range that the database trusts.
    basis
        Whether the amounts are by ``"mole"`` or by ``"mass"``.
    phases
        The phases to consider; by default all.
    pressure
        In Pa.
    rate, lag
        The simulated DSC's heating rate in K/s, and its time constant in s.

    Returns
    -------
    xarray.Dataset
        Over ``T``: all that `equilibrate` gives, ``heat_mole`` taken up since the
        lowest temperature, and ``apparent_cp_mole``, which leaves out isothermal
        heat. Over ``transition``: ``transition_T``, ``phases_below``,
        ``phases_above`` and ``isothermal_heat_mole``. Over ``time``: ``dsc_T`` and
        ``heat_flow_mole``, positive into the sample. If the database has molar
        masses, each ``_mole`` has a twin ``_mass``, per gram.
    """
    system = System(database, list(amounts), phases=phases, pressure=pressure)
    feed = mole_fractions(system, list(amounts.values()), basis=basis)
    return heat(system, feed, T, rate=rate, lag=lag)


def heat(
    system: System,
    feed: Array,
    T: tuple[float, float] | None,
    *,
    rate: float,
    lag: float,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Return the heating curve of mole fractions ``feed``; see `heating_curve`."""
    check_programme(rate, lag)
    limits = sorted(as_temperatures(default_range(system, feed) if T is None else T))
    active = system.subsystem(np.flatnonzero(feed).tolist())
    active.check_temperatures(limits)
    if len(limits) != 2 or limits[1] - limits[0] < 10 * RESOLUTION:
        raise InputError(
            "a heating curve needs a lowest and a highest temperature, at least "
            f"{10 * RESOLUTION:g} K apart."
        )
    missing = warn_if_heat_capacity_is_missing(active)
    path = smooth_path(system, feed, limits[0], limits[1], progress=progress)
    found = path.transitions

    result = to_dataset(system, path.points)
    kelvin, enthalpy = result["T"].values, result["enthalpy"].values
    absorbed, capacity = enthalpy - enthalpy[0], _apparent_capacity(path)
    if (falling := kelvin[capacity < -_ROUNDING]).size:
        warnings.warn(
            f"The enthalpy falls on heating in places between {falling[0]:.1f} and "
            f"{falling[-1]:.1f} K, which no real mixture does: the database's heat "
            "capacities are incomplete there.",
            ExtrapolationWarning,
            stacklevel=3,
        )
    time, programme, flow = lagged_heat_flow(
        CubicHermiteSpline(kelvin, absorbed, capacity),
        [t.cold.T_K for t in found],
        rate,
        lag,
    )
    result = result.assign_coords(
        transition_T=("transition", [t.T_K for t in found], {"units": "K"}),
        time=("time", time, {"units": "s"}),
        dsc_T=("time", programme, {"units": "K"}),
    )
    for side in ("below", "above"):
        names = [" + ".join(getattr(t, side)) for t in found]
        result[f"phases_{side}"] = ("transition", np.array(names, dtype=str))
    heats = {
        "heat": ("T", absorbed, "J/{}"),
        "apparent_cp": ("T", capacity, "J/({} K)"),
        "isothermal_heat": ("transition", [t.heat_J_mol for t in found], "J/{}"),
        "heat_flow": ("time", flow, "W/{}"),
    }
    bases = [("mole", "mol", 1.0)]
    if system.molar_masses is not None:
        bases.append(("mass", "g", float(feed @ system.molar_masses)))
    for name, (dimension, values, units) in heats.items():
        for basis, unit, size in bases:
            attributes = {"units": units.format(unit)}
            result[f"{name}_{basis}"] = (dimension, np.divide(values, size), attributes)
    return result.assign_attrs(
        rate_K_s=rate, lag_s=lag, sensible_heat_missing_for=", ".join(missing)
    )


def search_range(system: System, feed: Array) -> tuple[float, float]:
    """Return a range in K from well below any melting to the last fluid alone."""
    coldest, hottest = trusted_range(system.db)
    floor, ceiling = coldest or SEARCH_RANGE[0], hottest or SEARCH_RANGE[1]
    active = system.subsystem(np.flatnonzero(feed).tolist())
    has_gas = any(system.is_gas(phase.name) for phase in active.phases)
    is_final = system.is_gas if has_gas else system.is_liquid

    def names(T: float) -> list[str]:
        return [phase.name for phase in equilibrium_at(system, feed, T).phases]

    # Start at room temperature, where an alloy's functions begin, and go lower only
    # for a mixture that melts near it.
    low = high = coldest or min(_ROOM_TEMPERATURE, ceiling / 1.1)
    while True:
        high = min(1.1 * high, ceiling)
        if high == ceiling or all(map(is_final, names(high))):
            break
    while low > floor and any(map(system.is_fluid, names(min(1.2 * low, high)))):
        low = max(low / 1.1, floor)
    return low, high


def default_range(system: System, feed: Array) -> tuple[float, float]:
    """Return a range in K that holds the mixture's transitions, with a margin."""
    low, high = search_range(system, feed)
    found = transitions(system, feed, low, high)
    if not found:
        return low, high
    first, last = found[0].T_K, found[-1].T_K
    margin = max(0.15 * (last - first), 0.03 * last)
    ceiling = trusted_range(system.db)[1] or math.inf
    return (
        max(5.0 * math.floor((first - margin) / 5), low),
        min(5.0 * math.ceil((last + min(margin, 0.08 * last)) / 5), ceiling),
    )


def smooth_path(
    system: System,
    feed: Array,
    low: float,
    high: float,
    *,
    steps: int = _STEPS,
    progress: Progress | None = None,
) -> HeatingPath:
    """Return a heating path whose points are close enough to join with lines."""
    path = heating_path(system, feed, low, high, steps=steps, progress=progress)
    enthalpies = [point.enthalpy_J_mol for point in path.points]
    tolerance = max(_MAX_HEAT_BEND * float(np.ptp(enthalpies)), 1e-3)
    for _ in range(_MAX_REFINEMENTS):
        wanted = {T for field in _fields(path) for T in _bent_steps(field, tolerance)}
        if not wanted:
            break
        points = path.points + [equilibrium_at(system, feed, T) for T in wanted]
        path = HeatingPath(sorted(points, key=lambda p: p.T_K), path.transitions)
    return path


def _fields(path: HeatingPath) -> Iterator[list[Point]]:
    """Yield the points between each transition and the next."""
    edges = [-math.inf, *(t.T_K for t in path.transitions), math.inf]
    for start, end in pairwise(edges):
        yield [point for point in path.points if start < point.T_K < end]


def _bent_steps(field: Sequence[Point], heat_tolerance: float) -> list[float]:
    """Return the middle of each step that a straight line would not follow."""
    if len(field) < 3:
        return []
    T = np.array([point.T_K for point in field])
    curves = np.array(
        [
            [point.enthalpy_J_mol / heat_tolerance]
            + [phase.mole_fraction / _MAX_AMOUNT_BEND for phase in point.phases]
            for point in field
        ]
    )
    widths = np.diff(T)
    slopes = np.diff(curves, axis=0) / widths[:, None]
    bends = np.abs(np.diff(slopes, axis=0)).max(axis=1) / (T[2:] - T[:-2])
    bends = np.maximum(np.append(bends, 0), np.insert(bends, 0, 0))
    is_bent = (bends * widths**2 / 4 > 1) & (widths > _MIN_STEP)
    return (T[:-1] + widths / 2)[is_bent].tolist()


def _apparent_capacity(path: HeatingPath) -> Array:
    """Return dH/dT in J/(mol K) at each point, from the points of its own field."""
    T = np.array([point.T_K for point in path.points])
    gradual = np.array([point.enthalpy_J_mol for point in path.points])
    for transition in path.transitions:
        gradual[transition.T_K < T] -= transition.heat_J_mol
    capacity = np.gradient(gradual, T)  # stands for a field of a single point
    cuts = np.searchsorted(T, [transition.T_K for transition in path.transitions])
    for rows in np.split(np.arange(len(T)), cuts):
        if len(rows) > 2:
            capacity[rows] = np.gradient(gradual[rows], T[rows], edge_order=2)
        elif len(rows) == 2:
            capacity[rows] = np.gradient(gradual[rows], T[rows])
    return capacity
