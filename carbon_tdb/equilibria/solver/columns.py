"""Every change of phases of one mixture with temperature: a column of an isopleth.

Each change is solved as the temperature at which one phase has the amount zero.
The fields on its two sides follow from it, so a column is whole once each change
begins with the phases that the one below it ended with, however narrow the field.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from carbon_tdb.equilibria.solver.coexistence import (
    Coexistence,
    is_stable,
    lowest,
    solve,
)
from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.equilibria.solver.system import System

#: A change that Newton's method cannot solve is bracketed this closely, in K.
RESOLUTION = 0.005

_SAME_T = 1e-7
_NO_AMOUNT = 1e-9

Names = tuple[str, ...]


@dataclass(frozen=True)
class Mark:
    """An equilibrium in a column, and the phases just below and just above it.

    ``cold`` and ``hot`` are the positions of those phases in ``state``, and
    ``vanishing`` that of the phase whose amount is zero, if one is.
    """

    state: Coexistence
    below: Names
    above: Names
    cold: tuple[int, ...]
    hot: tuple[int, ...]
    vanishing: int | None = None
    is_invariant: bool = False

    @property
    def T(self) -> float:
        """In K."""
        return float(self.state.T[0])

    @property
    def sides(self) -> tuple[Names, Names]:
        """The phases below and above."""
        return self.below, self.above


@dataclass(frozen=True)
class Column:
    """A mixture's marks by rising T; the first and the last are at the limits."""

    feed: Array
    marks: tuple[Mark, ...]

    @property
    def changes(self) -> list[Mark]:
        """The marks at which the phases change."""
        return [mark for mark in self.marks if mark.below != mark.above]

    @property
    def fields(self) -> list[Names]:
        """The phases of each stretch, by rising T."""
        return [self.marks[0].below, *(mark.above for mark in self.changes)]


def column(
    system: System,
    feed: Array,
    limits: tuple[float, float],
    near: Sequence[Column] = (),
    *,
    probes: Sequence[float] = (),
    trusts_near: bool = False,
) -> Column:
    """Find the changes of mole fractions ``feed`` between two temperatures (K).

    Parameters
    ----------
    near
        Columns whose changes are followed to this one.
    probes
        Temperatures at which to look for a phase that comes and goes again.
    trusts_near
        Skip the tangent-plane test of a mark that all of ``near`` have.
    """
    search = _Search(system, feed)
    ends = []
    for T, side in zip(limits, (0, -1), strict=True):
        seeds = [other.marks[side] for other in near]
        is_known = trusts_near and len({seed.below for seed in seeds}) == 1
        ends.append(search.probe(T, [seed.state for seed in seeds], is_known))
    found: list[Mark] = []
    for other in near:
        for seed in other.changes:
            counts = [sum(m.sides == seed.sides for m in c.changes) for c in near]
            wanted = max(counts) - sum(m.sides == seed.sides for m in found)
            if seed.vanishing is None or wanted <= 0:
                continue
            is_known = trusts_near and len(set(counts)) == 1
            known = seed.sides if is_known else None
            mark = search.change(seed.state, seed.vanishing, limits, known)
            if mark and not any(_is_same(mark, old) for old in found):
                found.append(mark)
    marks = search.joined([ends[0], *sorted(found, key=lambda m: m.T), ends[1]])
    for T in probes:
        index = int(np.searchsorted([mark.T for mark in marks], T))
        cold, hot = marks[index - 1 : index + 1]
        if min(T - cold.T, hot.T - T) > 0.02 * (limits[1] - limits[0]):
            sides = [cold.state.only(cold.hot), hot.state.only(hot.cold)]
            marks[index - 1 : index + 1] = search.joined(
                [cold, search.probe(T, sides), hot]
            )
    return Column(feed, tuple(marks))


def _is_same(a: Mark, b: Mark) -> bool:
    return a.sides == b.sides and abs(a.T - b.T) < 1e-4


