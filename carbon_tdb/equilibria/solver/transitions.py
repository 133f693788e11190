"""The transition finder: every change of one mixture's phases with temperature.

A transition is solved as the temperature at which one phase has the amount zero. The
fields on its two sides follow from it, so a sequence is whole once each transition
begins with the phases that the one below it ended with, however narrow the field.
A phase that comes and goes within one field is betrayed by a dip in its margin: its
amount if it is present, and else the driving force that it lacks.
"""

from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from carbon_tdb.equilibria.solver.coexistence import Coexistence, solve
from carbon_tdb.equilibria.solver.minimiser import global_minimum
from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.equilibria.solver.stability import TOLERANCE, TangentPlaneTest
from carbon_tdb.equilibria.solver.system import MAX_TEMPERATURES, System
from carbon_tdb.errors import ConvergenceError

#: A transition that Newton's method cannot solve is bracketed this closely, in K.
RESOLUTION = 0.001

_STEPS = 24
_SAME_T = 1e-7
_NO_AMOUNT = 1e-9
# A phase whose mole fractions move further than this may have been replaced.
_MAX_SHIFT = 0.1
_SAME_STATE = 0.01
_NARROWEST_DIP = 0.01  # K
# Margins below this (J/mol, or mol/mol) are rounding.
_NOISE = 1e-6

#: Phases in alphabetical order; a name stands twice in a miscibility gap.
Names = tuple[str, ...]


@dataclass(frozen=True)
class Node:
    """An equilibrium at ``T_K``, with the phases just below and just above it.

    ``cold`` and ``hot`` are those two sides, which differ at a transition. ``state``
    has all their phases, of which the one at the position ``vanishing`` has the amount
    zero. An invariant takes up ``heat_J_mol`` at this very temperature. ``forces`` are
    the driving forces of the system's phases, unless the node was taken on trust.
    """

    T_K: float
    below: Names
    above: Names
    cold: Coexistence
    hot: Coexistence
    state: Coexistence
    forces: Array | None = None
    vanishing: int | None = None
    is_invariant: bool = False
    heat_J_mol: float = 0.0

    @property
    def sides(self) -> tuple[Names, Names]:
        """The phases below and above."""
        return self.below, self.above

    @property
    def is_transition(self) -> bool:
        """Whether the phases change; at a monotectic, their names may not."""
        return self.below != self.above or self.is_invariant

    @property
    def is_bracketed(self) -> bool:
        """Whether this transition is only known to lie between its two neighbours."""
        return self.is_transition and self.vanishing is None


def transitions(system: System, feed: Array, low: float, high: float) -> list[Node]:
    """Return the transitions of mole fractions ``feed`` between two temperatures (K).

    The caller checks the temperatures, with `System.check_temperatures`.
    """
    return phase_sequence(system, feed, low, high).transitions


def phase_sequence(
    system: System, feed: Array, low: float, high: float, steps: int = _STEPS
) -> "PhaseSequence":
    """Return the scanned sequence of the components that ``feed`` holds."""
    feed = np.asarray(feed, dtype=float)
    test = TangentPlaneTest(system.holding(feed))
    return PhaseSequence(test, feed[feed > 0], (low, high)).scan(steps)


