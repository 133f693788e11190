"""A mixture's equilibria over temperature, refined wherever its phases change.

Each state has margins that reach zero at a transition: the amounts of its phases,
and the heights of the absent ones above its tangent plane. They lead the search to
a transition, and betray a field that lies wholly between two states.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from carbon_tdb.equilibria.points import MAX_TEMPERATURES, Point, equilibrium_at
from carbon_tdb.equilibria.solver.phase import MIN_ORDER_JUMP, Array, order_jump
from carbon_tdb.equilibria.solver.stability import lowest_states
from carbon_tdb.equilibria.solver.system import Progress, System
from carbon_tdb.errors import ConvergenceError

#: Each transition is bracketed this closely, in K.
RESOLUTION = 0.001

_STEPS = 24
# A phase whose mole fractions move further than this may have been replaced.
_MAX_SHIFT = 0.1
_SAME_COMPOSITION = 0.01
_SUDDEN_AMOUNT = 0.005
_NARROWEST_DIP = 0.01  # K
# Margins below this (J/mol, or mol/mol) are rounding.
_NOISE = 1e-6


@dataclass(frozen=True)
class Transition:
    """A change of a mixture's phases at ``T_K``.

    ``heat_J_mol`` is absorbed at that very temperature. It is zero where a phase only
    begins to form or has just run out. ``cold`` and ``hot`` are the equilibria on
    either side, at most `RESOLUTION` apart. Phases are in alphabetical order, and a
    name stands twice in a miscibility gap.
    """

    T_K: float
    below: tuple[str, ...]
    above: tuple[str, ...]
    heat_J_mol: float
    cold: Point
    hot: Point


@dataclass(frozen=True)
class HeatingPath:
    """Equilibria and transitions, both by rising temperature."""

    points: list[Point]
    transitions: list[Transition]


@dataclass(frozen=True)
class _State:
    point: Point
    names: tuple[str, ...]
    #: For each stable phase: its place in the system, mole and site fractions.
    members: list[tuple[int, Array, Array]]
    margins: Array
    #: How many rounds of refinement led to this state.
    depth: int

    @property
    def T(self) -> float:
        return self.point.T_K


def transitions(
    system: System, feed: Array, low: float, high: float
) -> list[Transition]:
    """Return the transitions of mole fractions ``feed`` between two temperatures (K).

    The caller checks the temperatures, with `System.check_temperatures`.
    """
    return heating_path(system, feed, low, high).transitions


def heating_path(
    system: System,
    feed: Array,
    low: float,
    high: float,
    *,
    steps: int = _STEPS,
    progress: Progress | None = None,
) -> HeatingPath:
    """Return the transitions, and every equilibrium that was computed to find them.

    The search starts from ``steps`` equal steps, at least two, between ``low`` and
    ``high`` (K).
    """
    feed = np.asarray(feed, dtype=float)
    states: list[_State] = []
    wanted, depth = set(np.linspace(low, high, steps + 1).tolist()), 0
    while wanted:
        foreseen = len(states) + len(wanted)
        if foreseen > MAX_TEMPERATURES:
            raise ConvergenceError(
                f"the phases of {system.named(feed)} keep changing near "
                f"{min(wanted):g} K; two of them may have the same Gibbs energy."
            )
        for T in wanted:
            states.append(_state(system, feed, T, depth))
            if progress:
                progress(len(states), foreseen)
        states.sort(key=lambda state: state.T)
        wanted, depth = set(_probes(states)), depth + 1
    found = [_transition(a, b) for a, b in pairwise(states) if not _alike(a, b)]
    return HeatingPath([state.point for state in states], found)


def _state(system: System, feed: Array, T: float, depth: int) -> _State:
    point = equilibrium_at(system, feed, T)
    active = system.subsystem(np.flatnonzero(feed).tolist())
    members = []
    for stable in point.phases:
        y = np.array(stable.site_fractions)
        index = next(
            i
            for i, phase in enumerate(active.phases)
            if len(phase.sublattice) == len(y) and phase.label(y) == stable.name
        )
        members.append(
            (index, np.array([stable.composition[n] for n in active.names]), y)
        )
    mu = np.array([point.chemical_potentials_J_mol[name] for name in active.names])
    margins = [stable.mole_fraction for stable in point.phases]
    for index, minima in enumerate(lowest_states(active, T, active.sample(T), mu)):
        heights = minima.height(mu)
        for own, x, y in members:
            if own == index:
                heights[_is_near(minima.x, minima.y, x, y, _SAME_COMPOSITION)] = np.inf
        lowest = heights.min(initial=np.inf)
        margins.append(lowest if np.isfinite(lowest) else np.nan)
    names = tuple(stable.name for stable in point.phases)
    return _State(point, names, members, np.array(margins), depth)


def _is_near(x: Array, y: Array, other_x: Array, other_y: Array, shift: float) -> Array:
    is_close = np.abs(x - other_x).max(axis=-1) < shift
    return is_close & (order_jump(y, other_y) < shift + MIN_ORDER_JUMP)


def _loses_a_phase(old: _State, new: _State, shift: float) -> bool:
    return not all(
        any(i == j and _is_near(x, y, u, w, shift) for j, u, w in new.members)
        for i, x, y in old.members
    )


def _alike(a: _State, b: _State) -> bool:
    """Return whether two states seem to lie in one field."""
    return a.names == b.names and not (
        _loses_a_phase(a, b, _MAX_SHIFT) or _loses_a_phase(b, a, _MAX_SHIFT)
    )


def _transition(cold: _State, hot: _State) -> Transition:
    # Only a reaction that makes one phase and uses up another runs at one temperature.
    is_isothermal = _loses_a_phase(cold, hot, _SAME_COMPOSITION) and _loses_a_phase(
        hot, cold, _SAME_COMPOSITION
    )
    # A range as narrow as the bracket, as in a nearly pure component, counts too.
    is_isothermal |= _amount_moved(cold.point, hot.point) > _SUDDEN_AMOUNT
    jump = hot.point.enthalpy_J_mol - cold.point.enthalpy_J_mol
    return Transition(
        T_K=(cold.T + hot.T) / 2,
        below=cold.names,
        above=hot.names,
        heat_J_mol=jump if is_isothermal else 0.0,
        cold=cold.point,
        hot=hot.point,
    )


def _amount_moved(cold: Point, hot: Point) -> float:
    """Return the largest change of a phase's share; none if it is only renamed."""
    if len(cold.phases) == len(hot.phases):
        return 0.0
    change: dict[str, float] = {}
    for sign, point in ((-1, cold), (1, hot)):
        for phase in point.phases:
            change[phase.name] = change.get(phase.name, 0) + sign * phase.mole_fraction
    return max(map(abs, change.values()))