@dataclass(frozen=True)
class _Search:
    system: System
    feed: Array

    def probe(
        self, T: float, seeds: Sequence[Coexistence] = (), is_known: bool = False
    ) -> Mark:
        """Return the equilibrium at ``T``, from one of the seeds if that works."""
        for seed in seeds:
            guess = replace(seed, T=np.array([T]))
            state, converged, _ = solve(self.system, self.feed, guess)
            is_real = converged[0] and state.amounts.min() > _NO_AMOUNT
            if is_real and (is_known or is_stable(self.system, state)):
                break
        else:
            state = lowest(self.system, self.feed, T)
            state = state.only(np.flatnonzero(state.amounts[0] > 1e-12).tolist())
        everyone = tuple(range(len(state.phases)))
        return self._mark(state, everyone, everyone)

    def change(
        self,
        guess: Coexistence,
        vanishing: int,
        limits: tuple[float, float],
        known: tuple[Names, Names] | None = None,
    ) -> Mark | None:
        """Return the stable change at which a phase vanishes; None if none is found."""
        state, converged, slope = solve(self.system, self.feed, guess, vanishing)
        if not (
            converged[0] and limits[0] - _SAME_T < state.T[0] < limits[1] + _SAME_T
        ):
            return None
        x = state.compositions(self.system)[0]
        directions, sizes, _ = np.linalg.svd(x)
        if len(x) > np.count_nonzero(sizes > 1e-10):
            mark = self._invariant(state, directions[:, -1])
        elif state.amounts.min() < -_NO_AMOUNT:
            return None
        else:
            everyone = tuple(range(len(x)))
            rest = tuple(i for i in everyone if i != vanishing)
            sides = (rest, everyone) if slope[0] > 0 else (everyone, rest)
            mark = replace(self._mark(state, *sides), vanishing=vanishing)
        if mark and (mark.sides == known or is_stable(self.system, state)):
            return mark
        return None

    def joined(self, marks: Sequence[Mark]) -> list[Mark]:
        """Return the marks, with every change that must lie between them."""
        whole = list(marks[:1])
        for cold, hot in pairwise(marks):
            whole += [*self._between(cold, hot), hot]
        return whole

    def _between(self, cold: Mark, hot: Mark) -> list[Mark]:
        if cold.above == hot.below:
            return []
        for guess, vanishing in self._guesses(cold, hot):
            mark = self.change(guess, vanishing, (cold.T, hot.T))
            if mark and not (_is_same(mark, cold) or _is_same(mark, hot)):
                return self.joined([cold, mark, hot])[1:-1]
        T = (cold.T + hot.T) / 2
        if hot.T - cold.T < RESOLUTION:
            state = replace(hot.state, T=np.array([T]))
            return [Mark(state, cold.above, hot.below, hot.cold, hot.cold)]
        return self.joined([cold, self.probe(T), hot])[1:-1]

    def _guesses(self, cold: Mark, hot: Mark) -> Iterator[tuple[Coexistence, int]]:
        """Offer each side's phases together with one that only the other side has."""
        a, b = cold.state.only(cold.hot), hot.state.only(hot.cold)
        for own, other in ((a, b), (b, a)):
            if len(own.phases) > len(self.feed):
                continue
            for index in self._strangers(other, own):
                guess = replace(
                    own,
                    phases=(*own.phases, other.phases[index]),
                    y=(*own.y, other.y[index]),
                    amounts=np.hstack([own.amounts, [[0.0]]]),
                )
                yield guess, len(own.phases)

    def _strangers(self, state: Coexistence, other: Coexistence) -> list[int]:
        """Return the positions of the phases that have no match in ``other``."""
        left = list(range(len(state.phases)))
        for phase, y in zip(other.phases, other.y, strict=True):
            alike = [
                (np.abs(state.y[i] - y).max(), i)
                for i in left
                if state.phases[i] == phase
            ]
            if alike:
                left.remove(min(alike)[1])
        return left

    def _invariant(self, state: Coexistence, reaction: Array) -> Mark | None:
        """Run a reaction among the phases to its end in both directions."""
        T, amounts = float(state.T[0]), state.amounts[0]
        pairs = zip(state.phases, state.y, strict=True)
        heat = reaction @ [self.system.phases[p].enthalpy(T, y)[0] for p, y in pairs]
        reaction = np.where(np.abs(reaction) < 1e-11, 0, reaction * np.sign(heat))
        grows, shrinks = reaction > 0, reaction < 0
        if not (grows.any() and shrinks.any()):
            return None
        first = (-amounts[grows] / reaction[grows]).max()
        last = (-amounts[shrinks] / reaction[shrinks]).min()
        cold, hot = amounts + first * reaction, amounts + last * reaction
        if first >= last or min(cold.min(), hot.min()) < -_NO_AMOUNT:
            return None
        sides = (tuple(np.flatnonzero(side > 1e-12).tolist()) for side in (cold, hot))
        mark = self._mark(replace(state, amounts=cold[None]), *sides)
        vanishing = int(np.where(grows, cold, np.inf).argmin())
        return replace(mark, vanishing=vanishing, is_invariant=True)

    def _mark(
        self, state: Coexistence, cold: tuple[int, ...], hot: tuple[int, ...]
    ) -> Mark:
        names = state.names(self.system)
        below, above = (tuple(sorted(names[i] for i in side)) for side in (cold, hot))
        return Mark(state, below, above, cold, hot)