class PhaseSequence:
    """One mixture's ``nodes`` by rising temperature, from one limit to the other.

    Parameters
    ----------
    test
        Of the mixture's system. Many sequences may share one.
    feed
        Mole fractions above zero.
    limits
        In K.
    near
        Sequences of similar mixtures, whose transitions are followed to this one.
    trusts_near
        Skip the tangent-plane test of a node that all of ``near`` have.
    """

    def __init__(
        self,
        test: TangentPlaneTest,
        feed: Array,
        limits: tuple[float, float],
        near: Sequence["PhaseSequence"] = (),
        *,
        trusts_near: bool = False,
    ) -> None:
        self.system, self.feed, self._test = test.system, feed, test
        self._probes = 0
        ends = []
        for T, side in zip(limits, (0, -1), strict=True):
            seeds = [other.nodes[side] for other in near]
            is_known = trusts_near and len({seed.below for seed in seeds}) == 1
            ends.append(self._probe(T, [seed.state for seed in seeds], is_known))
        found: list[Node] = []
        known = [Counter(node.sides for node in other.transitions) for other in near]
        for other in near:
            doubted: list[Node] = []
            for seed in other.transitions:
                counts = {count[seed.sides] for count in known}
                if sum(node.sides == seed.sides for node in found) >= max(counts):
                    continue
                node = self._transition(seed.state, seed.vanishing, limits)
                if node and not any(_is_same(node, old) for old in found + doubted):
                    is_known = trusts_near and len(counts) == 1
                    (
                        found if is_known and node.sides == seed.sides else doubted
                    ).append(node)
            found += self._stable(doubted)
        found.sort(key=lambda node: node.T_K)
        self.nodes: list[Node] = self._joined([ends[0], *found, ends[1]])

    @property
    def transitions(self) -> list[Node]:
        """The nodes at which the phases change."""
        return [node for node in self.nodes if node.is_transition]

    @property
    def fields(self) -> list[Names]:
        """The phases between each transition and the next."""
        return [self.nodes[0].below, *(node.above for node in self.transitions)]

    def scan(self, steps: int = _STEPS) -> "PhaseSequence":
        """Look for fields within others, from equal steps and where margins dip."""
        kelvin = [node.T_K for node in self.nodes]
        step = (kelvin[-1] - kelvin[0]) / steps
        # It takes three nodes in a field to show a dip.
        middles = [
            (a + b) / 2 for a, b in pairwise(kelvin) if _NARROWEST_DIP < b - a < step
        ]
        self.add([*np.linspace(kelvin[0], kelvin[-1], steps + 1).tolist(), *middles])
        while self.add(self._doubtful_temperatures()):
            pass
        return self

    def add(self, temperatures: Iterable[float]) -> bool:
        """Solve these temperatures (K) together; return whether any was a new one."""
        kelvin = [node.T_K for node in self.nodes]
        wanted, guesses = [], []
        for T in sorted(set(temperatures)):
            place = bisect(kelvin, T, 1, len(kelvin) - 1)
            cold, hot = self.nodes[place - 1 : place + 1]
            is_open = not (cold.is_bracketed or hot.is_bracketed)
            if is_open and cold.T_K + _SAME_T < T < hot.T_K - _SAME_T:
                nearer = cold if T - cold.T_K < hot.T_K - T else hot
                guess = _in_order(cold.hot if nearer is cold else hot.cold)
                guesses.append(replace(guess, T=np.array([T])))
                wanted.append((place, T, nearer))
        solved = {node.T_K: node for node in self._stable(self._solved(guesses))}
        added = defaultdict(list)
        for (place, T, nearer), guess in zip(wanted, guesses, strict=True):
            # So close to a transition, the global search may land on either side.
            is_beside = nearer.is_transition and abs(T - nearer.T_K) < RESOLUTION
            node = solved.get(T) or (self._node(guess) if is_beside else self._probe(T))
            added[place].append(node)
        for place in reversed(added):
            cold, hot = self.nodes[place - 1 : place + 1]
            self.nodes[place - 1 : place + 1] = self._joined([cold, *added[place], hot])
        return bool(added)

    def _doubtful_temperatures(self) -> Iterator[float]:
        """Yield where a phase may have been replaced, or a margin may touch zero."""
        edges = [i for i, node in enumerate(self.nodes) if node.is_transition]
        for first, last in pairwise([0, *edges, len(self.nodes) - 1]):
            field = self.nodes[first : last + 1]
            for cold, hot in pairwise(field):
                is_lone = len(field) == 2 and hot.T_K - cold.T_K > _NARROWEST_DIP
                if is_lone or _unmatched(cold.hot, hot.cold, _MAX_SHIFT):
                    yield (cold.T_K + hot.T_K) / 2
            sides = [field[0].hot, *(node.cold for node in field[1:])]
            margins = list(map(self._margins, field, sides))
            yield from _dips(np.array([node.T_K for node in field]), np.array(margins))

    def _margins(self, node: Node, side: Coexistence) -> Array:
        """Return what keeps one side's phases as they are; NaN where nothing does."""
        forces = node.forces
        if forces is None:
            forces = self._test.driving_forces([side])[0]
        lacking = np.where(np.isfinite(forces), -forces, np.nan)
        lacking[list(set(node.state.phases) - set(side.phases))] = 0
        return np.concatenate([_in_order(side).amounts[0], lacking])

    def _solved(self, guesses: Sequence[Coexistence]) -> list[Node]:
        """Return the guesses whose phases can make up the mixture at their T."""
        self._probes += len(guesses)
        if self._probes > 2 * MAX_TEMPERATURES:
            raise ConvergenceError(
                f"the phases of {self.system.named(self.feed)} keep changing near "
                f"{guesses[0].T[0]:g} K; two of them may have the same Gibbs energy."
            )
        nodes = []
        for phases in dict.fromkeys(guess.phases for guess in guesses):
            batch = Coexistence.stacked([g for g in guesses if g.phases == phases])
            state, converged, _ = solve(self.system, self.feed, batch)
            rows = np.flatnonzero(converged & state.needs_every_phase(self.feed))
            nodes += [self._node(state[row : row + 1]) for row in rows]
        return nodes

    def _stable(self, nodes: list[Node]) -> list[Node]:
        """Return the nodes that pass the tangent-plane test, with their forces."""
        forces = self._test.driving_forces([node.state for node in nodes])
        pairs = zip(nodes, forces, strict=True)
        return [replace(node, forces=f) for node, f in pairs if f.max() < TOLERANCE]

    def _probe(
        self, T: float, seeds: Sequence[Coexistence] = (), is_known: bool = False
    ) -> Node:
        """Return the equilibrium at ``T``, from one of the seeds if that works."""
        for seed in seeds:
            nodes = self._solved([replace(seed, T=np.array([T]))])
            for node in nodes if is_known else self._stable(nodes):
                return node
        return self._node(global_minimum(self.system, self.feed, T))

    def _joined(self, nodes: Sequence[Node]) -> list[Node]:
        """Return the nodes, with every transition that must lie between them."""
        whole = list(nodes[:1])
        for cold, hot in pairwise(nodes):
            whole += [*self._between(cold, hot), hot]
        return whole

    def _between(self, cold: Node, hot: Node) -> list[Node]:
        a, b = cold.hot, hot.cold
        is_narrow = hot.T_K - cold.T_K < RESOLUTION
        reach = _MAX_SHIFT if cold.above == hot.below else np.inf
        if cold.above == hot.below and not (is_narrow and _unmatched(a, b, reach)):
            return []
        # Try each side's phases together with one that only the other side has.
        for own, other in ((a, b), (b, a)):
            has_room = len(own.phases) <= len(self.feed)
            for i in _unmatched(other, own, reach) if has_room else ():
                guess = own.with_phase(other.phases[i], other.states[i])
                node = self._transition(guess, len(own.phases), (cold.T_K, hot.T_K))
                if node and not (_is_same(node, cold) or _is_same(node, hot)):
                    for stable in self._stable([node]):
                        return self._joined([cold, stable, hot])[1:-1]
        T = (cold.T_K + hot.T_K) / 2
        if not is_narrow:
            return self._joined([cold, self._probe(T, [a, b]), hot])[1:-1]
        node = Node(T, cold.above, hot.below, a, b, b)
        # Only a reaction that makes one phase and uses up another has a heat.
        if _unmatched(a, b, _SAME_STATE) and _unmatched(b, a, _SAME_STATE):
            heat = b.enthalpy(self.system)[0] - a.enthalpy(self.system)[0]
            node = replace(node, is_invariant=True, heat_J_mol=float(heat))
        return [node]

    def _transition(
        self, guess: Coexistence, vanishing: int | None, limits: tuple[float, float]
    ) -> Node | None:
        """Return where a phase vanishes, stable or not; None if that is not found."""
        if vanishing is None:
            return None
        state, converged, slope = solve(self.system, self.feed, guess, vanishing)
        low, high = limits
        if not (converged[0] and low - _SAME_T < state.T[0] < high + _SAME_T):
            return None
        if (reaction := state.reaction(self.system)) is not None:
            return self._invariant(state, reaction)
        if state.amounts.min() < -_NO_AMOUNT:
            return None
        rest = state.only([i for i in range(len(state.phases)) if i != vanishing])
        sides = (rest, state) if slope[0] > 0 else (state, rest)
        return replace(self._node(state, *sides), vanishing=vanishing)

    def _invariant(self, state: Coexistence, reaction: Array) -> Node | None:
        """Run a reaction among the phases to its end in both directions."""
        amounts, grows, shrinks = state.amounts[0], reaction > 0, reaction < 0
        if not (grows.any() and shrinks.any()):
            return None
        first = (-amounts[grows] / reaction[grows]).max()
        last = (-amounts[shrinks] / reaction[shrinks]).min()
        ends = amounts + np.outer([first, last], reaction)
        if first >= last or ends.min() < -_NO_AMOUNT:
            return None
        cold, hot = (
            replace(state, amounts=end[None]).only(np.flatnonzero(end > 1e-12).tolist())
            for end in ends
        )
        heat = hot.enthalpy(self.system)[0] - cold.enthalpy(self.system)[0]
        return replace(
            self._node(replace(state, amounts=ends[:1]), cold, hot),
            vanishing=int(np.where(grows, ends[0], np.inf).argmin()),
            is_invariant=True,
            heat_J_mol=float(heat),
        )

    def _node(self, state: Coexistence, *sides: Coexistence) -> Node:
        names = [tuple(sorted(side.names(self.system))) for side in sides or [state]]
        cold, hot = sides or (state, state)
        return Node(float(state.T[0]), names[0], names[-1], cold, hot, state)


