"""Isopleths: vertical sections along a straight line between two mixtures."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from difflib import SequenceMatcher
from itertools import pairwise
from typing import Any, Unpack

import numpy as np
import xarray as xr

from carbon_tdb._arguments import one_mixture
from carbon_tdb.equilibria.datasets import (
    KELVIN,
    MOLAR,
    by_component,
    composition_variables,
    rows,
    texts,
)
from carbon_tdb.equilibria.options import Options, open_system
from carbon_tdb.equilibria.points import mole_fractions, temperature_range
from carbon_tdb.equilibria.solver.minimiser import global_minimum
from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.equilibria.solver.stability import TangentPlaneTest
from carbon_tdb.equilibria.solver.system import (
    ATMOSPHERE,
    ROOM_TEMPERATURE,
    SEARCH_RANGE,
    System,
)
from carbon_tdb.equilibria.solver.transitions import PhaseSequence
from carbon_tdb.equilibria.tracking import tracks
from carbon_tdb.errors import ConvergenceError, InputError
from carbon_tdb.results import (
    Record,
    describes,
)
from carbon_tdb.tdb.loading import DatabaseLike, as_database
from carbon_tdb.tdb.model_choice import Models
from carbon_tdb.tdb.validity import trusted_range
from carbon_tdb.workers import Progress, no_progress

#: A component that one end lacks is given this share of its amount at the other.
TRACE = 1e-6
#: Mixtures with unlike fields are bisected until they are this close in position.
RESOLUTION = 3e-4

_STEPS = 16
# A boundary may stray this far from straight between mixtures, in a unit square.
_MAX_BEND = 1e-3
_TRUSTED_SPAN = 0.035
_MAX_MIXTURES = 3000


def isopleth(
    database: DatabaseLike,
    start: Mapping[str, float],
    end: Mapping[str, float],
    T: tuple[float, float] | None = None,
    *,
    basis: str = "mole",
    phases: Iterable[str] | None = None,
    pressure: float = ATMOSPHERE,
    models: Models = None,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> xr.Dataset:
    """Map the vertical section between two mixtures of any number of components.

    Parameters
    ----------
    start, end
        Fractions or percentages by real name; a component left out is zero.
    T
        The lowest and highest temperature in K. By default a margin round the
        transitions, within the range that the database trusts.
    database, basis, phases, pressure, models, progress, **options
        As in `equilibrate`.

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
    ends = [
        dict(zip(System(db, list(amounts)).names, amounts.values(), strict=True))
        for amounts in (one_mixture("`start`", start), one_mixture("`end`", end))
    ]
    names = list(ends[0] | ends[1])
    system = open_system(db, names, phases, pressure, models, **options)
    left, right = (
        mole_fractions(system, [amounts.get(n, 0.0) for n in names], basis=basis)
        for amounts in ends
    )
    if np.abs(right - left).max() < 1e-9:
        raise InputError("the two ends of an isopleth must be different mixtures.")
    active = system.holding(left + right)
    first, last = left[left + right > 0], right[left + right > 0]

    def feed(position: float) -> Array:
        x = first + position * (last - first)
        x = np.where(x > 0, x, np.maximum(TRACE * (first + last), 1e-12))
        return x / x.sum()

    if T is None:
        T = _default_range(active, [feed(position) for position in (0, 0.47, 1)])
    limits = temperature_range(active, T)
    sequences = _sequences(active, feed, limits, progress or no_progress)
    return _to_dataset(system, left, right, limits, sequences)


@describes("isopleth")
def _record(result: xr.Dataset) -> Record:
    x, position = result["composition"].values, result["position"].values
    fields = [
        {
            "phases": phases.split(" + "),
            "position_range": position[np.isfinite(low)][[0, -1]],
            "T_range_K": [np.nanmin(low), np.nanmax(high)],
        }
        for phases, low, high in rows(result, "phases", "T_low", "T_high")
    ]
    invariants, boundaries = [], []
    keys = ("T", "phases_below", "phases_above", "is_invariant")
    for T, below, above, is_invariant in rows(result, *keys):
        sides = {"phases_below": below.split(" + "), "phases_above": above.split(" + ")}
        along, T = position[np.isfinite(T)], T[np.isfinite(T)]
        boundaries.append(sides | {"position": along, "T_K": T})
        if is_invariant:
            invariants.append(
                {"T_K": T.mean(), **sides, "position_range": along[[0, -1]]}
            )
    return {
        "components": result["component"].values,
        "start_mole_fractions": by_component(result, x[0]),
        "end_mole_fractions": by_component(result, x[-1]),
        **{key: result.attrs[key] for key in ("pressure_Pa", "T_range_K")},
        "fields": fields,
        "invariants": invariants,
        "boundaries": boundaries,
    }


