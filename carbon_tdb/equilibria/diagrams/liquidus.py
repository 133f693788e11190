"""The liquidus projection of a ternary, on a mesh that is fine near its valleys."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import xarray as xr
from scipy.spatial import Delaunay

from carbon_tdb._arguments import warn
from carbon_tdb.equilibria.datasets import (
    KELVIN,
    by_component,
    composition_variables,
    rows,
    texts,
)
from carbon_tdb.equilibria.diagrams.freezing import Freezer
from carbon_tdb.equilibria.diagrams.isopleth import TRACE
from carbon_tdb.equilibria.options import Options, open_system
from carbon_tdb.equilibria.solver.coexistence import solve
from carbon_tdb.equilibria.solver.onsets import Onsets
from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.equilibria.solver.stability import TOLERANCE, driving_force
from carbon_tdb.equilibria.solver.system import (
    ATMOSPHERE,
    System,
)
from carbon_tdb.equilibria.tracking import chains
from carbon_tdb.errors import CarbonTdbWarning, InputError
from carbon_tdb.results import (
    Record,
    describes,
)
from carbon_tdb.tdb.loading import DatabaseLike
from carbon_tdb.tdb.model_choice import Models
from carbon_tdb.workers import Progress, no_progress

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
    models: Models = None,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> xr.Dataset:
    """Map the temperature at which each melt of a ternary starts to freeze.

    Parameters
    ----------
    components
        Three real names.
    database, phases, pressure, models, progress, **options
        As in `equilibrate`.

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
    system = open_system(database, components, phases, pressure, models, **options)
    if len(system.names) != 3:
        raise InputError(
            f"a liquidus projection takes three components, not {len(system.names)}."
        )
    freezer = Freezer(system)
    x, melts, splits = _mesh(freezer, progress or no_progress)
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
    variables: dict[str, Any] = {
        "T": ("point", np.where(splits, np.nan, melts.T), KELVIN),
        "primary_phase": ("point", primary),
        "liquid_splits": ("point", splits),
        "triangles": (("triangle", "corner"), triangles),
        "boundary_phases": ("boundary", texts(name for name, _ in lines)),
        "boundary_T": (by_step, table[..., 3], KELVIN),
        "invariant_T": ("invariant", np.array([i.T for i in invariants]), KELVIN),
        "invariant_type": ("invariant", texts(i.type for i in invariants)),
        "invariant_equation": ("invariant", texts(i.equation for i in invariants)),
        "invariant_phases": (
            ("invariant", "member"),
            texts(i.names for i in invariants).reshape(-1, 4),
        ),
    }
    compositions = {
        "composition": (by_point, x),
        "solid_composition": (
            by_point,
            np.where(splits[:, None], np.nan, melts.x),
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
        attrs={"kind": "liquidus", "pressure_Pa": system.pressure},
    )


@describes("liquidus")
def _record(result: xr.Dataset) -> Record:
    boundaries = [
        {
            "phases": phases.split(" + "),
            "T_K": T[np.isfinite(T)],
            "mole_fractions": by_component(result, x[np.isfinite(T)].T),
        }
        for phases, T, x in rows(
            result, "boundary_phases", "boundary_T", "boundary_composition"
        )
    ]
    fields, primary = [], result["primary_phase"].values
    for phase in np.unique(primary[primary != ""]):
        borders = [line["T_K"] for line in boundaries if phase in line["phases"]]
        T = np.concatenate([result["T"].values[primary == phase], *borders])
        fields.append({"phase": phase, "T_range_K": [T.min(), T.max()]})
    keys = (
        f"invariant_{k}" for k in ("T", "type", "phases", "composition", "equation")
    )
    invariants = [
        {
            "T_K": T,
            "type": kind,
            "phases": [
                {"name": phase, "composition": by_component(result, own)}
                for phase, own in zip(phases, x, strict=True)
            ],
            "equation": equation,
        }
        for T, kind, phases, x, equation in rows(result, *keys)
    ]
    return {
        "components": result["component"].values,
        "pressure_Pa": result.attrs["pressure_Pa"],
        "liquid_splits": result["liquid_splits"].values.any(),
        "primary_fields": fields,
        "boundaries": boundaries,
        "invariants": invariants,
    }


def _feeds(x: Array) -> Array:
    feeds = np.maximum(x, TRACE)
    return feeds / feeds.sum(axis=1, keepdims=True)


def _edges(triangles: Array) -> Array:
    pairs = triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)
    return np.unique(np.sort(pairs), axis=0)


def _triangles(x: Array) -> Array:
    triangles = Delaunay(x[:, 1:]).simplices
    return triangles[np.abs(np.linalg.det(x[triangles])) > 1e-12]


def _differ(a: Onsets, b: Onsets) -> Array:
    return (a.phase != b.phase) | (_jump(a, b) > _MIN_JUMP)


