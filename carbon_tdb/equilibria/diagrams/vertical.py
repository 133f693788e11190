"""Isopleths: vertical sections along a straight line between two mixtures."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from difflib import SequenceMatcher
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr

from carbon_tdb.equilibria.diagrams.binary import ROOM_TEMPERATURE, SEARCH_RANGE
from carbon_tdb.equilibria.points import as_temperatures, mole_fractions
from carbon_tdb.equilibria.solver.coexistence import lowest
from carbon_tdb.equilibria.solver.columns import Column, Names, column
from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.equilibria.solver.system import ATMOSPHERE, Progress, System
from carbon_tdb.errors import ConvergenceError, InputError
from carbon_tdb.tdb.loading import DatabaseLike, as_database
from carbon_tdb.tdb.validity import trusted_range

#: A component that one end lacks is given this share of its amount at the other.
TRACE = 1e-6
#: Columns with unlike fields are bisected until they are this close in position.
RESOLUTION = 3e-4

_STEPS = 16
_PROBES = 8
# A boundary may stray this far from straight between columns, in a unit square.
_MAX_BEND = 1e-3
_TRUSTED_SPAN = 0.035
_MAX_COLUMNS = 3000


def isopleth(
    database: DatabaseLike,
    start: Mapping[str, float],
    end: Mapping[str, float],
    T: tuple[float, float] | None = None,
    *,
    basis: str = "mole",
    phases: Iterable[str] | None = None,
    pressure: float = ATMOSPHERE,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Map the vertical section between two mixtures of any number of components.

    Parameters
    ----------
    database
        A Database, a shipped database's name, or a path.
    start, end
        Fractions or percentages by real name; a component left out is zero.
    T
        The lowest and highest temperature in K. By default a margin round the
        transitions, within the range that the database trusts.
    basis
        Whether the amounts are by ``"mole"`` or by ``"mass"``.
    phases
        The phases to consider; by default all.
    pressure
        In Pa.
    progress
        Called with the steps done and their total.

    Returns
    -------
    xarray.Dataset
        Over ``position``, the share of the moles that come from ``end``: the
        mixture's ``composition`` and ``mass_composition``. For each ``boundary``:
        its ``T``, ``phases_below``, ``phases_above`` and ``is_invariant``. For each
        ``field``: its ``phases``, ``T_low`` and ``T_high``. A temperature is NaN at
        the positions that its boundary or field does not reach.

    Raises
    ------
    ConvergenceError
        If the equilibrium at some point cannot be found.
    """
    db = as_database(database)
    components, *ends = align(db, list(start.items()), list(end.items()))
    system = System(db, components, phases=phases, pressure=pressure)
    first, last = (mole_fractions(system, amounts, basis=basis) for amounts in ends)
    return map_isopleth(system, first, last, T, progress=progress)


def align(
    database: DatabaseLike,
    start: Sequence[tuple[str, float]],
    end: Sequence[tuple[str, float]],
) -> tuple[list[str], list[float], list[float]]:
    """Return the components of two lists of (name, amount), and each list's amounts."""
    db = as_database(database)
    ends = []
    for pairs in (start, end):
        real = System(db, [name for name, _ in pairs]).names
        ends.append(dict(zip(real, (amount for _, amount in pairs), strict=True)))
    both = list(ends[0] | ends[1])
    return (
        both,
        [ends[0].get(n, 0.0) for n in both],
        [ends[1].get(n, 0.0) for n in both],
    )