def _default_range(system: System, feeds: Sequence[Array]) -> tuple[float, float]:
    """Return a range in K round the transitions of these mixtures, up to melting."""
    coldest, hottest = trusted_range(system.db)
    floor, ceiling = coldest or SEARCH_RANGE[0], hottest or SEARCH_RANGE[1]
    test, lows, highs, changes = TangentPlaneTest(system), [], [], []
    for feed in feeds:

        def fluidity(T: float, feed: Array = feed) -> list[bool]:
            names = global_minimum(system, feed, T).names(system)
            return list(map(system.is_fluid, names))

        # An alloy's functions begin at room temperature.
        low = high = coldest or min(ROOM_TEMPERATURE, ceiling / 1.2)
        while high < ceiling and (high == low or not all(fluidity(high))):
            high = min(1.2 * high, ceiling)
        while low > floor and any(fluidity(1.1 * low)):
            low = max(low / 1.2, floor)
        lows.append(low)
        highs.append(high)
        changes += [
            node.T_K for node in PhaseSequence(test, feed, (low, high)).transitions
        ]
    if not changes:
        return min(lows), max(highs)
    margin = max(0.15 * (max(changes) - min(changes)), 0.04 * max(changes))
    return (
        max(5 * math.floor((min(changes) - margin) / 5), min(lows)),
        min(5 * math.ceil((max(changes) + margin / 2) / 5), ceiling),
    )


def _sequences(
    system: System,
    feed: Callable[[float], Array],
    limits: tuple[float, float],
    progress: Progress,
) -> dict[float, PhaseSequence]:
    """Return sequences by position, close together wherever the boundaries need it."""
    test, (low, high) = TangentPlaneTest(system), limits
    # Uneven steps keep the mixtures off the compositions of compounds.
    steps = np.linspace(0, 1, _STEPS + 1)
    grid = (steps + 0.01 * np.sin(np.pi * steps) / math.e).round(12).tolist()
    found: dict[float, PhaseSequence] = {}
    for index, position in enumerate(grid):
        near = [found[grid[index - 1]]] if index else []
        found[position] = PhaseSequence(test, feed(position), limits, near).scan()
        progress(index + 1, 3 * _STEPS + 1)
    # A field that one mixture found may reach into those before it.
    for right, left in pairwise(grid[::-1]):
        if found[left].fields != found[right].fields:
            near = [found[left], found[right]]
            found[left] = PhaseSequence(test, feed(left), limits, near)

    def refine(left: float, right: float) -> None:
        if len(found) > _MAX_MIXTURES:
            raise ConvergenceError(
                f"the fields near position {left:.4f} of the isopleth do not settle; "
                "two phases may be alike there, so leave one out of the phases."
            )
        middle, near = (left + right) / 2, [found[left], found[right]]
        is_close = right - left < _TRUSTED_SPAN
        new = PhaseSequence(test, feed(middle), limits, near, trusts_near=is_close)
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
        progress(_STEPS + 3 + 2 * index, 3 * _STEPS + 1)
    return dict(sorted(found.items()))


def _bend(three: list[PhaseSequence], width: float, span: float) -> float:
    """Return how far the last one lies off the others' chords, in a unit square."""
    a, c, b = (np.array([node.T_K for node in s.transitions]) / span for s in three)
    return float(
        (np.abs(b - (a + c) / 2) * width / np.hypot(width, c - a)).max(initial=0)
    )


def _followed(lists: Sequence[Sequence[Hashable]]) -> list[dict[int, int]]:
    """Follow like items from list to list, as `tracks` does."""
    matches = (SequenceMatcher(None, a, b, False) for a, b in pairwise(lists))
    links = [
        {
            old + k: new + k
            for old, new, n in match.get_matching_blocks()
            for k in range(n)
        }
        for match in matches
    ]
    return tracks(map(len, lists), links)


def _to_dataset(
    system: System,
    start: Array,
    end: Array,
    limits: tuple[float, float],
    by_position: dict[float, PhaseSequence],
) -> xr.Dataset:
    positions = np.array(list(by_position))
    changes = [sequence.transitions for sequence in by_position.values()]
    fields = [sequence.fields for sequence in by_position.values()]
    levels = [[limits[0], *(node.T_K for node in row), limits[1]] for row in changes]
    lines = _followed([[node.sides for node in row] for row in changes])
    areas = _followed(fields)

    def temperatures(found: list[dict[int, int]], shift: int) -> Array:
        table = np.full((len(found), len(positions)), np.nan)
        for row, track in zip(table, found, strict=True):
            row[list(track)] = [levels[i][place + shift] for i, place in track.items()]
        return table

    nodes = [[changes[i][place] for i, place in line.items()] for line in lines]
    is_invariant = [any(node.is_invariant for node in line) for line in nodes]
    phases = (fields[min(area)][area[min(area)]] for area in areas)
    x = start + positions[:, None] * (end - start)
    variables: dict[str, Any] = {
        **composition_variables(system, "composition", ("position", "component"), x),
        "T": (("boundary", "position"), temperatures(lines, 1), KELVIN),
        "phases_below": ("boundary", texts(" + ".join(n[0].below) for n in nodes)),
        "phases_above": ("boundary", texts(" + ".join(n[0].above) for n in nodes)),
        "is_invariant": ("boundary", np.array(is_invariant, dtype=bool)),
        "phases": ("field", texts(map(" + ".join, phases))),
        "T_low": (("field", "position"), temperatures(areas, 0), KELVIN),
        "T_high": (("field", "position"), temperatures(areas, 1), KELVIN),
    }
    return xr.Dataset(
        variables,
        coords={"position": ("position", positions, MOLAR), "component": system.names},
        attrs={
            "kind": "isopleth",
            "pressure_Pa": system.pressure,
            "T_range_K": list(limits),
        },
    )
