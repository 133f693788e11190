"""The liquidus projection of a ternary, on a mesh that is fine near its valleys."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy.spatial import Delaunay

from carbon_tdb.equilibria.diagrams.freezing import Freezer, Melts
from carbon_tdb.equilibria.diagrams.vertical import TRACE, composition_variables
from carbon_tdb.equilibria.solver.coexistence import Coexistence, is_stable, solve
from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.equilibria.solver.stability import TOLERANCE
from carbon_tdb.equilibria.solver.system import ATMOSPHERE, Progress, System
from carbon_tdb.errors import CarbonTdbWarning, InputError
from carbon_tdb.tdb.loading import DatabaseLike

# A power of two keeps every midpoint exact, and so exactly on the triangle's sides.
_DIVISIONS = 32
_FINEST = 1 / 256
_ROUNDS = 7
_BISECTIONS = 9
# Solids of one phase that differ this much across a mesh edge may straddle a gap.
_MIN_JUMP = 0.06
_TYPES = {1: "eutectic", 2: "quasi-peritectic", 3: "peritectic"}

_Edge = tuple[int, int]


@dataclass(frozen=True)
class _Invariant:
    T: float
    names: tuple[str, ...]
    x: Array
    type: str
    equation: str


def liquidus_projection(
    database: DatabaseLike,
    components: Sequence[str],
    *,
    phases: Iterable[str] | None = None,
    pressure: float = ATMOSPHERE,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Map the temperature at which each melt of a ternary starts to freeze.

    Parameters
    ----------
    database
        A Database, a shipped database's name, or a path.
    components
        Three real names.
    phases
        The phases to consider; by default all.
    pressure
        In Pa.
    progress
        Called with the steps done and their total.

    Returns
    -------
    xarray.Dataset
        For each ``point`` of a mesh of ``triangles``: the melt's ``composition``,
        its liquidus ``T``, the ``primary_phase`` and its ``solid_composition``.
        Where ``liquid_splits`` there is no single melt, so ``T`` is NaN and the
        phase is empty. For each ``boundary`` between primary fields:
        ``boundary_phases``, and by ``step`` from its hotter end ``boundary_T`` and
        ``boundary_composition``, padded with NaN. For each ``invariant``:
        ``invariant_T``, ``invariant_type``, ``invariant_equation``, and by
        ``member``, liquid first, ``invariant_phases`` and ``invariant_composition``.
        Each composition has a twin by mass, such as ``mass_composition``.

    Raises
    ------
    ConvergenceError
        If the liquidus of some melt cannot be found.
    """
    system = System(database, components, phases=phases, pressure=pressure)
    return map_liquidus(system, progress=progress)


def map_liquidus(system: System, *, progress: Progress | None = None) -> xr.Dataset:
    """Map a system of three components; see `liquidus_projection`."""
    if len(system.names) != 3:
        raise InputError(
            f"a liquidus projection takes three components, not {len(system.names)}."
        )
    freezer = Freezer(system)
    x, melts, splits = _mesh(freezer, progress)
    triangles = _triangles(x)
    system.check_temperatures([melts.T[~splits].min(), melts.T[~splits].max()])
    _warn_of_fluids(freezer, melts, splits)
    lines, invariants = _boundaries(
        freezer, x, melts, triangles[~splits[triangles].any(axis=1)]
    )
    primary = np.where(splits, "", _solid_names(system, melts))
    by_point, by_step = ("point", "component"), ("boundary", "step")
    steps = max((len(line) for _, line in lines), default=0)
    table = np.full((len(lines), steps, 4), np.nan)
    for row, (_, line) in zip(table, lines, strict=True):
        row[: len(line)] = line

    def text(values: Iterable[Any]) -> Array:
        return np.array(list(values), dtype=str)

    kelvin = {"units": "K"}
    variables: dict[str, Any] = {
        "T": ("point", np.where(splits, np.nan, melts.T), kelvin),
        "primary_phase": ("point", primary),
        "liquid_splits": ("point", splits),
        "triangles": (("triangle", "corner"), triangles),
        "boundary_phases": ("boundary", text(name for name, _ in lines)),
        "boundary_T": (by_step, table[..., 3], kelvin),
        "invariant_T": ("invariant", np.array([i.T for i in invariants]), kelvin),
        "invariant_type": ("invariant", text(i.type for i in invariants)),
        "invariant_equation": ("invariant", text(i.equation for i in invariants)),
        "invariant_phases": (
            ("invariant", "member"),
            text(i.names for i in invariants).reshape(-1, 4),
        ),
    }
    compositions = {
        "composition": (by_point, x),
        "solid_composition": (
            by_point,
            np.where(splits[:, None], np.nan, melts.solid_x),
        ),
        "boundary_composition": ((*by_step, "component"), table[..., :3]),
        "invariant_composition": (
            ("invariant", "member", "component"),
            np.reshape([i.x for i in invariants], (-1, 4, 3)),
        ),
    }
    for name, (dims, values) in compositions.items():
        variables |= composition_variables(system, name, dims, values)
    return xr.Dataset(
        variables,
        coords={"component": system.names},
        attrs={"pressure_Pa": system.pressure},
    )


