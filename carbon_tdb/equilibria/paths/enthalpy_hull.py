"""The approximate equilibrium of every composition at one temperature.

The lower convex hull of sampled Gibbs energies is the equilibrium of those samples.
A feed's enthalpy and phase amounts follow from the corners of the facet above it.
"""

import itertools

import numpy as np

from carbon_tdb.equilibria.solver.hull import LowerHull
from carbon_tdb.equilibria.solver.phase import EXCLUDING_POTENTIAL, Array, Phase, States
from carbon_tdb.equilibria.solver.system import System

_LEAST_VOLUME = 1e-15
_QUATERNARY_STEPS = 16


def lattice(size: int, steps: int) -> Array:
    """Return all fractions of ``size`` components that are multiples of 1/steps."""
    cuts = list(itertools.combinations_with_replacement(range(steps + 1), size - 1))
    return np.diff(cuts, prepend=0, append=steps, axis=1) / steps


class EnthalpyHull(LowerHull):
    """The lower hull at ``T`` (K) of some states of each of a system's phases."""

    def __init__(self, system: System, T: float, pool: list[States]) -> None:
        super().__init__(system, T, pool)
        has_volume = np.abs(np.linalg.det(self.x[self.facets])) > _LEAST_VOLUME
        self.facets, self.planes = self.facets[has_volume], self.planes[has_volume]
        pairs = zip(system.phases, pool, strict=True)
        self._h = np.concatenate([p.enthalpy(T, s.y) for p, s in pairs if len(s)])

    @classmethod
    def sampled(cls, system: System, T: float) -> "EnthalpyHull":
        """Return the hull of states that cover every phase."""
        pairs = zip(system.phases, system.sample(T), strict=True)
        return cls(system, T, [_with_borders(phase, T, s) for phase, s in pairs])

    def at(self, feeds: Array) -> tuple[Array, Array]:
        """Return each feed's enthalpy (J/mol) and its mole fraction in each phase."""
        corners = self._corners(feeds)
        shares = np.linalg.solve(self.x[corners].transpose(0, 2, 1), feeds[..., None])
        shares = shares[..., 0].clip(0)
        shares /= shares.sum(axis=1, keepdims=True)
        is_phase = self.phase[corners][..., None] == np.arange(len(self.pool))
        amounts = (shares[..., None] * is_phase).sum(axis=1)
        return (shares * self._h[corners]).sum(axis=1), amounts

    def boundary_points(self) -> Array:
        """Return the mole fractions of the states that coexist with another phase."""
        mixed = np.ptp(self.phase[self.facets], axis=1) > 0
        return self.x[np.unique(self.facets[mixed])]

    def sharpened(
        self, feeds: Array, *, keep: "EnthalpyHull | None" = None
    ) -> "EnthalpyHull":
        """Return a hull whose tie lines through these feeds are nearer the true ones.

        With ``keep``, the new hull is small and holds only near the feeds: it takes
        from this hull and from ``keep`` just the facets above them.
        """
        corners = self._corners(feeds)
        mixed = np.ptp(self.phase[corners], axis=1) > 0
        cases = np.unique(np.hstack([corners, feeds > 0])[mixed], axis=0)
        rows, is_present = np.hsplit(cases, 2)
        mu = np.linalg.solve(self.x[rows], self.g[rows][..., None])[..., 0]
        mu[is_present == 0] = -EXCLUDING_POTENTIAL
        is_on_face = ~((self.x[rows] > 0) & (is_present[:, None] == 0)).any(axis=2)
        states = self.states_at(self.facets if keep is None else corners)
        for index, phase in enumerate(self.system.phases):
            case, corner = np.nonzero((self.phase[rows] == index) & is_on_face)
            if len(case) and phase.freedom:
                case, first = np.unique(case, return_index=True)
                y = self.pool[index].y[self.row[rows[case, corner[first]]]]
                states[index] += phase.relax(self.T, y, mu[case])
        if keep is not None:
            more = keep.states_at(
                keep._corners(np.vstack([feeds, np.eye(mu.shape[1])]))
            )
            states = [a + b for a, b in zip(states, more, strict=True)]
        return EnthalpyHull(self.system, self.T, states)

    def _corners(self, feeds: Array) -> Array:
        return self.facets[self.facets_under(feeds)]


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
