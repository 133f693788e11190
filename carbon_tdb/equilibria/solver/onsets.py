"""One transition of many mixtures at once: where a new phase starts to form in each.

That is the temperature at which the first of some rival phases touches the tangent
plane of the phases present, whether or not those are stable against any other.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from carbon_tdb.equilibria.solver.coexistence import Coexistence, solve
from carbon_tdb.equilibria.solver.minimiser import global_minimum
from carbon_tdb.equilibria.solver.phase import Array, States
from carbon_tdb.equilibria.solver.stability import TOLERANCE, TangentPlaneTest
from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.equilibria.solver.transitions import transitions
from carbon_tdb.errors import ConvergenceError

_MAX_SWAPS = 12
_LEAST_GAIN = 1e-6  # J/mol
# How far from a temperature its onset is sought, in K.
_REACHES = (20.0, 80.0, 300.0)


@dataclass
class Onsets:
    """Mixtures, a row each, with the phases ``present`` and their strongest rival.

    The rival is the system's phase number ``phase``, with the mole fractions ``x`` and
    the driving ``force`` in J/mol. ``y`` is padded with zeros to suit every phase.
    """

    feed: Array
    present: Coexistence
    phase: Array
    x: Array
    y: Array
    force: Array

    @property
    def T(self) -> Array:
        """In K."""
        return self.present.T

    def __getitem__(self, rows: Any) -> "Onsets":
        return Onsets(*(getattr(self, field.name)[rows] for field in fields(self)))

    def __setitem__(self, rows: Any, new: "Onsets") -> None:
        for field in fields(self):
            getattr(self, field.name)[rows] = getattr(new, field.name)

    def __add__(self, other: "Onsets") -> "Onsets":
        count = len(self.T)
        both = self[np.arange(count + len(other.T)) % count]
        both[count:] = other
        return both

    def rival(self, system: System) -> States:
        """Return the rivals' states, in rows that all have the same one."""
        phase = system.phases[self.phase[0]]
        return phase.states(self.T, self.y[:, : len(phase.sublattice)].copy())


class OnsetFinder:
    """Finds onsets of the phases numbered ``rivals`` in the system of ``test``."""

    def __init__(self, test: TangentPlaneTest, rivals: Sequence[int]) -> None:
        self.system, self.test, self.rivals = test.system, test, rivals

    def against(self, feeds: Array, present: Coexistence) -> Onsets:
        """Return the strongest rival of each case at its own temperature."""
        width, count = max(len(p.sublattice) for p in self.system.phases), len(feeds)
        phase, force = np.zeros(count, dtype=int), np.full(count, -np.inf)
        x, y = np.zeros_like(feeds), np.zeros((count, width))
        found = Onsets(feeds, present, phase, x, y, force)
        self._take_stronger_rivals(found, 0.0)
        return found

    def solve(self, onsets: Onsets) -> Array:
        """Move each row to where its rival touches; return the rows that fail."""
        rows, failed = np.arange(len(onsets.T)), []
        count = len(onsets.present.phases)
        for _ in range(_MAX_SWAPS):
            for phase in np.unique(onsets.phase[rows]).tolist():
                own = rows[onsets.phase[rows] == phase]
                part = onsets[own]
                guess = part.present.with_phase(phase, part.rival(self.system))
                state, converged, _ = solve(self.system, part.feed, guess, count)
                part.present, rival = state.only(range(count)), state.states[-1]
                part.x, part.y[:, : rival.y.shape[1]] = rival.x, rival.y
                part.force[:] = 0
                onsets[own] = part
                failed += own[~converged].tolist()
            rows = np.setdiff1d(rows, failed)
            part = onsets[rows]
            self._take_stronger_rivals(part, _LEAST_GAIN)
            onsets[rows] = part
            rows = rows[part.force > 0]
            if not len(rows):
                break
        return np.array([*failed, *rows], dtype=int)

    def _take_stronger_rivals(self, onsets: Onsets, least_gain: float) -> None:
        for index in self.rivals:
            states = self.test.incipient(index, onsets.T, onsets.present.mu)
            force = states.driving_force(onsets.present.mu)
            rows = force > onsets.force + least_gain
            onsets.phase[rows], onsets.force[rows] = index, force[rows]
            onsets.x[rows] = states.x[rows]
            onsets.y[rows, : states.y.shape[1]] = states.y[rows]


def onset_temperature(
    system: System, feed: Array, T: float, present: Sequence[str], forms: Sequence[str]
) -> float:
    """Return where (K), near ``T``, one of the phases ``forms`` joins ``present``."""
    both = system.only([*present, *forms])
    is_rival = np.array([phase.name in forms for phase in both.phases])
    start = global_minimum(system.only(present), feed, T)
    numbers = np.flatnonzero(~is_rival)[list(start.phases)]
    start = replace(start, phases=tuple(numbers.tolist()))
    finder = OnsetFinder(TangentPlaneTest(both), np.flatnonzero(is_rival).tolist())
    found = finder.against(feed[None], start)
    if not len(finder.solve(found)) and abs(found.T[0] - T) < _REACHES[-1]:
        forces = finder.test.driving_forces([found.present])
        if found.present.amounts.min() > 0 and forces.max() < TOLERANCE:
            return float(found.T[0])
    # The phases present change on the way, so follow them.
    for reach in _REACHES:
        near = [
            node.T_K
            for node in transitions(both, feed, max(T - reach, 1), T + reach)
            if len({is_rival[list(s.phases)].any() for s in (node.cold, node.hot)}) == 2
        ]
        if near:
            return min(near, key=lambda onset: abs(onset - T))
    raise ConvergenceError(f"there is no such transition near {T:g} K.")