def _feeds(x: Array) -> Array:
    feeds = np.maximum(x, TRACE)
    return feeds / feeds.sum(axis=1, keepdims=True)


def _edges(triangles: Array) -> Array:
    pairs = triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)
    return np.unique(np.sort(pairs), axis=0)


def _triangles(x: Array) -> Array:
    triangles = Delaunay(x[:, 1:]).simplices
    return triangles[np.abs(np.linalg.det(x[triangles])) > 1e-12]


def _differ(a: Melts, b: Melts) -> Array:
    return (a.solid != b.solid) | (_jump(a, b) > _MIN_JUMP)


def _jump(a: Melts, b: Melts) -> Array:
    return np.abs(a.solid_x - b.solid_x).max(axis=1)


def _mesh(freezer: Freezer, progress: Progress | None) -> tuple[Array, Melts, Array]:
    """Return the mesh's mole fractions, their melts, and where the liquid splits."""
    n = _DIVISIONS
    x = (
        np.array([(n - i - j, i, j) for i in range(n + 1) for j in range(n + 1 - i)])
        / n
    )
    melts = freezer.by_cooling(_feeds(x))
    splits = _undercuts(freezer, melts, freezer.system.is_liquid)
    if splits.all():
        raise InputError("another liquid is always more stable; choose the phases.")
    for round_number in range(_ROUNDS):
        if progress:
            progress(round_number + 1, _ROUNDS + 1)
        edges = _edges(_triangles(x))
        if round_number:
            a, b = melts[edges[:, 0]], melts[edges[:, 1]]
            is_steep = np.abs(a.T - b.T) > 0.04 * np.ptp(melts.T)
            is_long = np.abs(x[edges[:, 0]] - x[edges[:, 1]]).max(axis=1) > _FINEST
            is_shore = splits[edges[:, 0]] != splits[edges[:, 1]]
            edges = edges[is_long & (_differ(a, b) | is_steep | is_shore)]
        if not len(edges):
            break
        new, first = np.unique(x[edges].mean(axis=1), axis=0, return_index=True)
        added = freezer.near(_feeds(new), melts[edges[first, 0]])
        x, melts = np.vstack([x, new]), melts + added
        splits = np.append(splits, _undercuts(freezer, added, freezer.system.is_liquid))
    return x, melts, splits


def _undercuts(freezer: Freezer, melts: Melts, is_kind: Callable[[str], bool]) -> Array:
    """Return the melts whose plane some phase of a kind lies below."""
    found = np.zeros(len(melts.T), dtype=bool)
    for index, phase in enumerate(freezer.system.phases):
        if is_kind(phase.name):
            found |= freezer.lowest(index, melts).height(melts.mu) < -100 * TOLERANCE
    return found


def _warn_of_fluids(freezer: Freezer, melts: Melts, splits: Array) -> None:
    boils = _undercuts(freezer, melts, freezer.system.is_gas)
    for rows, message in (
        (splits, "The liquid splits in two before it freezes, so no liquidus is given"),
        (boils, "The melt boils at this pressure, so its liquidus is metastable"),
    ):
        if rows.any():
            spans = ", ".join(
                f"{name} {x.min():.2f}-{x.max():.2f}"
                for name, x in zip(freezer.system.names, melts.x[rows].T, strict=True)
            )
            warnings.warn(
                f"{message} in a region within the mole fractions {spans}.",
                CarbonTdbWarning,
                stacklevel=4,
            )


def _solid_names(system: System, melts: Melts) -> list[str]:
    phases = [system.phases[index] for index in melts.solid]
    pairs = zip(phases, melts.solid_y, strict=True)
    return [phase.label(y[: len(phase.sublattice)]) for phase, y in pairs]


