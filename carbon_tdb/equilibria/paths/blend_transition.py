"""One blend's heat in a window and the transition behind it, by checked equilibria."""

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from carbon_tdb.equilibria.paths.blend_screen import LEAST_GROWTH
from carbon_tdb.equilibria.paths.heating_path import Transition, heating_path
from carbon_tdb.equilibria.points import Point, equilibrium_at
from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.tdb.names import molar_masses

_STEPS = 2
_NUDGE = 1e-3  # K
_PRECISION = 0.005  # K
_LONGEST_STEP = 20.0  # K
# The best blend often ends right at the window's edge; this much (K) is not past it.
_OVERRUN = 0.05
_TRACE = 1e-3


@dataclass(frozen=True)
class Blend:
    """A mixture, and what it does at equilibrium when heated through a window.

    Attributes
    ----------
    mass_fractions, mole_fractions
        By real name, for every component of the search.
    onset_K, end_K
        Where the transition's new phase first appears, and the phase boundary above
        which no new phase grows. None if that is beyond the temperatures followed.
    heat_J_g, heat_J_mol
        The enthalpy at the top of the window less that at the bottom.
    sensible_heat_fraction
        The share of that heat which the phases take up without changing in amount or
        composition. It holds only the heat capacities that the database gives.
    phases_before, phases_after
        At the bottom and at the top of the window, less any below 0.1 mol%.
    forms_liquid
        Whether there is liquid anywhere in the window.
    starts_below_window, ends_above_window
        Whether part of the transition, and of its heat, lies outside the window.
    """

    mass_fractions: dict[str, float]
    mole_fractions: dict[str, float]
    onset_K: float | None
    end_K: float | None
    heat_J_g: float
    heat_J_mol: float
    sensible_heat_fraction: float
    phases_before: tuple[str, ...]
    phases_after: tuple[str, ...]
    forms_liquid: bool
    starts_below_window: bool
    ends_above_window: bool


