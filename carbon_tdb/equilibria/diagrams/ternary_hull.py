"""The lower convex hull of a ternary's states, and exact tangents from its facets."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from carbon_tdb.equilibria.solver.phase import (
    EXCLUDING_POTENTIAL,
    MIN_ORDER_JUMP,
    Array,
    R,
    States,
    order_jump,
)
from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.errors import InputError

#: A mole fraction below this lies on the side of the triangle.
ABSENT = 1e-7
# Longer than the edges between neighbouring samples of one phase.
_MIN_GAP = 0.035


@dataclass(frozen=True)
class Tangents:
    """Groups of coexisting states: ties (two to a row) or triangles (three).

    ``phase`` and ``x`` are by row and member, and ``mu`` is each row's plane.
    ``states`` holds the members of each phase, in row order.
    """

    phase: Array
    x: Array
    mu: Array
    is_exact: Array
    states: list[States]

    def site_fractions(self, row: int, member: int) -> Array:
        """Return the site fractions of one member of a row."""
        flat, position = self.phase.ravel(), row * self.phase.shape[1] + member
        before = np.count_nonzero(flat[:position] == flat[position])
        return self.states[flat[position]].y[before]

    def of_rows(self, rows: Array) -> list[States]:
        """Return each phase's states in the rows that a mask selects."""
        chosen = np.broadcast_to(rows[:, None], self.phase.shape)
        return [s[chosen[self.phase == i]] for i, s in enumerate(self.states)]