def map_isopleth(
    system: System,
    start: Array,
    end: Array,
    T: tuple[float, float] | None = None,
    *,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Map the section between two rows of mole fractions; see `isopleth`."""
    if np.abs(end - start).max() < 1e-9:
        raise InputError("the two ends of an isopleth must be different mixtures.")
    present = np.flatnonzero(start + end)
    active = system.subsystem(present.tolist())
    first, last = start[present], end[present]

    def feed(position: float) -> Array:
        x = first + position * (last - first)
        x = np.where(x > 0, x, np.maximum(TRACE * (first + last), 1e-12))
        return x / x.sum()

    if T is None:
        T = default_range(active, [feed(position) for position in (0, 0.47, 1)])
    limits = temperature_limits(active, T)
    columns = _columns(active, feed, limits, progress)
    return _to_dataset(system, start, end, limits, columns)


def temperature_limits(system: System, T: Sequence[float]) -> tuple[float, float]:
    """Check a range in K, and return it in rising order."""
    limits = sorted(as_temperatures(T))
    if len(limits) != 2 or limits[0] == limits[1]:
        raise InputError("give a lowest and a highest temperature that differ.")
    system.check_temperatures(limits)
    return limits[0], limits[1]


def default_range(system: System, feeds: Sequence[Array]) -> tuple[float, float]:
    """Return a range in K round the transitions of these mixtures, up to melting."""
    coldest, hottest = trusted_range(system.db)
    floor, ceiling = coldest or SEARCH_RANGE[0], hottest or SEARCH_RANGE[1]
    lows, highs, changes = [], [], []
    for feed in feeds:

        def fluidity(T: float, feed: Array = feed) -> list[bool]:
            return list(map(system.is_fluid, lowest(system, feed, T).names(system)))

        # An alloy's functions begin at room temperature.
        low = high = coldest or min(ROOM_TEMPERATURE, ceiling / 1.2)
        while high < ceiling and (high == low or not all(fluidity(high))):
            high = min(1.2 * high, ceiling)
        while low > floor and any(fluidity(1.1 * low)):
            low = max(low / 1.2, floor)
        lows.append(low)
        highs.append(high)
        changes += [mark.T for mark in column(system, feed, (low, high)).changes]
    if not changes:
        return min(lows), max(highs)
    margin = max(0.15 * (max(changes) - min(changes)), 0.04 * max(changes))
    return (
        max(5 * math.floor((min(changes) - margin) / 5), min(lows)),
        min(5 * math.ceil((max(changes) + margin / 2) / 5), ceiling),
    )


def _columns(
    system: System,
    feed: Callable[[float], Array],
    limits: tuple[float, float],
    progress: Progress | None,
) -> dict[float, Column]:
    """Return columns by position, close together wherever the boundaries need it."""
    low, high = limits
    # Uneven steps keep the columns off the compositions of compounds.
    steps = np.linspace(0, 1, _STEPS + 1)
    grid = (steps + 0.01 * np.sin(np.pi * steps) / math.e).round(12).tolist()
    found: dict[float, Column] = {}
    for index, position in enumerate(grid):
        offset = 0.1 + 0.8 * (0.618 * index % 1)
        probes = low + (high - low) * (np.arange(_PROBES) + offset) / _PROBES
        near = [found[grid[index - 1]]] if index else []
        found[position] = column(
            system, feed(position), limits, near, probes=list(probes)
        )
        if progress:
            progress(index + 1, 3 * _STEPS + 1)
    # A field that one column found may reach into those before it.
    for right, left in pairwise(grid[::-1]):
        if found[left].fields != found[right].fields:
            found[left] = column(
                system, feed(left), limits, [found[left], found[right]]
            )

    def refine(left: float, right: float) -> None:
        if len(found) > _MAX_COLUMNS:
            raise ConvergenceError(
                f"the fields near position {left:.4f} of the isopleth do not settle; "
                "two phases may be alike there, so leave one out of the phases."
            )
        middle, near = (left + right) / 2, [found[left], found[right]]
        is_close = right - left < _TRUSTED_SPAN
        new = column(system, feed(middle), limits, near, trusts_near=is_close)
        found[middle] = new
        if right - left < 2 * RESOLUTION:
            return
        is_alike = near[0].fields == new.fields == near[1].fields
        if is_alike and _bend([*near, new], right - left, high - low) < _MAX_BEND:
            return
        for a, b in ((left, middle), (middle, right)):
            refine(a, b)

    for index, (left, right) in enumerate(pairwise(grid)):
        refine(left, right)
        if progress:
            progress(_STEPS + 3 + 2 * index, 3 * _STEPS + 1)
    return dict(sorted(found.items()))


def _bend(columns: list[Column], width: float, span: float) -> float:
    """Return how far the last column lies off the others' chords, in a unit square."""
    a, c, b = (np.array([mark.T for mark in k.changes]) / span for k in columns)
    return float(
        (np.abs(b - (a + c) / 2) * width / np.hypot(width, c - a)).max(initial=0)
    )


def _chains(rows: Sequence[Sequence[Hashable]]) -> list[dict[int, int]]:
    """Follow like items from row to row; a chain maps each row to the item's place."""
    chains: list[dict[int, int]] = []
    last: dict[int, dict[int, int]] = {}
    for index, row in enumerate(rows):
        matcher = SequenceMatcher(None, rows[index - 1] if index else [], row, False)
        last = {
            new + k: last[old + k]
            for old, new, size in matcher.get_matching_blocks()
            for k in range(size)
        }
        for place in range(len(row)):
            if place not in last:
                last[place] = {}
                chains.append(last[place])
            last[place][index] = place
    return chains


def composition_variables(
    system: System, name: str, dims: tuple[str, ...], x: Array
) -> dict[str, Any]:
    """Return a Dataset's variable of mole fractions, and its twin by mass if known."""
    variables = {name: (dims, x, {"units": "mol/mol"})}
    if system.molar_masses is not None:
        masses = x * system.molar_masses
        masses /= masses.sum(axis=-1, keepdims=True)
        variables[f"mass_{name}"] = (dims, masses, {"units": "g/g"})
    return variables


def _to_dataset(
    system: System,
    start: Array,
    end: Array,
    limits: tuple[float, float],
    by_position: dict[float, Column],
) -> xr.Dataset:
    positions, columns = np.array(list(by_position)), list(by_position.values())
    changes, fields = [c.changes for c in columns], [c.fields for c in columns]
    levels = [[limits[0], *(mark.T for mark in row), limits[1]] for row in changes]
    lines = _chains([[mark.sides for mark in row] for row in changes])
    areas = _chains(fields)

    def temperatures(chains: list[dict[int, int]], shift: int) -> Array:
        table = np.full((len(chains), len(columns)), np.nan)
        for row, chain in zip(table, chains, strict=True):
            row[list(chain)] = [levels[i][place + shift] for i, place in chain.items()]
        return table

    def text(sets: Iterable[Names]) -> Array:
        return np.array([" + ".join(phases) for phases in sets], dtype=str)

    marks = [[changes[i][place] for i, place in line.items()] for line in lines]
    is_invariant = [any(mark.is_invariant for mark in line) for line in marks]
    phases = text(fields[min(area)][area[min(area)]] for area in areas)
    x = start + positions[:, None] * (end - start)
    kelvin, along = {"units": "K"}, ("position", "component")
    variables: dict[str, Any] = {
        **composition_variables(system, "composition", along, x),
        "T": (("boundary", "position"), temperatures(lines, 1), kelvin),
        "phases_below": ("boundary", text(line[0].below for line in marks)),
        "phases_above": ("boundary", text(line[0].above for line in marks)),
        "is_invariant": ("boundary", np.array(is_invariant, dtype=bool)),
        "phases": ("field", phases),
        "T_low": (("field", "position"), temperatures(areas, 0), kelvin),
        "T_high": (("field", "position"), temperatures(areas, 1), kelvin),
    }
    return xr.Dataset(
        variables,
        coords={
            "position": ("position", positions, {"units": "mol/mol"}),
            "component": system.names,
        },
        attrs={"pressure_Pa": system.pressure, "T_range_K": list(limits)},
    )
