"""Where each of many melts starts to freeze, and as which solid."""

from dataclasses import replace

import numpy as np

from carbon_tdb.equilibria.solver.coexistence import Coexistence, solve
from carbon_tdb.equilibria.solver.onsets import OnsetFinder, Onsets
from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.equilibria.solver.stability import TangentPlaneTest
from carbon_tdb.equilibria.solver.system import ROOM_TEMPERATURE, SEARCH_RANGE, System
from carbon_tdb.errors import ConvergenceError, InputError
from carbon_tdb.tdb.validity import trusted_range

_COOLING_STEP = 0.97


class Freezer(OnsetFinder):
    """Finds the onsets of the solids in a liquid, taken as one homogeneous phase."""

    def __init__(self, system: System) -> None:
        names = [phase.name for phase in system.phases]
        liquids = [i for i, name in enumerate(names) if system.is_liquid(name)]
        solids = [i for i, name in enumerate(names) if not system.is_fluid(name)]
        if not (liquids and solids):
            raise InputError(
                "a liquidus needs a liquid and a solid, but the phases are "
                f"{', '.join(names)}."
            )
        super().__init__(TangentPlaneTest(system, coarse=True), solids)
        self._liquid = names.index("LIQUID") if "LIQUID" in names else liquids[0]

    def by_cooling(self, x: Array) -> Onsets:
        """Return melts at their liquidus, coming down from where all are liquid."""
        coldest, hottest = trusted_range(self.system.db)
        ceiling = hottest or SEARCH_RANGE[1]
        T = min(coldest or ROOM_TEMPERATURE, ceiling)
        melts = self._melts(x, self._first_guess(x, T), T)
        # The melt that is the most undercooled decides how far to heat.
        while melts.force.max() > 0 and ceiling > T:
            worst = melts[[melts.force.argmax()]]
            while worst.force[0] > 0 and ceiling > T:
                worst = self._melts(
                    worst.feed, worst.present, T := min(1.1 * T, ceiling)
                )
            melts = self._melts(x, melts.present, T)
        while len(rows := np.flatnonzero(melts.force < 0)):
            if (T := T * _COOLING_STEP) < SEARCH_RANGE[0]:
                raise InputError(
                    f"no solid forms from {self.system.describe(x[rows[0]])} above "
                    f"{SEARCH_RANGE[0]:g} K, so it has no liquidus."
                )
            melts[rows] = self._melts(x[rows], melts.present[rows], T)
        if len(failed := self.solve(melts)):
            raise ConvergenceError(
                f"the liquidus of {self.system.describe(x[failed[0]])} was not found."
            )
        return melts

    def near(self, x: Array, neighbours: Onsets) -> Onsets:
        """Return melts at their liquidus, starting from that of one neighbour each."""
        melts = self._melts(x, neighbours.present, neighbours.T)
        if len(failed := self.solve(melts)):
            melts[failed] = self.by_cooling(x[failed])
        return melts

    def _first_guess(self, x: Array, T: float) -> Coexistence:
        liquid, samples = self.system.phases[self._liquid], self.system.sample(T)
        known = samples[self._liquid]
        nearest = ((known.x**2).sum(axis=1) - 2 * x @ known.x.T).argmin(axis=1)
        states = liquid.states(T, liquid.feasible(known.y[nearest] + 1e-6))
        whole, mu = np.ones((len(x), 1)), np.zeros_like(x)
        return Coexistence((self._liquid,), (states,), whole, mu, np.full(len(x), T))

    def _melts(self, x: Array, guess: Coexistence, T: float | Array) -> Onsets:
        """Return the liquids of these mole fractions, each with its strongest solid."""
        guess = replace(guess, T=np.full(len(x), T, dtype=float))
        state, converged, _ = solve(self.system, x, guess)
        if not converged.all():
            row = converged.argmin()
            raise ConvergenceError(
                f"no liquid of {self.system.describe(x[row])} was found at "
                f"{state.T[row]:g} K; a liquidus projection needs one everywhere."
            )
        return self.against(x.copy(), state)