class Hull:
    """The facets under a pool of states, which holds one entry for each phase."""

    def __init__(self, system: System, T: float, pool: list[States]) -> None:
        self.system, self.T, self.pool = system, T, pool
        sizes = [len(states) for states in pool]
        self.phase = np.repeat(np.arange(len(pool)), sizes)
        self.row = np.concatenate([np.arange(size) for size in sizes])
        self.g = np.concatenate([states.g for states in pool])
        x = np.concatenate([states.x for states in pool])
        x = np.where(x < ABSENT, 0, x)
        self.x = x / x.sum(axis=1, keepdims=True)
        self.facets, self.planes = self._lower_facets()

        sides = np.sort(self.facets[:, [[0, 1], [1, 2], [0, 2]]], axis=2)
        self.edges, first, inverse = np.unique(
            sides.reshape(-1, 2), axis=0, return_index=True, return_inverse=True
        )
        self.edges_of_facet = inverse.reshape(-1, 3)
        self.facet_of_edge = first // 3
        self.is_tie = self._find_ties()

    def below(self, states: States) -> tuple[Array, Array]:
        """Return each state's height above the hull, and the facet under it."""
        facets = np.zeros(len(states), dtype=int)
        for start in range(0, len(states), 256):
            chunk = slice(start, start + 256)
            facets[chunk] = (states.x[chunk] @ self.planes.T).argmax(axis=1)
        return states.height(self.planes[facets]), facets

    def facet_at(self, x: Array) -> int:
        """Return the facet under one composition."""
        return int((self.planes @ x).argmax())

    def vertex_states(self) -> list[States]:
        """Return each phase's states that are on the hull."""
        used = np.unique(self.facets)
        return [
            s[self.row[used[self.phase[used] == i]]] for i, s in enumerate(self.pool)
        ]

    def tangents(self, vertices: Array, mu: Array) -> Tangents:
        """Turn each row of vertices, near the plane ``mu``, into coexisting states.

        Each step relaxes the states against their plane, then tilts the plane as
        little as will put them all on it.
        """
        phase, RT = self.phase[vertices], R * self.T
        mu = mu - EXCLUDING_POTENTIAL * (self.x[vertices] == 0).all(axis=1)
        states = [s[self.row[vertices[phase == i]]] for i, s in enumerate(self.pool)]
        rows = [np.nonzero(phase == i)[0] for i in range(len(states))]
        x, height = np.zeros((*phase.shape, 3)), np.zeros(phase.shape)
        moving, is_exact = np.ones(len(mu), dtype=bool), np.zeros(len(mu), dtype=bool)
        for _ in range(30):
            for i, (own, model) in enumerate(
                zip(states, self.system.phases, strict=True)
            ):
                chosen = moving[rows[i]]
                new = model.relax(self.T, own.y[chosen], mu[rows[i][chosen]])
                own.y[chosen], own.x[chosen], own.g[chosen] = new.y, new.x, new.g
                x[phase == i], height[phase == i] = own.x, own.height(mu[rows[i]])
            mu = mu + height[:, :1]
            excess, reach = height[:, 1:] - height[:, :1], x[:, 1:] - x[:, :1]
            is_distinct = np.ones(len(mu), dtype=bool)
            for a in range(phase.shape[1]):
                for b in range(a):
                    apart = np.abs(x[:, a] - x[:, b]).max(axis=1)
                    is_distinct &= apart > np.where(
                        phase[:, a] == phase[:, b], 1e-4, 1e-6
                    )
            is_exact = is_distinct & (np.abs(excess).max(axis=1) < 1e-6)
            moving = is_distinct & ~is_exact
            if not moving.any():
                break
            tilt = (np.linalg.pinv(reach[moving]) @ excess[moving, :, None])[:, :, 0]
            tilt *= 3 * RT / np.maximum(np.abs(tilt).max(axis=1, keepdims=True), 3 * RT)
            mu[moving] += tilt
        # A tangent that ends far from where it began says nothing about its facet.
        is_exact &= np.abs(x - self.x[vertices]).max(axis=(1, 2), initial=0) < 0.1
        return Tangents(phase, x, mu, is_exact, states)

    def _lower_facets(self) -> tuple[Array, Array]:
        # Of states at one composition only the lowest matters, and Qhull is more
        # precise without the rest, or a steep overall slope.
        order = np.argsort(self.g, kind="stable")
        kept = order[np.unique(self.x[order].round(7), axis=0, return_index=True)[1]]
        trend = np.linalg.lstsq(self.x[kept], self.g[kept], rcond=None)[0]
        scale = 10 * R * self.T
        points = np.column_stack(
            [self.x[kept, 1:], (self.g - self.x @ trend)[kept] / scale]
        )
        lid = [*points[:, :2].mean(axis=0), points[:, 2].max() + 1]
        try:
            hull = ConvexHull(np.vstack([points, lid]), qhull_options="Qt Q12")
        except QhullError:
            raise InputError(
                f"the phases {', '.join(self.system.models)} cover no area of the "
                f"{'-'.join(self.system.names)} triangle."
            ) from None
        is_lower = (hull.equations[:, 2] < -1e-6) & (hull.simplices < len(kept)).all(1)
        a, b, up, offset = hull.equations[is_lower].T
        planes = -np.column_stack([offset, offset + a, offset + b]) / up[:, None]
        return kept[hull.simplices[is_lower]], planes * scale + trend

    def _find_ties(self) -> Array:
        """Return which edges cross a two-phase field."""
        a, b = self.edges.T
        is_tie = self.phase[a] != self.phase[b]
        is_long = np.abs(self.x[a] - self.x[b]).max(axis=1) > _MIN_GAP
        for i, (states, model) in enumerate(
            zip(self.pool, self.system.phases, strict=True)
        ):
            edges = np.flatnonzero((self.phase[a] == i) & (self.phase[b] == i))
            first, second = states.y[self.row[a[edges]]], states.y[self.row[b[edges]]]
            is_suspect = is_long[edges] | (order_jump(first, second) > MIN_ORDER_JUMP)
            middle = model.states(self.T, (first + second)[is_suspect] / 2)
            edges = edges[is_suspect]
            is_tie[edges] = middle.height(self.planes[self.facet_of_edge[edges]]) > 1e-6
        return is_tie
