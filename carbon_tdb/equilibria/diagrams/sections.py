"""The phases of a binary at one temperature, from the lower hull of their energies.

Relaxing both ends of a hull edge against that edge is a Newton step towards their
common tangent. Repeating it, while other phases are relaxed towards the hull too,
ends with exact tie-lines that no state lies below.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from carbon_tdb.equilibria.solver.phase import (
    EXCLUDING_POTENTIAL,
    MIN_ORDER_JUMP,
    Array,
    R,
    States,
    order_jump,
)
from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.errors import ConvergenceError

#: Two states of one phase count as one unless their mole fractions differ by this
#: much, or they are ordered differently.
MIN_GAP = 0.02
#: A tie-line that stays this close to a pure component is not a field.
PURE = 1e-7

_TOLERANCE = 1e-7  # J/mol
_MAX_ROUNDS = 60
_MAX_TIES = 40
_BINS = 50


@dataclass(frozen=True)
class End:
    """An end of a tie-line: the Model's phase, the state's own name, and x."""

    phase: str
    name: str
    x: float


Tie = tuple[End, End]


@dataclass(frozen=True)
class Section:
    """A binary at ``T`` (K), by rising mole fraction x of its second component.

    ``clearance`` gives each absent phase's least energy above the hull in J/mol,
    and ``relaxed`` site fractions of each phase that are good places to start.
    """

    T: float
    first: End
    ties: tuple[Tie, ...]
    last: End
    clearance: dict[str, float]
    relaxed: tuple[Array, ...]

    @property
    def regions(self) -> list[tuple[End, End]]:
        """The ends of each single-phase stretch."""
        ends = [self.first, *(end for tie in self.ties for end in tie), self.last]
        return list(zip(ends[::2], ends[1::2], strict=True))

    @property
    def sequence(self) -> tuple[str, ...]:
        """The phase of each single-phase stretch."""
        return (*(left.phase for left, _ in self.ties), self.last.phase)


def _abscissa(states: States) -> Array:
    x = states.x[:, 1].round(12)
    return np.where(x < 1e-10, 0.0, np.where(x > 1 - 1e-10, 1.0, x))


class _Hull:
    """The lower convex hull of states; edge i joins the vertices i and i + 1."""

    def __init__(self, pool: list[States]) -> None:
        x = np.concatenate([_abscissa(states) for states in pool])
        g = np.concatenate([states.g for states in pool])
        order = np.argsort(x)
        starts = np.flatnonzero(np.diff(x[order], prepend=-1))
        lowest = np.minimum.reduceat(g[order], starts)
        order = order[g[order] == np.repeat(lowest, np.diff(starts, append=len(x)))]
        order = order[np.diff(x[order], prepend=-1) > 0]
        # Pooling slopes until they rise leaves the lower hull.
        widths = np.diff(x[order])
        slopes = np.diff(g[order]) / widths
        vertices = order[isotonic_regression(slopes, weights=widths).blocks]

        sizes = [len(states) for states in pool]
        self.x, self.g = x[vertices], g[vertices]
        self.phase = np.repeat(np.arange(len(pool)), sizes)[vertices]
        self.row = vertices - np.cumsum([0, *sizes])[self.phase]
        slopes = np.diff(self.g) / np.diff(self.x)
        intercepts = self.g[:-1] - slopes * self.x[:-1]
        self.planes = np.column_stack([intercepts, intercepts + slopes])
        self.is_tie = (np.diff(self.phase) != 0) | (np.diff(self.x) > MIN_GAP)
        for index in np.unique(self.phase):
            edges = np.flatnonzero(~self.is_tie & (self.phase[1:] == index))
            y = pool[index].y
            jump = order_jump(y[self.row[edges]], y[self.row[edges + 1]])
            self.is_tie[edges] = jump > MIN_ORDER_JUMP

    def edge_at(self, x: Array) -> Array:
        return np.searchsorted(self.x[1:-1], x)

    def energy_above(self, states: States) -> Array:
        x = _abscissa(states)
        return states.g - np.interp(x, self.x, self.g, left=np.inf, right=np.inf)

    def is_own(self, phase: int, edges: Array) -> Array:
        """Return which edges lie within a single-phase stretch of this phase."""
        return ~self.is_tie[edges] & (self.phase[edges] == phase)


def section(system: System, T: float, near: Sequence[Section] = ()) -> Section:
    """Return the binary at ``T`` (K); sections ``near`` it lend starting states."""
    pool = system.sample(T)
    for index, phase in enumerate(system.phases):
        if near and phase.freedom > 1:
            lent = np.concatenate([other.relaxed[index] for other in near])
            pool[index] += phase.states(T, lent)
    clearance = np.full(len(pool), np.inf)
    for round_number in range(_MAX_ROUNDS):
        hull = _Hull(pool)
        is_settled = round_number > 0
        vertices = [s[hull.row[hull.phase == i]] for i, s in enumerate(pool)]
        found = []
        for index, phase in enumerate(system.phases):
            y, planes, clearance[index] = _starts(
                hull, index, pool[index], phase.freedom, R * T, round_number == 0
            )
            new = phase.relax(T, y, planes)
            elsewhere = ~hull.is_own(index, hull.edge_at(_abscissa(new)))
            tolerance = _TOLERANCE + 1e-12 * np.abs(new.g)
            is_settled &= not (hull.energy_above(new) < -tolerance)[elsewhere].any()
            found.append(new)
        if round_number == 0:
            relaxed = tuple(states.y for states in found)
        if is_settled:
            return _finish(system, T, hull, pool, clearance, relaxed)
        # The hull only sinks, so of the states above it only the nearest can matter.
        pool = [
            kept + new if len(new) else old[[hull.energy_above(old).argmin()]] + kept
            for old, kept, new in zip(pool, vertices, found, strict=True)
        ]
    raise ConvergenceError(
        f"the phases of {'-'.join(system.names)} did not settle at {T:g} K."
    )


def _starts(
    hull: _Hull, index: int, states: States, freedom: int, RT: float, is_first: bool
) -> tuple[Array, Array, float]:
    """Return the states of a phase to relax, their planes, and its clearance."""
    above, x = hull.energy_above(states), _abscissa(states)
    clearance = float(above.min())
    if freedom == 0:
        return states.y[:0], hull.planes[:0], clearance
    edges = hull.edge_at(x)
    is_rough = is_first and freedom > 1
    if not is_rough:
        above[hull.is_own(index, edges)] = np.inf
    bins = np.ceil(x * _BINS).astype(int) + (x == 1)
    lowest = np.full(_BINS + 4, np.inf)
    np.minimum.at(lowest, bins + 1, above)
    candidates = np.flatnonzero(above == lowest[bins + 1])
    wanted = np.zeros(len(x), dtype=bool)
    wanted[candidates[np.unique(bins[candidates], return_index=True)[1]]] = True
    if is_rough:
        wanted &= above < max(RT, clearance + 0.1 * RT)
    else:
        wanted &= (above <= lowest[bins]) & (above <= lowest[bins + 2])
        wanted &= (above < 0.1 * RT) & (above > _TOLERANCE)
    ties = np.flatnonzero(hull.is_tie)
    left, right = ties[hull.phase[ties] == index], ties[hull.phase[ties + 1] == index]
    rows = [np.flatnonzero(wanted), hull.row[left], hull.row[right + 1]]
    planes = [hull.planes[edges[wanted]], hull.planes[left], hull.planes[right]]
    if is_rough:  # the phase's own limits of composition
        for side, limit in enumerate((x.max(), x.min())):
            at_limit = np.flatnonzero(np.abs(x - limit) < 1e-9)
            rows.append(at_limit[[states.g[at_limit].argmin()]])
            planes.append(-EXCLUDING_POTENTIAL * np.eye(2)[[side]])
    return states.y[np.concatenate(rows)], np.concatenate(planes), clearance


def _finish(
    system: System,
    T: float,
    hull: _Hull,
    pool: list[States],
    clearance: Array,
    relaxed: tuple[Array, ...],
) -> Section:
    def state(vertex: int) -> States:
        return pool[hull.phase[vertex]][[hull.row[vertex]]]

    def end(vertex: int, at: States) -> End:
        phase = system.phases[hull.phase[vertex]]
        return End(phase.name, phase.label(at.y[0]), float(_abscissa(at)[0]))

    first, last = end(0, state(0)), end(-1, state(-1))
    ties = []
    for edge in np.flatnonzero(hull.is_tie).tolist():
        a, b = end(edge, state(edge)), end(edge + 1, state(edge + 1))
        if b.x < PURE:
            first = End(b.phase, b.name, 0.0)
        elif a.x > 1 - PURE:
            last = End(a.phase, a.name, 1.0)
            break
        elif a.phase != b.phase or b.x - a.x > 1e-4:
            ties.append((a, b))
    if len(ties) > _MAX_TIES:
        rivals = Counter(left.phase for left, _ in ties).most_common(2)
        raise ConvergenceError(
            f"{' and '.join(name for name, _ in rivals)} cannot be told apart at "
            f"{T:g} K; leave one out of the phases."
        )
    present = {last.phase, *(left.phase for left, _ in ties)}
    absent = {
        phase.name: float(above)
        for phase, above in zip(system.phases, clearance, strict=True)
        if phase.name not in present
    }
    return Section(T, first, tuple(ties), last, absent, relaxed)