def _jump(a: Onsets, b: Onsets) -> Array:
    return np.abs(a.x - b.x).max(axis=1)


def _mesh(freezer: Freezer, progress: Progress) -> tuple[Array, Onsets, Array]:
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


def _undercuts(
    freezer: Freezer, melts: Onsets, is_kind: Callable[[str], bool]
) -> Array:
    """Return the melts whose plane some phase of a kind lies below."""
    found, mu = np.zeros(len(melts.T), dtype=bool), melts.present.mu
    for index, phase in enumerate(freezer.system.phases):
        if is_kind(phase.name):
            states = freezer.test.incipient(index, melts.T, mu)
            found |= states.driving_force(mu) > 100 * TOLERANCE
    return found


def _warn_of_fluids(freezer: Freezer, melts: Onsets, splits: Array) -> None:
    boils = _undercuts(freezer, melts, freezer.system.is_gas)
    for where, message in (
        (splits, "The liquid splits in two before it freezes, so no liquidus is given"),
        (boils, "The melt boils at this pressure, so its liquidus is metastable"),
    ):
        if where.any():
            spans = ", ".join(
                f"{name} {x.min():.2f}-{x.max():.2f}"
                for name, x in zip(
                    freezer.system.names, melts.feed[where].T, strict=True
                )
            )
            warn(
                f"{message} in a region within the mole fractions {spans}.",
                CarbonTdbWarning,
            )


def _solid_names(system: System, melts: Onsets) -> list[str]:
    phases = [system.phases[index] for index in melts.phase]
    pairs = zip(phases, melts.y, strict=True)
    return [phase.label(y[: len(phase.sublattice)]) for phase, y in pairs]


def _crossings(
    freezer: Freezer, x: Array, melts: Onsets, edges: Array
) -> dict[_Edge, tuple[str, Array]]:
    """Return two solids, and the melt's x and T, where the solid changes on an edge."""
    edges = edges[_differ(melts[edges[:, 0]], melts[edges[:, 1]])]
    if not len(edges):
        return {}
    a, b, ends = melts[edges[:, 0]], melts[edges[:, 1]], x[edges]
    for _ in range(_BISECTIONS):
        halfway = ends.mean(axis=1)
        middle = freezer.near(_feeds(halfway), a)
        is_nearer_a = (a.phase != b.phase) | (_jump(middle, a) < _jump(middle, b))
        like_a = (middle.phase == a.phase) & is_nearer_a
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
    freezer: Freezer, x: Array, melts: Onsets, triangles: Array
) -> tuple[list[tuple[str, Array]], list[_Invariant]]:
    """Return each boundary's solids and rows of (x, T), and the invariants."""
    crossings = _crossings(freezer, x, melts, _edges(triangles))
    links: dict[_Edge, list[_Edge]] = {edge: [] for edge in crossings}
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
    lines = []
    for chain in chains(links):
        before = ends[chain[0]][:1]
        after = ends[chain[-1]][1 if len(chain) == 1 else 0 :]
        line = np.array(before + [crossings[edge][1] for edge in chain] + after)
        name = crossings[chain[len(chain) // 2]][0]
        lines.append((name, line if line[0, 3] >= line[-1, 3] else line[::-1]))
    lines.sort(key=lambda line: line[0])
    return lines, sorted(invariants, key=lambda invariant: -invariant.T)


def _invariant(freezer: Freezer, corners: Onsets) -> _Invariant | None:
    """Return the melt that coexists with the solids of a mesh triangle's corners."""
    system, melt = freezer.system, corners[[int(corners.T.argmax())]]
    guess = melt.present
    for i, solid in enumerate(corners.phase.tolist()):
        guess = guess.with_phase(solid, corners[[i]].rival(system))
    state, converged, _ = solve(system, melt.feed, guess, 1)
    reaction = state.reaction(system) if converged[0] else None
    if reaction is None or driving_force(system, state.T[0], state.mu[0]) > TOLERANCE:
        warn(
            f"{', '.join(guess.names(system)[1:])} meet on the liquidus near "
            f"{corners.T.mean():.1f} K, but their invariant point was not found; "
            "the fields near it may be wrong.",
            CarbonTdbWarning,
        )
        return None
    T, x, names = float(state.T[0]), state.x[0], state.names(system)
    hot, cold = (np.array(names)[side > 1e-9] for side in (reaction, -reaction))
    is_regular = len(hot) + len(cold) == 4 and reaction[0] > 0
    kind = "degenerate" if len(hot) + len(cold) < 4 else "metatectic"
    equation = " -> ".join(
        " + ".join(sorted(side, key=lambda n: (n != names[0], n)))
        for side in (hot, cold)
    )
    return _Invariant(T, names, x, _TYPES[len(hot)] if is_regular else kind, equation)