class Trial:
    """The equilibria of mass fractions at the two ends of a window (K)."""

    def __init__(self, system: System, w: Array, window: tuple[float, float]) -> None:
        self.system, self.mass_fractions = system, w
        moles = w / molar_masses(system.db, system.elements)
        self._feed, self._molar_mass = moles / moles.sum(), 1 / float(moles.sum())
        self.bottom, self.top = map(self._at, window)
        self._heat_J_mol = self.top.enthalpy_J_mol - self.bottom.enthalpy_J_mol
        self.heat_J_g = self._heat_J_mol / self._molar_mass

    def blend(self, limits: tuple[float, float]) -> Blend | None:
        """Follow the transition between two limits (K); None if there is none."""
        system, low, high = self.system, self.bottom.T_K, self.top.T_K
        old = {n for n in _amounts(self._at(limits[0])) if not system.is_fluid(n)}
        gains = _gains(self.bottom, self.top, old)
        if sum(gains.values()) < LEAST_GROWTH or self.heat_J_g <= 0:
            return None
        path = heating_path(system, self._feed, low, high, steps=_STEPS)
        onset = self._onset(path.transitions, old, limits[0])
        end = self._end(path.transitions, old, limits[1])
        sensible = sum(
            self._warming(a, b.T_K) - self._warming(b, a.T_K)
            for a, b in pairwise(path.points)
        )
        return Blend(
            mass_fractions=system.named(self.mass_fractions),
            mole_fractions=system.named(self._feed),
            onset_K=onset,
            end_K=end,
            heat_J_g=self.heat_J_g,
            heat_J_mol=self._heat_J_mol,
            sensible_heat_fraction=round(sensible / 2 / self._heat_J_mol, 6) + 0.0,
            phases_before=_main_phases(self.bottom),
            phases_after=_main_phases(self.top),
            forms_liquid=any(
                system.is_liquid(p.name) for point in path.points for p in point.phases
            ),
            starts_below_window=onset is None or onset < low - _OVERRUN,
            ends_above_window=end is None or end > high + _OVERRUN,
        )

    def _at(self, T: float) -> Point:
        return equilibrium_at(self.system, self._feed, T)

    def _onset(
        self, inside: list[Transition], old: set[str], limit: float
    ) -> float | None:
        growing = _gains(self._at(self.bottom.T_K - _NUDGE), self.bottom, old)
        if growing:

            def formed(point: Point) -> float:
                return sum(_amounts(point)[name] for name in growing)

            return self._zero(formed, self.bottom, limit)[0]
        starts = [t.T_K for t in inside if _gains(t.cold, t.hot, old)]
        return min(starts or [t.T_K for t in inside], default=None)

    def _end(
        self, inside: list[Transition], old: set[str], limit: float
    ) -> float | None:
        end, point = max((t.T_K for t in inside), default=None), self.top
        while _gains(point, beyond := self._at(point.T_K + _NUDGE), old):
            left = partial(_left, set(_amounts(point)), _gains(beyond, point, ()))
            end, point = self._zero(left, point, limit)
            if end is None:
                break
        return end

    def _zero(
        self, amount: Callable[[Point], float], start: Point, limit: float
    ) -> tuple[float | None, Point]:
        """Return where (K) an amount ends towards ``limit``, and a point past it."""
        near, held, far = start.T_K, amount(start), None
        # The best blends often end just beyond the window.
        reach = _OVERRUN if held < _TRACE else _LONGEST_STEP / 3
        is_bisecting = False
        while far is None or abs(far.T_K - near) > _PRECISION:
            if near == limit:
                return None, start
            T = float(np.clip(limit, near - reach, near + reach))
            if far is not None and (is_bisecting or reach >= abs(far.T_K - near)):
                # The amount jumps to zero at an invariant, where secants fail.
                T = (near + far.T_K) / 2
            point, step = self._at(T), abs(T - near)
            if (now := amount(point)) == 0:
                far, reach, is_bisecting = point, 0.9 * step, far is not None
            else:
                secant = step * now / (held - now) if held > now else np.inf
                reach = float(np.clip(secant, 0.9 * _PRECISION, _LONGEST_STEP))
                near, held, is_bisecting = T, now, False
        return (near + far.T_K) / 2, far

    def _warming(self, point: Point, T: float) -> float:
        """Return the heat (J/mol) that brings the phases, unchanged, to ``T`` (K)."""
        active = self.system.subsystem(np.flatnonzero(self._feed).tolist())
        enthalpy = 0.0
        for stable in point.phases:
            y = np.array(stable.site_fractions)
            phase = next(
                phase
                for phase in active.phases
                if len(phase.sublattice) == len(y) and phase.label(y) == stable.name
            )
            enthalpy += stable.mole_fraction * float(phase.enthalpy(T, y[None])[0])
        return enthalpy - point.enthalpy_J_mol


def _main_phases(point: Point) -> tuple[str, ...]:
    return tuple(phase.name for phase in point.phases if phase.mole_fraction >= _TRACE)


def _left(field: set[str], shrinking: Collection[str], point: Point) -> float:
    """Return the least amount of the shrinking phases; zero outside their field."""
    amounts = _amounts(point)
    if set(amounts) != field:
        return 0.0
    return min((amounts[name] for name in shrinking), default=1.0)


def _amounts(point: Point) -> dict[str, float]:
    amounts: dict[str, float] = defaultdict(float)
    for phase in point.phases:
        amounts[phase.name] += phase.mole_fraction
    return amounts


def _gains(first: Point, second: Point, left_out: Collection[str]) -> dict[str, float]:
    """Return the share of the moles that each growing phase gains."""
    before = _amounts(first)
    gains = {name: n - before[name] for name, n in _amounts(second).items()}
    return {name: n for name, n in gains.items() if n > 1e-8 and name not in left_out}
