"""The fields of a ternary at one temperature, from a hull refined to exact tangents."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from carbon_tdb.equilibria.diagrams.ternary_hull import Tangents, TernaryHull
from carbon_tdb.equilibria.solver.phase import Array, R, States
from carbon_tdb.equilibria.solver.system import (
    PhaseComposition,
    System,
)
from carbon_tdb.equilibria.tracking import chains
from carbon_tdb.errors import ConvergenceError
from carbon_tdb.workers import Progress

_MIN_ROUNDS, _MAX_ROUNDS = 3, 12
_CELLS = 50
# Islands whose tie-lines are all shorter than this are noise of the hull.
_SPECK = 1e-3
# No tie-line or triangle is reported with a known state further below it, in J/mol.
_TOLERANCE = 1e-3


@dataclass(frozen=True)
class TieLineField:
    """A two-phase field; ``x`` holds mole fractions by tie-line, phase, component.

    The tie-lines are in order, so ``x[:, 0]`` and ``x[:, 1]`` are its boundaries.
    """

    phases: tuple[str, ...]
    x: Array


@dataclass(frozen=True)
class Region:
    """A single-phase field: a composition within it, and its share of the area."""

    phase: str
    x: Array
    area_fraction: float


@dataclass(frozen=True)
class Triangle:
    """Three phases that coexist at ``T_K``."""

    T_K: float
    phases: tuple[PhaseComposition, ...]


def map_fields(
    system: System, T: float, progress: Progress
) -> tuple[tuple[Region, ...], tuple[TieLineField, ...], tuple[Triangle, ...]]:
    """Return the fields of one, two and three phases at ``T`` (K)."""
    pool = system.sample(T)
    regions: tuple[Region, ...] = ()
    for done in range(1, _MAX_ROUNDS + 1):
        hull = TernaryHull(system, T, pool)
        edges = np.flatnonzero(hull.is_tie)
        ties = hull.tangents(hull.edges[edges], hull.planes[hull.facet_of_edge[edges]])
        facets = np.flatnonzero(hull.is_tie[hull.edges_of_facet].all(axis=1))
        triangles = hull.tangents(hull.facets[facets], hull.planes[facets])
        probes, force = _probe(hull, is_first=done == 1)
        pool = [
            vertices + probed + tied + corners
            for vertices, probed, tied, corners in zip(
                hull.states_at(hull.facets),
                probes,
                ties.of_rows(_spaced(ties)),
                triangles.states,
                strict=True,
            )
        ]
        is_sound = (_driving_forces(triangles, pool) < _TOLERANCE)[
            triangles.is_exact
        ].all()
        progress(done, max(done, _MIN_ROUNDS))
        before, regions = regions, _regions(hull, ties)
        is_steady = len(regions) == len(before) or done == _MAX_ROUNDS
        if done >= _MIN_ROUNDS and is_sound and is_steady and force < _TOLERANCE:
            break
    else:
        raise ConvergenceError(
            f"the phases of {'-'.join(system.names)} did not settle at {T:g} K."
        )
    is_stable = ties.is_exact & (_driving_forces(ties, pool) < _TOLERANCE)
    fields = _fields(hull, ties, is_stable, facets[triangles.is_exact])
    return regions, fields, _triangles(hull, triangles)


def _probe(hull: TernaryHull, *, is_first: bool) -> tuple[list[States], float]:
    """Relax every phase towards the hull.

    Also returns how far any phase came below a facet in which it has no part.
    """
    probes, force = [], 0.0
    crossings = hull.is_tie[hull.edges_of_facet]
    in_triangle = crossings.all(axis=1)
    extent = np.ptp(hull.x[hull.facets], axis=1).max(axis=1)
    is_small = (extent > 0.3 / _CELLS) & (extent < 3 / _CELLS)
    mixed = np.flatnonzero(crossings.any(axis=1) & is_small)
    places = np.ceil(hull.x[hull.facets[mixed]].mean(axis=1) * 4 * _CELLS)
    is_narrow = np.zeros(len(extent), dtype=bool)
    is_narrow[mixed[np.unique(places, axis=0, return_index=True)[1]]] = True
    for index, (phase, states) in enumerate(
        zip(hull.system.phases, hull.pool, strict=True)
    ):
        forces, facets = hull.driving_forces(states)
        is_foreign = (hull.phase[hull.facets] != index).all(axis=1)
        if phase.freedom > 2 and is_first:  # its samples may be far from relaxed
            wanted = forces > forces.max(initial=-np.inf) - 2 * R * hull.T
        else:
            wanted = (is_foreign | in_triangle)[facets] & (forces > -0.1 * R * hull.T)
        rows = np.flatnonzero(wanted)[np.argsort(-forces[wanted])]
        cells = np.ceil(states.x[rows].round(6) * _CELLS)
        rows = rows[np.unique(cells, axis=0, return_index=True)[1]]
        # Beside a narrow field, coarse facets of one phase let stray states of the
        # other through. Relaxing the facets' corners fills in under those.
        narrow, corner = np.nonzero(
            is_narrow[:, None] & (hull.phase[hull.facets] == index)
        )
        relaxed = phase.relax(
            hull.T,
            states.y[np.concatenate([rows, hull.row[hull.facets[narrow, corner]]])],
            hull.planes[np.concatenate([facets[rows], narrow])],
        )
        forces, facets = hull.driving_forces(relaxed)
        # Next to a side, two phases may differ by less than the hull resolves.
        is_inside = relaxed.x.min(axis=1) > 0.25 / _CELLS
        force = max(force, forces[is_foreign[facets] & is_inside].max(initial=0))
        probes.append(relaxed)
    return probes, force


def _spaced(ties: Tangents) -> Array:
    """Select exact tie-lines that are far enough apart to be worth keeping."""
    rows = np.flatnonzero(ties.is_exact)
    keys = np.ceil(ties.x[rows].reshape(-1, 6).round(6) * 4 * _CELLS)
    keys = np.column_stack([keys, ties.phase[rows]])
    chosen = np.zeros(len(ties.mu), dtype=bool)
    chosen[rows[np.unique(keys, axis=0, return_index=True)[1]]] = True
    return chosen


def _driving_forces(tangents: Tangents, pool: list[States]) -> Array:
    """Return how far the lowest known state lies below each plane, in J/mol."""
    x = np.concatenate([states.x for states in pool])
    g = np.concatenate([states.g for states in pool])
    return np.array([(x @ mu - g).max() for mu in tangents.mu])


def _label(hull: TernaryHull, tangents: Tangents, row: int, member: int) -> str:
    phase = hull.system.phases[tangents.phase[row, member]]
    return phase.label(tangents.site_fractions(row, member))


def _triangles(hull: TernaryHull, triangles: Tangents) -> tuple[Triangle, ...]:
    found: list[Triangle] = []
    seen: list[Array] = []
    for row in np.flatnonzero(triangles.is_exact).tolist():
        centre = triangles.x[row].mean(axis=0)
        if all(np.abs(centre - other).max() > 1e-5 for other in seen):
            seen.append(centre)
            corners = [
                PhaseComposition(_label(hull, triangles, row, i), hull.system.named(x))
                for i, x in enumerate(triangles.x[row])
            ]
            corners.sort(key=lambda p: (p.name, *p.composition.values()))
            found.append(Triangle(hull.T, tuple(corners)))
    return tuple(sorted(found, key=lambda t: [p.name for p in t.phases]))


def _strips(hull: TernaryHull, triangle_facets: Array) -> list[list[int]]:
    """Return runs of tie edges, each of which shares a facet with the next."""
    neighbours: dict[int, list[int]] = defaultdict(list)
    for facet, sides in enumerate(hull.edges_of_facet):
        crossing = sides[hull.is_tie[sides]].tolist()
        if len(crossing) == 3 and facet not in triangle_facets:
            # Two corners are one phase after all, and they are the closest pair.
            ends = hull.edges[crossing]
            apart = np.abs(hull.x[ends[:, 0]] - hull.x[ends[:, 1]]).max(axis=1)
            unlike = hull.phase[ends[:, 0]] != hull.phase[ends[:, 1]]
            del crossing[int((apart + unlike).argmin())]
        if len(crossing) == 2:
            neighbours[crossing[0]].append(crossing[1])
            neighbours[crossing[1]].append(crossing[0])
    return chains(neighbours)


def _fields(
    hull: TernaryHull, ties: Tangents, is_stable: Array, triangle_facets: Array
) -> tuple[TieLineField, ...]:
    row_of_edge = np.cumsum(hull.is_tie) - 1
    fields = []
    for strip in _strips(hull, triangle_facets):
        lines: list[Array] = []
        names: tuple[dict[str, None], ...] = ({}, {})
        for row in row_of_edge[strip][is_stable[row_of_edge[strip]]]:
            x, members = ties.x[row], [0, 1]
            if lines and ties.phase[row, 0] == ties.phase[row, 1]:
                along = (x[1] - x[0]) @ (lines[-1][1] - lines[-1][0])
                members = [0, 1] if along >= 0 else [1, 0]
            if not lines or np.abs(x[members] - lines[-1]).max() > 1e-9:
                lines.append(x[members])
                for side, member in zip(names, members, strict=True):
                    side[_label(hull, ties, row, member)] = None
        if len(lines) < 2:
            continue
        width, length = np.ptp(lines, axis=1).max(), np.ptp(lines, axis=0).max()
        if width > _SPECK or length > 0.1:
            labels = tuple("/".join(sorted(side)) for side in names)
            fields.append(TieLineField(labels, _thinned(lines)))
    return tuple(sorted(fields, key=lambda field: field.phases))


def _thinned(lines: list[Array]) -> Array:
    kept = lines[:1]
    for line in lines[1:-1]:
        if np.abs(line - kept[-1]).max() > 0.1 / _CELLS:
            kept.append(line)
    return np.array([*kept, lines[-1]])


def _regions(hull: TernaryHull, ties: Tangents) -> tuple[Region, ...]:
    """Return the sets of vertices that no tie-line separates."""
    joined = hull.phase[hull.edges[:, 0]] == hull.phase[hull.edges[:, 1]]
    tie_edges = np.flatnonzero(hull.is_tie)
    joined[tie_edges[ties.is_exact]] = False
    is_wide = ties.is_exact & (np.ptp(ties.x, axis=1).max(axis=1) > _SPECK)
    a, b = hull.edges[joined].T
    graph = coo_matrix((np.ones(len(a)), (a, b)), shape=(len(hull.x),) * 2)
    group = connected_components(graph, directed=False)[1]
    corners = hull.x[hull.facets]
    areas = np.abs(np.linalg.det(corners)) * joined[hull.edges_of_facet].all(axis=1)
    vertices = np.unique(hull.facets)
    regions = []
    for number in np.unique(group[vertices]):
        own = vertices[group[vertices] == number]
        weights = areas * (group[hull.facets[:, 0]] == number)
        # Two phases that are one and the same on a side leave specks along it.
        if (
            weights.sum() < 0.01
            and not np.isin(own, hull.edges[tie_edges[is_wide]]).any()
        ):
            continue
        centre = hull.x[own].mean(axis=0)
        if weights.sum() > 0:
            centre = np.average(corners.mean(axis=1), axis=0, weights=weights)
        nearest = own[np.linalg.norm(hull.x[own] - centre, axis=1).argmin()]
        index = hull.phase[nearest]
        phase, states = hull.system.phases[index], hull.pool[index]
        # The centre of a curved field may lie outside it.
        x = centre if weights[hull.facets_under(centre[None])] > 0 else hull.x[nearest]
        names = sorted({phase.label(y) for y in states.y[hull.row[own]]})
        regions.append(Region("/".join(names), x, float(weights.sum())))
    return tuple(sorted(regions, key=lambda region: region.phase))