def _crossings(
    freezer: Freezer, x: Array, melts: Melts, edges: Array
) -> dict[_Edge, tuple[str, Array]]:
    """Return two solids, and the melt's x and T, where the solid changes on an edge."""
    edges = edges[_differ(melts[edges[:, 0]], melts[edges[:, 1]])]
    if not len(edges):
        return {}
    a, b, ends = melts[edges[:, 0]], melts[edges[:, 1]], x[edges]
    for _ in range(_BISECTIONS):
        halfway = ends.mean(axis=1)
        middle = freezer.near(_feeds(halfway), a)
        is_nearer_a = (a.solid != b.solid) | (_jump(middle, a) < _jump(middle, b))
        like_a = (middle.solid == a.solid) & is_nearer_a
        a[like_a], ends[like_a, 0] = middle[like_a], halfway[like_a]
        b[~like_a], ends[~like_a, 1] = middle[~like_a], halfway[~like_a]
    names = zip(*(_solid_names(freezer.system, side) for side in (a, b)), strict=True)
    points = np.column_stack([ends.mean(axis=1), (a.T + b.T) / 2])
    return {
        (i, j): (" + ".join(sorted(pair)), point)
        for (i, j), pair, point, is_real in zip(
            edges.tolist(), names, points, _differ(a, b), strict=True
        )
        if is_real
    }


def _boundaries(
    freezer: Freezer, x: Array, melts: Melts, triangles: Array
) -> tuple[list[tuple[str, Array]], list[_Invariant]]:
    """Return each boundary's solids and rows of (x, T), and the invariants."""
    crossings = _crossings(freezer, x, melts, _edges(triangles))
    links: dict[_Edge, list[_Edge]] = defaultdict(list)
    ends: dict[_Edge, list[Array]] = defaultdict(list)
    invariants: list[_Invariant] = []
    for i, j, k in np.sort(triangles).tolist():
        crossed = [edge for edge in ((i, j), (j, k), (i, k)) if edge in crossings]
        if len(crossed) == 2:
            links[crossed[0]].append(crossed[1])
            links[crossed[1]].append(crossed[0])
        elif len(crossed) == 3:
            found = _invariant(freezer, melts[np.array([i, j, k])])
            if found is None:
                continue
            for edge in crossed:
                ends[edge].append(np.append(found.x[0], found.T))
            if not any(
                np.allclose(found.x[0], old.x[0], atol=1e-6) for old in invariants
            ):
                invariants.append(found)
    lines, unvisited = [], set(crossings)
    # Open lines are walked from an end; what is then left is rings.
    for first in sorted(crossings, key=lambda edge: len(links[edge])):
        if first not in unvisited:
            continue
        chain = [first]
        unvisited.remove(first)
        while ahead := [edge for edge in links[chain[-1]] if edge in unvisited]:
            chain.append(ahead[0])
            unvisited.remove(ahead[0])
        chain += [first] if len(links[first]) == 2 else []
        rows = [crossings[edge][1] for edge in chain]
        before = ends[first][:1]
        after = ends[chain[-1]][1 if len(chain) == 1 else 0 :]
        line = np.array(before + rows + after)
        name = crossings[chain[len(chain) // 2]][0]
        lines.append((name, line if line[0, 3] >= line[-1, 3] else line[::-1]))
    return sorted(lines, key=lambda line: line[0]), sorted(
        invariants, key=lambda i: -i.T
    )


def _invariant(freezer: Freezer, corners: Melts) -> _Invariant | None:
    """Return the melt that coexists with the solids of a mesh triangle's corners."""
    system, solids = freezer.system, corners.solid.tolist()
    y = [freezer.site_fractions(corners, solid)[[i]] for i, solid in enumerate(solids)]
    hottest = [int(corners.T.argmax())]
    guess = Coexistence(
        (freezer.liquid, *solids),
        (corners.y[hottest], *y),
        np.array([[1.0, 0, 0, 0]]),
        corners.mu[hottest],
        corners.T[hottest],
    )
    state, converged, _ = solve(system, corners.x[hottest], guess, 1)
    if not (converged[0] and is_stable(system, state)):
        warnings.warn(
            f"{', '.join(guess.names(system)[1:])} meet on the liquidus near "
            f"{corners.T.mean():.1f} K, but their invariant point was not found; "
            "the fields near it may be wrong.",
            CarbonTdbWarning,
            stacklevel=5,
        )
        return None
    T, x, names = float(state.T[0]), state.compositions(system)[0], state.names(system)
    pairs = zip(state.phases, state.y, strict=True)
    reaction = np.linalg.svd(x)[0][:, -1]
    reaction *= np.sign(
        reaction @ [system.phases[p].enthalpy(T, y)[0] for p, y in pairs]
    )
    hot, cold = (np.array(names)[side > 1e-9] for side in (reaction, -reaction))
    is_regular = len(hot) + len(cold) == 4 and reaction[0] > 0
    kind = "degenerate" if len(hot) + len(cold) < 4 else "metatectic"
    equation = " -> ".join(
        " + ".join(sorted(side, key=lambda n: (n != names[0], n)))
        for side in (hot, cold)
    )
    return _Invariant(T, names, x, _TYPES[len(hot)] if is_regular else kind, equation)
