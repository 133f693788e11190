"""The lower convex hull of a ternary's states, and exact tangents from its facets."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from carbon_tdb.equilibria.solver.hull import LowerHull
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


class TernaryHull(LowerHull):
    """A ternary's hull, with its ``edges`` and which of them are tie-lines."""

    trace = 1e-7
    qhull_options = "Qt Q12"

    def __init__(self, system: System, T: float, pool: list[States]) -> None:
        super().__init__(system, T, pool)
        sides = np.sort(self.facets[:, [[0, 1], [1, 2], [0, 2]]], axis=2)
        self.edges, first, inverse = np.unique(
            sides.reshape(-1, 2), axis=0, return_index=True, return_inverse=True
        )
        self.edges_of_facet = inverse.reshape(-1, 3)
        self.facet_of_edge = first // 3
        self.is_tie = self._find_ties()

    def driving_forces(self, states: States) -> tuple[Array, Array]:
        """Return how far each state lies below the hull, and its facet."""
        facets = self.facets_under(states.x)
        return states.driving_force(self.planes[facets]), facets

    def tangents(self, vertices: Array, mu: Array) -> Tangents:
        """Turn each row of vertices, near the plane ``mu``, into coexisting states.

        Each step relaxes the states against their plane, then tilts the plane as
        little as will put them all on it.
        """
        phase, RT = self.phase[vertices], R * self.T
        mu = mu - EXCLUDING_POTENTIAL * (self.x[vertices] == 0).all(axis=1)
        states = [s[self.row[vertices[phase == i]]] for i, s in enumerate(self.pool)]
        rows = [np.nonzero(phase == i)[0] for i in range(len(states))]
        x, force = np.zeros((*phase.shape, 3)), np.zeros(phase.shape)
        moving, is_exact = np.ones(len(mu), dtype=bool), np.zeros(len(mu), dtype=bool)
        for _ in range(30):
            for i, (own, model) in enumerate(
                zip(states, self.system.phases, strict=True)
            ):
                chosen = moving[rows[i]]
                new = model.relax(self.T, own.y[chosen], mu[rows[i][chosen]])
                own[chosen] = new
                x[phase == i], force[phase == i] = own.x, own.driving_force(mu[rows[i]])
            mu = mu - force[:, :1]
            excess, reach = force[:, :1] - force[:, 1:], x[:, 1:] - x[:, :1]
            is_distinct = np.ones(len(mu), dtype=bool)
            for a, b in combinations(range(phase.shape[1]), 2):
                apart = np.abs(x[:, a] - x[:, b]).max(axis=1)
                is_distinct &= apart > np.where(phase[:, a] == phase[:, b], 1e-4, 1e-6)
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

    def _conditioning(self) -> tuple[Array, Array, float]:
        # Without joggling Qhull needs states further apart, and they may cover little.
        order = np.argsort(self.g, kind="stable")
        kept = order[np.unique(self.x[order].round(7), axis=0, return_index=True)[1]]
        return kept, self.x[kept].mean(axis=0), 10 * R * self.T

    def _failure(self) -> InputError:
        return InputError(
            f"the phases {', '.join(self.system.models)} cover no area of the "
            f"{'-'.join(self.system.names)} triangle."
        )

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
            planes = self.planes[self.facet_of_edge[edges]]
            is_tie[edges] = middle.driving_force(planes) < -1e-6
        return is_tie
