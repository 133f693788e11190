"""The heat that every blend of a system takes up in a window, and its peaks."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from carbon_tdb.equilibria.paths.enthalpy_hull import EnthalpyHull, lattice
from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.tdb.names import molar_masses

#: Blends are different if some mass fraction differs by this much.
SEPARATION = 0.1
#: A transition counts if its new phases gain this share of the moles in the window.
LEAST_GROWTH = 0.005

_LATTICE_STEPS = {2: 200, 3: 40, 4: 20}
_SHARPENINGS = 2
_RADII = 0.06 * 0.6 ** np.arange(10)
_TRIALS_PER_DIMENSION = 12
_LEAST_MASS_FRACTION = 2e-4


@dataclass(frozen=True)
class Peak:
    """Mass fractions near a local maximum of heat (J/g), and which may change."""

    mass_fractions: Array
    heat: float
    is_free: Array
    is_new: Array


class Screen:
    """Approximate heats of the blends of two to four components.

    Parameters
    ----------
    system
        The components and phases.
    cold
        In K. Solids that a blend holds there are the ones it starts from; only the
        growth of another phase is a transition.
    """

    def __init__(self, system: System, cold: float) -> None:
        self.system = system
        self._masses = np.array(molar_masses(system.db, system.elements))
        size = len(system.names)
        self.grid = lattice(size, _LATTICE_STEPS[size])
        self._cold = EnthalpyHull.sampled(system, cold)
        self._is_fluid = np.array([system.is_fluid(p.name) for p in system.phases])

    def moles(self, mass_fractions: Array) -> Array:
        """Convert rows of mass fractions to mole fractions."""
        return _normalised(mass_fractions / self._masses)

    def hull(self, T: float) -> EnthalpyHull:
        """Return the hull at ``T`` (K), with its tie lines sharpened."""
        hull = EnthalpyHull.sampled(self.system, T)
        size = len(self._masses)
        feeds = self.moles(lattice(size, _LATTICE_STEPS[size] // 2))
        for _ in range(_SHARPENINGS):
            hull = hull.sharpened(feeds)
        return hull

    def is_new(self, mass_fractions: Array) -> Array:
        """Return for each blend which phases a transition may form."""
        return (self._cold.at(self.moles(mass_fractions))[1] < 1e-6) | self._is_fluid

    def heats(self, hulls: list[EnthalpyHull], w: Array, is_new: Array) -> Array:
        """Return J/g between two hulls; minus infinity where nothing transforms."""
        x = self.moles(w)
        (bottom, before), (top, after) = (hull.at(x) for hull in hulls)
        growth = ((after - before).clip(0) * is_new).sum(axis=1)
        heat = (top - bottom) / (x @ self._masses)
        return np.where(growth >= LEAST_GROWTH, heat, -np.inf)

    def peaks(self, hulls: list[EnthalpyHull]) -> list[Peak]:
        """Return the blends that no close blend of the same components beats."""
        w = np.vstack([self.grid, *map(self._kinks, hulls)])
        is_new = self.is_new(w)
        heat = self.heats(hulls, w, is_new)
        order = np.argsort(-heat, kind="stable")[: np.isfinite(heat).sum()]
        w, heat, is_new = w[order], heat[order], is_new[order]
        tree, peaks = KDTree(w), []
        is_beaten, is_free = np.zeros(len(w), bool), np.ones(w.shape, bool)
        face = (w > 0) @ 2 ** np.arange(w.shape[1])
        for row in range(len(w)):
            if not is_beaten[row]:
                peaks.append(Peak(w[row], heat[row], is_free[row].copy(), is_new[row]))
            near = np.array(tree.query_ball_point(w[row], 0.8 * SEPARATION, p=np.inf))
            is_beaten[near[face[near] & face[row] == face[row]]] = True
            # Beside a better blend of more components, a peak keeps to its own.
            is_free[near] = w[near] > 0
        return peaks

    def climb(self, hulls: list[EnthalpyHull], peaks: list[Peak]) -> Array:
        """Return the peaks' mass fractions after a search in shrinking steps.

        The heat has a kink at every phase boundary, so no slopes are used.
        """
        random = np.random.default_rng(0)
        best = np.array([peak.mass_fractions for peak in peaks])
        size, local = best.shape[1], hulls
        count = _TRIALS_PER_DIMENSION * (size - 1)

        def around(centre: Array, peak: Peak, radius: float, count: int) -> Array:
            steps = random.uniform(-radius, radius, (count, size)) * peak.is_free
            # Half of the trials add no component, as many peaks lie on an edge.
            steps[::2] *= centre > 0
            return _without_traces(np.vstack([centre, centre + steps]))

        for radius in _RADII:
            pairs = list(zip(best, peaks, strict=True))
            feeds = self.moles(np.vstack([around(*p, radius, count) for p in pairs]))
            local = [
                near.sharpened(feeds, keep=whole)
                for near, whole in zip(local, hulls, strict=True)
            ]
            kinks = np.vstack([self._kinks(hull) for hull in local])
            for row, (centre, peak) in enumerate(pairs):
                is_near = np.abs(kinks - centre) <= radius * peak.is_free
                trials = around(centre, peak, 0.7 * radius, 4 * count)
                w = np.vstack([trials, kinks[is_near.all(axis=1)]])
                best[row] = w[self.heats(local, w, peak.is_new).argmax()]
        return best

    def _kinks(self, hull: EnthalpyHull) -> Array:
        return _without_traces(_normalised(hull.boundary_points() * self._masses))


def _without_traces(w: Array) -> Array:
    return _normalised(np.where(w < _LEAST_MASS_FRACTION, 0, w))


def _normalised(rows: Array) -> Array:
    return rows / rows.sum(axis=-1, keepdims=True)
