"""Where each of many melts starts to freeze, and as which solid.

That is the highest temperature at which a solid reaches the melt's tangent plane.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np
from scipy.spatial.distance import cdist

from carbon_tdb.equilibria.diagrams.binary import ROOM_TEMPERATURE, SEARCH_RANGE
from carbon_tdb.equilibria.solver.coexistence import Coexistence, sampling_error, solve
from carbon_tdb.equilibria.solver.phase import Array, R, States
from carbon_tdb.equilibria.solver.stability import SEED_SEPARATION
from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.errors import ConvergenceError, InputError
from carbon_tdb.tdb.validity import trusted_range

_COOLING_STEP = 0.97
_TOLERANCE = 1e-6  # J/mol
_MAX_SWAPS = 12


@dataclass
class Melts:
    """Melts of mole fractions ``x`` at ``T`` (K), each with its lowest solid.

    ``solid_y`` is padded with zeros to suit every phase, and ``height`` is the
    solid's above the melt's plane ``mu``, in J/mol.
    """

    x: Array
    T: Array
    y: Array
    mu: Array
    solid: Array
    solid_x: Array
    solid_y: Array
    height: Array

    def _map(self, change: Callable[[str], Array]) -> "Melts":
        return Melts(*(change(field.name) for field in fields(self)))

    def __getitem__(self, rows: Array) -> "Melts":
        return self._map(lambda name: getattr(self, name)[rows])

    def __setitem__(self, rows: Array, new: "Melts") -> None:
        for field in fields(self):
            getattr(self, field.name)[rows] = getattr(new, field.name)

    def __add__(self, other: "Melts") -> "Melts":
        return self._map(
            lambda n: np.concatenate([getattr(self, n), getattr(other, n)])
        )


class Freezer:
    """Finds the liquidus of a system's liquid, taken as one homogeneous phase."""

    def __init__(self, system: System) -> None:
        self.system = system
        names = [phase.name for phase in system.phases]
        liquids = [i for i, name in enumerate(names) if system.is_liquid(name)]
        self.solids = [i for i, name in enumerate(names) if not system.is_fluid(name)]
        if not (liquids and self.solids):
            raise InputError(
                "a liquidus needs a liquid and a solid, but the phases are "
                f"{', '.join(names)}."
            )
        self.liquid = names.index("LIQUID") if "LIQUID" in names else liquids[0]
        self._samples: dict[int, list[States]] = {}
        self._is_close = [
            cdist(states.y, states.y, "chebyshev") < SEED_SEPARATION
            for states in system.sample(ROOM_TEMPERATURE)
        ]

    def by_cooling(self, x: Array) -> Melts:
        """Return melts at their liquidus, coming down from where all are liquid."""
        coldest, hottest = trusted_range(self.system.db)
        ceiling = hottest or SEARCH_RANGE[1]
        melts = self._unsolved(x, min(coldest or ROOM_TEMPERATURE, ceiling))
        # The melt that is the most undercooled decides how far to heat.
        self._settle(melts)
        while melts.height.min() < 0 and melts.T[0] < ceiling:
            worst = melts[np.array([melts.height.argmin()])]
            while worst.height[0] < 0 and worst.T[0] < ceiling:
                worst.T = np.minimum(1.1 * worst.T, ceiling)
                self._settle(worst)
            melts.T[:] = worst.T[0]
            self._settle(melts)
        while len(rows := np.flatnonzero(melts.height > 0)):
            cooler = melts[rows]
            cooler.T *= _COOLING_STEP
            if cooler.T[0] < SEARCH_RANGE[0]:
                raise InputError(
                    f"no solid forms from {self._describe(cooler.x[0])} above "
                    f"{SEARCH_RANGE[0]:g} K, so it has no liquidus."
                )
            self._settle(cooler)
            melts[rows] = cooler
        if len(failed := self._polish(melts)):
            raise ConvergenceError(
                f"the liquidus of {self._describe(x[failed[0]])} was not found."
            )
        return melts

    def near(self, x: Array, neighbours: Melts) -> Melts:
        """Return melts at their liquidus, starting from that of one neighbour each."""
        melts = neighbours[np.arange(len(x))]
        melts.x = x
        self._settle(melts)
        if len(failed := self._polish(melts)):
            melts[failed] = self.by_cooling(x[failed])
        return melts

    def lowest(self, index: int, melts: Melts) -> States:
        """Return the state of a phase that is lowest against each melt's plane.

        A state that is sure to stay above the plane is only roughly placed.
        """
        phase = self.system.phases[index]
        seeds = np.empty((2, len(melts.T), len(phase.sublattice)))
        # Samples only seed the search, so those of a nearby temperature will do.
        levels = np.round(np.log(melts.T) / np.log(_COOLING_STEP)).astype(int)
        for level in np.unique(levels).tolist():
            rows, states = levels == level, self._sample(level)[index]
            mu = melts.mu[rows]
            if phase.freedom:
                # Mixing energies drift far less with T than the pure phases' do.
                pure = states[states.x.argmax(axis=0)].y
                drift = [
                    phase.states(melts.T[rows], np.tile(y, (len(mu), 1))).g
                    for y in pure
                ]
                mu = mu - np.transpose(drift) + states.g[states.x.argmax(axis=0)]
            height = mu @ -states.x.T
            height += states.g
            best = height.argmin(axis=1)
            # A second seed, well apart, finds the other side of a miscibility gap.
            np.putmask(height, self._is_close[index][best], np.inf)
            seeds[:, rows] = states.y[[best, height.argmin(axis=1)]]
        T, mu = np.tile(melts.T, 2), np.tile(melts.mu, (2, 1))
        both = phase.states(T, np.concatenate(seeds))
        near = both.height(mu) < sampling_error(phase) * R * T
        new = phase.relax(T[near], both.y[near], mu[near])
        both.y[near], both.x[near], both.g[near] = new.y, new.x, new.g
        rows = np.arange(len(melts.T))
        return both[rows + len(rows) * both.height(mu).reshape(2, -1).argmin(axis=0)]

    def site_fractions(self, melts: Melts, solid: int) -> Array:
        """Return the site fractions of melts whose solid is this phase."""
        return melts.solid_y[:, : len(self.system.phases[solid].sublattice)]

    def _sample(self, level: int) -> list[States]:
        if level not in self._samples:
            self._samples[level] = self.system.sample(_COOLING_STEP**level)
        return self._samples[level]

    def _describe(self, x: Array) -> str:
        return " ".join(f"{n}={v:.4f}" for n, v in self.system.named(x).items())

    def _unsolved(self, x: Array, T: float) -> Melts:
        states = self.system.sample(T)[self.liquid]
        nearest = ((states.x**2).sum(axis=1) - 2 * x @ states.x.T).argmin(axis=1)
        y = self.system.phases[self.liquid].feasible(states.y[nearest] + 1e-6)
        width = max(len(phase.sublattice) for phase in self.system.phases)
        count = len(x)
        return Melts(
            x=x,
            T=np.full(count, float(T)),
            y=y,
            mu=np.zeros_like(x),
            solid=np.zeros(count, dtype=int),
            solid_x=np.zeros_like(x),
            solid_y=np.zeros((count, width)),
            height=np.zeros(count),
        )

    def _settle(self, melts: Melts) -> None:
        """Find each melt's plane at its T, and the lowest solid."""
        whole = np.ones((len(melts.T), 1))
        guess = Coexistence((self.liquid,), (melts.y,), whole, melts.mu, melts.T)
        state, converged, _ = solve(self.system, melts.x, guess)
        if not converged.all():
            row = converged.argmin()
            raise ConvergenceError(
                f"no liquid of {self._describe(melts.x[row])} was found at "
                f"{melts.T[row]:g} K; a liquidus projection needs one everywhere."
            )
        melts.y, melts.mu = state.y[0], state.mu
        melts.height[:] = np.inf
        self._take_lower_solids(melts, 0.0)

    def _take_lower_solids(self, melts: Melts, margin: float) -> None:
        for index in self.solids:
            states = self.lowest(index, melts)
            height = states.height(melts.mu)
            rows = height < melts.height - margin
            melts.solid[rows], melts.height[rows] = index, height[rows]
            melts.solid_x[rows] = states.x[rows]
            melts.solid_y[rows, : states.y.shape[1]] = states.y[rows]

    def _polish(self, melts: Melts) -> Array:
        """Move each melt to where its solid touches; return the rows that fail."""
        rows, failed = np.arange(len(melts.T)), []
        for _ in range(_MAX_SWAPS):
            for solid in np.unique(melts.solid[rows]).tolist():
                own = rows[melts.solid[rows] == solid]
                part = melts[own]
                y = (part.y, self.site_fractions(part, solid))
                amounts = np.tile([1.0, 0.0], (len(own), 1))
                guess = Coexistence((self.liquid, solid), y, amounts, part.mu, part.T)
                state, converged, _ = solve(self.system, part.x, guess, 1)
                part.T, part.mu, part.y = state.T, state.mu, state.y[0]
                y[1][:], part.height[:] = state.y[1], 0
                part.solid_x = state.compositions(self.system)[:, 1]
                melts[own] = part
                failed += own[~converged].tolist()
            rows = np.setdiff1d(rows, failed)
            part = melts[rows]
            self._take_lower_solids(part, _TOLERANCE)
            melts[rows] = part
            rows = rows[part.height < 0]
            if not len(rows):
                break
        return np.array([*failed, *rows], dtype=int)