def _in_order(state: Coexistence) -> Coexistence:
    """Return the phases in one order, so that the nodes of a field can be compared."""
    keys = [(p, own.x[0, 0]) for p, own in zip(state.phases, state.states, strict=True)]
    order = sorted(range(len(keys)), key=keys.__getitem__)
    return state if order == sorted(order) else state.only(order)


def _is_same(a: Node, b: Node) -> bool:
    return a.sides == b.sides and abs(a.T_K - b.T_K) < 1e-4


def _unmatched(state: Coexistence, other: Coexistence, reach: float) -> list[int]:
    """Return the positions of the phases with no like in ``other`` within reach."""
    left = list(range(len(state.phases)))
    for phase, theirs in zip(other.phases, other.states, strict=True):
        alike = [i for i in left if state.phases[i] == phase]
        gaps = [(state.states[i].distance(theirs)[0], i) for i in alike]
        if gaps and min(gaps)[0] < reach:
            left.remove(min(gaps)[1])
    return left


def _dips(T: Array, margins: Array) -> Iterable[float]:
    """Return a temperature in each step in which a margin may touch zero."""
    is_apart = np.diff(T, prepend=-np.inf) > _SAME_T
    T, margins = T[is_apart, None], margins[is_apart]
    # A parabola through each three neighbours.
    slopes = np.diff(margins, axis=0) / np.diff(T, axis=0)
    bends = np.diff(slopes, axis=0) / (T[2:] - T[:-2])
    found = {}
    for row, k in np.argwhere((bends > 0) & (margins[1:-1] > _NOISE)).tolist():
        (T0, T1, T2), (m0, _, m2) = T[row : row + 3, 0], margins[row : row + 3, k]
        slope, bend = slopes[row, k], bends[row, k]
        vertex = (T0 + T1 - slope / bend) / 2
        least = m0 + (vertex - T0) * (slope + bend * (vertex - T1))
        # The parabola is believed only if it stays well clear of zero.
        if T0 < vertex < T2 and least < 0.25 * max(m0, m2):
            for start, end in ((T0, T1), (T1, T2)):
                if end - start > _NARROWEST_DIP and (start < vertex < end or least > 0):
                    edge = 0.25 * (end - start)
                    found[start] = float(np.clip(vertex, start + edge, end - edge))
    return found.values()