def _probes(states: Sequence[_State]) -> Iterator[float]:
    """Yield the temperatures at which to look next."""
    fields = [[states[0]]]
    for a, b in pairwise(states):
        if not _alike(a, b):
            fields.append([])
        fields[-1].append(b)
    for below, above in pairwise(fields):
        if above[0].T - below[-1].T > RESOLUTION:
            yield _towards_transition(below, above)
    for field in fields:
        if len(field) == 2 and field[1].T - field[0].T > _NARROWEST_DIP:
            yield (field[0].T + field[1].T) / 2
        dips: dict[float, float] = {}  # one for each step, by the step's start
        for triple in zip(field, field[1:], field[2:], strict=False):
            dips.update(_dips(triple))
        yield from dips.values()


def _towards_transition(below: list[_State], above: list[_State]) -> float:
    """Return a secant estimate of where a field ends, or else the middle."""
    cold, hot = below[-1], above[0]
    estimates = []
    # Every fourth round bisects, so that a poor secant cannot stall the search.
    if max(cold.depth, hot.depth) % 4 != 3:
        for side in (below[-2:], above[1::-1]):
            if len(side) == 2:
                far, near = side
                falls = (far.margins - near.margins > 0) & (near.margins > 0)
                reach = near.margins[falls] / (far.margins - near.margins)[falls]
                T = near.T + (near.T - far.T) * reach.min(initial=np.inf)
                if cold.T - RESOLUTION < T < hot.T + RESOLUTION:
                    estimates.append((abs(T - near.T) * abs(T - far.T), T))
    if not estimates:
        return (cold.T + hot.T) / 2
    # Landing beside the transition keeps clear of the tie between its two sides.
    T, aside = min(estimates)[1], 0.3 * RESOLUTION
    T += math.copysign(aside, (cold.T + hot.T) / 2 - T)
    return float(np.clip(T, cold.T + aside, hot.T - aside))


def _dips(triple: Sequence[_State]) -> Iterator[tuple[float, float]]:
    """Yield the start of each step in which a margin may touch zero, and where."""
    (T0, T1, T2), (m0, m1, m2) = [s.T for s in triple], [s.margins for s in triple]
    slope = (m1 - m0) / (T1 - T0)
    bend = ((m2 - m1) / (T2 - T1) - slope) / (T2 - T0)
    for k in np.flatnonzero((bend > 0) & (np.minimum(m0, m2) > _NOISE)):
        T = (T0 + T1 - slope[k] / bend[k]) / 2
        least = m0[k] + (T - T0) * (slope[k] + bend[k] * (T - T1))
        # The parabola is believed only if it stays well clear of zero.
        if T0 < T < T2 and m1[k] > _NOISE and least < 0.25 * max(m0[k], m2[k]):
            for start, end in ((T0, T1), (T1, T2)):
                if end - start > _NARROWEST_DIP and (start < T < end or least > 0):
                    edge = 0.25 * (end - start)
                    yield start, float(np.clip(T, start + edge, end - edge))
