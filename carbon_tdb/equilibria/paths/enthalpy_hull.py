"""The approximate equilibrium of every composition at one temperature.

The lower convex hull of sampled Gibbs energies is the equilibrium of those samples.
A feed's enthalpy and phase amounts follow from the corners of the facet above it.
"""

import itertools

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from carbon_tdb.equilibria.solver.phase import (
    EXCLUDING_POTENTIAL,
    Array,
    Phase,
    R,
    States,
)
from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.errors import ConvergenceError

# A smaller mole fraction counts as none, or facets at the border would be upright.
_TRACE = 1e-6
_LEAST_VOLUME = 1e-15
_FEEDS_AT_ONCE = 128
_QUATERNARY_STEPS = 16


def lattice(size: int, steps: int) -> Array:
    """Return all fractions of ``size`` components that are multiples of 1/steps."""
    cuts = list(itertools.combinations_with_replacement(range(steps + 1), size - 1))
    return np.diff(cuts, prepend=0, append=steps, axis=1) / steps


class EnthalpyHull:
    """The lower hull at ``T`` (K) of some states of each of a system's phases."""

    def __init__(self, system: System, T: float, states: list[States]) -> None:
        self.system, self.T, self._states = system, T, states
        self._starts = np.cumsum([0, *map(len, states)])
        self._phase = np.repeat(np.arange(len(states)), np.diff(self._starts))
        x = np.concatenate([s.x for s in states])
        x[x < _TRACE] = 0
        self._x = x / x.sum(axis=1, keepdims=True)
        self._g = np.concatenate([s.g for s in states])
        self._h = np.concatenate(
            [
                phase.enthalpy(T, s.y) if len(s) else s.g
                for phase, s in zip(system.phases, states, strict=True)
            ]
        )
        self._facets, self._planes = self._lower_facets()

    @classmethod
    def sampled(cls, system: System, T: float) -> "EnthalpyHull":
        """Return the hull of states that cover every phase."""
        pairs = zip(system.phases, system.sample(T), strict=True)
        return cls(system, T, [_with_borders(phase, T, s) for phase, s in pairs])

    def at(self, feeds: Array) -> tuple[Array, Array]:
        """Return each feed's enthalpy (J/mol) and its mole fraction in each phase."""
        corners = self._corners(feeds)
        shares = np.linalg.solve(self._x[corners].transpose(0, 2, 1), feeds[..., None])
        shares = shares[..., 0].clip(0)
        shares /= shares.sum(axis=1, keepdims=True)
        is_phase = self._phase[corners][..., None] == np.arange(len(self._states))
        amounts = (shares[..., None] * is_phase).sum(axis=1)
        return (shares * self._h[corners]).sum(axis=1), amounts

    def boundary_points(self) -> Array:
        """Return the mole fractions of the states that coexist with another phase."""
        mixed = np.ptp(self._phase[self._facets], axis=1) > 0
        return self._x[np.unique(self._facets[mixed])]

    def sharpened(
        self, feeds: Array, *, keep: "EnthalpyHull | None" = None
    ) -> "EnthalpyHull":
        """Return a hull whose tie lines through these feeds are nearer the true ones.

        With ``keep``, the new hull is small and holds only near the feeds: it takes
        from this hull and from ``keep`` just the facets above them.
        """
        corners = self._corners(feeds)
        mixed = np.ptp(self._phase[corners], axis=1) > 0
        cases = np.unique(np.hstack([corners, feeds > 0])[mixed], axis=0)
        rows, is_present = np.hsplit(cases, 2)
        mu = np.linalg.solve(self._x[rows], self._g[rows][..., None])[..., 0]
        mu[is_present == 0] = -EXCLUDING_POTENTIAL
        is_on_face = ~((self._x[rows] > 0) & (is_present[:, None] == 0)).any(axis=2)
        states = self._select(self._facets if keep is None else corners)
        for index, phase in enumerate(self.system.phases):
            case, corner = np.nonzero((self._phase[rows] == index) & is_on_face)
            if len(case) and phase.freedom:
                case, first = np.unique(case, return_index=True)
                start = rows[case, corner[first]] - self._starts[index]
                y = self._states[index].y[start]
                states[index] += phase.relax(self.T, y, mu[case])
        if keep is not None:
            more = keep._select(keep._corners(np.vstack([feeds, np.eye(mu.shape[1])])))
            states = [a + b for a, b in zip(states, more, strict=True)]
        return EnthalpyHull(self.system, self.T, states)

    def _select(self, rows: Array) -> list[States]:
        rows = np.unique(rows)
        return [
            states[rows[self._phase[rows] == index] - self._starts[index]]
            for index, states in enumerate(self._states)
        ]

    def _corners(self, feeds: Array) -> Array:
        """Return the states of each feed's facet, whose plane is the highest there."""
        blocks = np.array_split(feeds, len(feeds) // _FEEDS_AT_ONCE + 1)
        highest = [(block @ self._planes).argmax(axis=1) for block in blocks]
        return self._facets[np.concatenate(highest)]

    def _lower_facets(self) -> tuple[Array, Array]:
        x, size = self._x, self._x.shape[1]
        # Of states with one composition only the lowest can count.
        order = np.argsort(self._g)
        key = x[order].round(8) @ np.sqrt([2, 3, 5, 7][:size])
        rows = order[np.unique(key, return_index=True)[1]]
        tilt = np.linalg.lstsq(x[rows], self._g[rows], rcond=None)[0]
        height = (self._g[rows] - x[rows] @ tilt) / (R * self.T)
        lid = [*[1 / size] * (size - 1), height.max() + 1]
        points = np.vstack([np.column_stack([x[rows, 1:], height]), lid])
        try:
            hull = ConvexHull(points, qhull_options="QJ")
        except QhullError:
            raise ConvergenceError(
                f"the Gibbs energies of {', '.join(self.system.names)} have no convex "
                f"hull at {self.T:g} K."
            ) from None
        lower = (hull.equations[:, -2] < 0) & (hull.simplices < len(rows)).all(axis=1)
        facets, equations = rows[hull.simplices[lower]], hull.equations[lower]
        is_solid = np.abs(np.linalg.det(x[facets])) > _LEAST_VOLUME
        facets, equations = facets[is_solid], equations[is_solid]
        slopes = np.column_stack([np.zeros(len(facets)), equations[:, :-2]])
        planes = -(slopes + equations[:, -1:]) / equations[:, -2:-1]
        return facets, np.ascontiguousarray(planes.T)


def _with_borders(phase: Phase, T: float, states: States) -> States:
    """Add a lattice where four species mix: their random sample misses the faces."""
    sites = phase.model.constituents
    wide = [index for index, site in enumerate(sites) if len(site) == 4]
    if not (wide and phase.is_plain):
        return states
    # Crowded towards the border, where the energy bends most.
    grid = lattice(4, _QUATERNARY_STEPS) ** 1.5
    y = states.y[np.arange(len(grid)) % len(states)]
    for index in wide:
        y[:, phase.sublattice == index] = grid
    y = phase.feasible(y)
    added = phase.states(T, y[phase.is_occupied(y)])
    return added if len(sites) == 1 else states + added
