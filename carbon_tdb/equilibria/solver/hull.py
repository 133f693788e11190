"""The lower convex hull of some states: their equilibrium at every composition."""

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from carbon_tdb.equilibria.solver.phase import Array, R, States
from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.errors import CarbonTdbError, ConvergenceError

_ROWS_AT_ONCE = 128


class LowerHull:
    """The hull at ``T`` (K) of a ``pool`` of states, with one entry for each phase.

    Each state has its ``phase``, its ``row`` in that entry, ``x`` and ``g``. Each of
    the ``facets`` lists its corner states, and lies on one of the ``planes`` (J/mol).
    """

    #: A smaller mole fraction counts as none, or facets at the border would be upright.
    trace = 1e-6
    qhull_options = "QJ"

    def __init__(self, system: System, T: float, pool: list[States]) -> None:
        self.system, self.T, self.pool = system, T, pool
        sizes = [len(states) for states in pool]
        self.phase = np.repeat(np.arange(len(pool)), sizes)
        self.row = np.concatenate([np.arange(size) for size in sizes])
        self.g = np.concatenate([states.g for states in pool])
        x = np.concatenate([states.x for states in pool])
        x[x < self.trace] = 0
        self.x = x / x.sum(axis=1, keepdims=True)
        self.facets, self.planes = self._lower_facets()

    def facets_under(self, x: Array) -> Array:
        """Return the facet of each composition: its plane is the highest there."""
        planes = np.ascontiguousarray(self.planes.T)
        blocks = np.array_split(x, len(x) // _ROWS_AT_ONCE + 1)
        return np.concatenate([(block @ planes).argmax(axis=1) for block in blocks])

    def states_at(self, vertices: Array) -> list[States]:
        """Return each phase's states among these, each once."""
        used = np.unique(vertices)
        return [
            states[self.row[used[self.phase[used] == index]]]
            for index, states in enumerate(self.pool)
        ]

    def _failure(self) -> CarbonTdbError:
        return ConvergenceError(
            f"the Gibbs energies of {', '.join(self.system.names)} have no convex "
            f"hull at {self.T:g} K."
        )

    def _conditioning(self) -> tuple[Array, Array, float]:
        """Return the states that count, an x within them, and a unit of energy."""
        # Of states at one composition only the lowest matters.
        order, size = np.argsort(self.g), self.x.shape[1]
        key = self.x[order].round(8) @ np.sqrt([2, 3, 5, 7][:size])
        kept = order[np.unique(key, return_index=True)[1]]
        return kept, np.full(size, 1 / size), R * self.T

    def _lower_facets(self) -> tuple[Array, Array]:
        kept, centre, scale = self._conditioning()
        # Qhull is more precise without a steep overall slope.
        trend = np.linalg.lstsq(self.x[kept], self.g[kept], rcond=None)[0]
        energy = (self.g - self.x @ trend)[kept] / scale
        points = np.column_stack([self.x[kept, 1:], energy])
        lid = [*centre[1:], energy.max() + 1]
        try:
            hull = ConvexHull(
                np.vstack([points, lid]), qhull_options=self.qhull_options
            )
        except QhullError:
            raise self._failure() from None
        is_lower = (hull.equations[:, -2] < -1e-6) & (hull.simplices < len(kept)).all(1)
        slopes, up, offset = np.hsplit(hull.equations[is_lower], [-2, -1])
        planes = -np.hstack([offset, offset + slopes]) / up
        return kept[hull.simplices[is_lower]], planes * scale + trend
