"""Equilibrium of one crystallite size with an ideal gas, by element potentials.

Site and gas fractions are explicit in the potentials of C, H and S, and the problem
in those potentials is convex. So each condition rises with its own unknown once the
conditions before it hold, and nested, bracketed searches cannot pass over the gas.
Amounts are carried as logarithms, which balances a trace as well as a main element.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import inf, log

import numpy as np
from scipy.linalg.lapack import dgesv

from carbon_tdb.coke.parameters import Array, CokeParameters
from carbon_tdb.equilibria.solver.phase import R
from carbon_tdb.errors import ConvergenceError, InputError
from carbon_tdb.models.crystallite_geometry import CORNER, EDGE, sites
from carbon_tdb.numerics import damped_newton

Conditions = Callable[[Array], tuple[Array, Array]]

STANDARD_PRESSURE_PA = 1e5
BALANCE_TOLERANCE = 1e-8
SITE_ATOMS = np.array([atoms for _, atoms in (*CORNER, *EDGE)], dtype=float)

# A gas that holds less than this share of every element is rounding, not a phase.
_NEGLIGIBLE_SHARE = 1e-9
_RESIDUAL = 1e-12
_MAX_STEPS = 200
_NEWTON_STEPS = 20
_FIRST_REACH = 8.0
_SUBLIMES = "carbon vapour alone exceeds the pressure"


@dataclass(frozen=True)
class CokeAndGas:
    """Site fractions (corners, then edges) and the gas, which is None if absent.

    `gas_moles` is on the basis of the feed, and None if there was no feed.
    """

    site_fractions: Array
    carbon_activity: float
    gas_fractions: Array | None
    gas_moles: float | None


def sheet_atoms(n: float, site_fractions: Array) -> Array:
    """Return the atoms of C, H and S in one sheet."""
    core, corners, edges = sites(n)
    atoms = (np.repeat([corners, edges], 3) * site_fractions) @ SITE_ATOMS
    return np.asarray(atoms + np.array([core, 0.0, 0.0]))


def solve_saturated(
    parameters: CokeParameters, n: float, T: float, pressure: float, element: int
) -> CokeAndGas:
    """Return the coke beside a gas of carbon and one element (1 for H, 2 for S)."""
    problem = _ElementPotentials(parameters, n, T, pressure, [0, element])
    if problem.carbon_sublimes():
        raise problem.no_coke(_SUBLIMES)
    potentials, residuals, _ = _search(problem.saturation, problem.start(), 1)
    if not np.abs(residuals).max() < BALANCE_TOLERANCE:
        raise problem.failure()
    return problem.solution(potentials, None)


def solve_closed(
    parameters: CokeParameters, n: float, T: float, pressure: float, moles: Array
) -> CokeAndGas:
    """Return the equilibrium of the given moles of C, H and S.

    Raises
    ------
    InputError
        If the whole feed is gas.
    ConvergenceError
        If an element is out of balance by more than 1e-8 of its own amount.
    """
    present = [e for e in range(3) if moles[e] > 0]
    problem = _ElementPotentials(parameters, n, T, pressure, present)
    if 0 not in present:
        raise problem.no_coke("the feed holds no carbon")
    if problem.carbon_sublimes():
        raise problem.no_coke(_SUBLIMES)
    if present == [0]:
        return problem.solution(problem.pure_carbon(), 0.0)

    feed = moles[present] / moles[0]
    log_feed = np.log(moles[present]) - log(moles[0])
    unknowns = _solve_balance(problem, log_feed)
    potentials, gas_moles = unknowns[:-1], float(np.exp(-unknowns[-1]))
    coke_force = problem.saturation(potentials)[0][0]
    in_gas = gas_moles * problem.gas_fractions(potentials) @ problem.gas_atoms
    if np.all(in_gas <= _NEGLIGIBLE_SHARE * feed):
        gas_moles, in_gas = 0.0, np.zeros_like(feed)
    if in_gas[0] > 1 - _NEGLIGIBLE_SHARE:
        raise problem.no_coke(
            "the hydrogen and sulfur take all the carbon into the gas"
        )

    solution = problem.solution(potentials, gas_moles * moles[0])
    sheet = sheet_atoms(n, solution.site_fractions)[present]
    error = np.abs((1 - in_gas[0]) * sheet / sheet[0] + in_gas - feed)
    limit = BALANCE_TOLERANCE * feed + np.finfo(float).tiny
    if not (np.all(error <= limit) and abs(coke_force) < BALANCE_TOLERANCE):
        raise problem.failure()
    return solution


class _ElementPotentials:
    """The species of the elements present, with energies over RT against graphite."""

    def __init__(
        self,
        parameters: CokeParameters,
        n: float,
        T: float,
        pressure: float,
        present: list[int],
    ) -> None:
        self.place = f"n = {n:g}, {T:g} K and {pressure:g} Pa"
        gibbs, RT = parameters.gibbs(T), R * T
        atoms = np.vstack([SITE_ATOMS, parameters.gas_atoms])
        energies = np.concatenate([gibbs.rim, gibbs.gas])
        energies = (energies - atoms[:, 0] * gibbs.graphite) / RT
        energies[6:] += log(pressure / STANDARD_PRESSURE_PA)
        energies[np.delete(atoms, present, axis=1).any(axis=1)] = inf
        self.energies, self.atoms = energies, atoms[:, present]
        self.site_atoms, self.gas_atoms = self.atoms[:6], self.atoms[6:]
        with np.errstate(divide="ignore"):
            self.log_atoms = np.log(self.atoms.T)
        self.core, corners, edges = sites(n)
        self.rim = np.array([corners, edges], dtype=float)
        self.site_counts = np.repeat(self.rim, 3)
        self.log_site_counts = np.log(self.site_counts)
        self.carbons = 6.0 * n * n

    def pure_carbon(self) -> Array:
        """Return the potential of carbon in a crystallite with a bare rim."""
        return np.array([self.rim @ self.energies[[0, 3]] / self.carbons])

    def carbon_sublimes(self) -> bool:
        """Return whether the vapour of a bare crystallite exceeds the pressure."""
        carbon_only = ~self.gas_atoms[:, 1:].any(axis=1)
        terms = self.gas_atoms[:, 0] * self.pure_carbon() - self.energies[6:]
        return bool(np.logaddexp.reduce(terms[carbon_only]) >= 0)

    def start(self) -> Array:
        """Return potentials at which no gas species exceeds the pressure."""
        potentials = np.zeros(self.atoms.shape[1])
        for e in range(1, len(potentials)):
            holds = self.gas_atoms[:, e] > 0
            holds &= ~self.gas_atoms[:, e + 1 :].any(axis=1)
            room = self.energies[6:] - self.gas_atoms @ potentials
            potentials[e] = np.min(room[holds] / self.gas_atoms[holds, e])
        return potentials

    def _coke(self, potentials: Array) -> tuple[float, Array]:
        """Return the coke's driving force per carbon site, and ln(site fractions)."""
        terms = (self.site_atoms @ potentials - self.energies[:6]).reshape(2, 3)
        sums = np.logaddexp.reduce(terms, axis=1)
        force = (self.core * potentials[0] + self.rim @ sums) / self.carbons
        return force, (terms - sums[:, None]).ravel()

    def _sheet(self, fractions: Array) -> Array:
        sheet = (self.site_counts * fractions) @ self.site_atoms
        sheet[0] += self.core
        return np.asarray(sheet)

    def _gas(self, potentials: Array) -> tuple[float, Array]:
        """Return ln(sum of partial pressures / P), and each ln(partial / P)."""
        terms = self.gas_atoms @ potentials - self.energies[6:]
        return np.logaddexp.reduce(terms), terms

    def gas_fractions(self, potentials: Array) -> Array:
        force, terms = self._gas(potentials)
        return np.exp(terms - force)

    def saturation(self, potentials: Array) -> tuple[Array, Array]:
        """Return the driving forces of the coke and the gas, with their Jacobian."""
        coke_force, log_sites = self._coke(potentials)
        gas_force, log_gas = self._gas(potentials)
        jacobian = [
            self._sheet(np.exp(log_sites)) / self.carbons,
            np.exp(log_gas - gas_force) @ self.gas_atoms,
        ]
        return np.array([coke_force, gas_force]), np.array(jacobian)

    def balance(self, unknowns: Array, log_feed: Array) -> tuple[Array, Array]:
        """Return a closed system's conditions per mole of carbon, and their Jacobian.

        The unknowns are the potentials and -ln(moles of gas). The conditions are: the
        coke is saturated (or the gas holds all the carbon), each other element is
        balanced, and the partial pressures add up to the pressure.
        """
        potentials, size = unknowns[:-1], len(unknowns)
        coke_force, log_sites = self._coke(potentials)
        gas_force, log_gas = self._gas(potentials)
        residuals, jacobian = np.empty(size), np.zeros((size, size))
        residuals[-1] = gas_force
        jacobian[-1, :-1] = np.exp(log_gas - gas_force) @ self.gas_atoms

        # Each species' ln(moles), and the derivatives of that in the unknowns.
        amounts = np.concatenate([np.full(6, -inf), log_gas - unknowns[-1]])
        slopes = np.zeros((len(amounts), size))
        slopes[6:, :-1], slopes[6:, -1] = self.gas_atoms, -1.0
        carbon_terms = amounts + self.log_atoms[0]
        log_gas_carbon = np.logaddexp.reduce(carbon_terms)
        gas_carbon_slope = np.exp(carbon_terms - log_gas_carbon) @ slopes
        if log_gas_carbon >= coke_force:
            residuals[0], jacobian[0] = log_gas_carbon, gas_carbon_slope
        else:
            fractions = np.exp(log_sites)
            sheet = self._sheet(fractions)
            residuals[0], jacobian[0, :-1] = coke_force, sheet / self.carbons
            if log_gas_carbon < 0:
                left = -np.expm1(log_gas_carbon)
                amounts[:6] = log_sites + self.log_site_counts + log(left / sheet[0])
                means = (fractions[:, None] * self.site_atoms).reshape(2, 3, -1).sum(1)
                slopes[:6, :-1] = self.site_atoms - means.repeat(3, axis=0)
                rim_carbon = self.site_counts * fractions * self.site_atoms[:, 0]
                slopes[:6] -= (
                    rim_carbon @ slopes[:6] / sheet[0]
                    + (1 - left) / left * gas_carbon_slope
                )
        terms = amounts + self.log_atoms[1:]
        totals = np.logaddexp.reduce(terms, axis=1)
        residuals[1:-1] = totals - log_feed[1:]
        jacobian[1:-1] = np.exp(terms - totals[:, None]) @ slopes
        return residuals, jacobian

    def solution(self, potentials: Array, gas_moles: float | None) -> CokeAndGas:
        fractions = np.exp(self._coke(potentials)[1])
        gas = None if gas_moles == 0 else self.gas_fractions(potentials)
        return CokeAndGas(fractions, float(np.exp(potentials[0])), gas, gas_moles)

    def no_coke(self, reason: str) -> InputError:
        return InputError(f"no coke is left at {self.place}: {reason}.")

    def failure(self) -> ConvergenceError:
        return ConvergenceError(f"no balanced coke equilibrium found at {self.place}.")


def _solve_balance(problem: _ElementPotentials, log_feed: Array) -> Array:
    """Return the potentials and -ln(moles of gas), which is large if there is none."""
    conditions = partial(problem.balance, log_feed=log_feed)
    start = np.append(problem.start(), log(2) - np.logaddexp.reduce(log_feed[1:]))
    no_gas = -log_feed.min() - log(_NEGLIGIBLE_SHARE / 100)
    if (unknowns := _newton(conditions, start, no_gas)) is not None:
        return unknowns
    if len(log_feed) == 2:
        start = _lever_rule(problem, float(np.exp(log_feed[1])), no_gas)
    return _search(conditions, start, len(log_feed), no_gas)[0]


def _lever_rule(problem: _ElementPotentials, ratio: float, no_gas: float) -> Array:
    """Return a start for a feed of carbon and one element, from the saturated coke."""
    potentials, _, (coke, gas) = _search(problem.saturation, problem.start(), 1)
    limit = coke[1] / coke[0]
    excess, carried = ratio - limit, gas[1] - limit * gas[0]
    if excess <= 0 or carried <= 0:
        return np.append(potentials, no_gas)
    return np.append(potentials, min(log(carried) - log(excess), no_gas))


def _newton(conditions: Conditions, x: Array, no_gas: float) -> Array | None:
    """Try Newton steps in all unknowns at once: quicker than `_search`, less sure."""

    def step_at(x: Array) -> Array | None:
        x[-1] = min(x[-1], no_gas)
        residuals, jacobian = conditions(x)
        # Where the gas has vanished, its amount and its condition drop out.
        free = slice(len(x) - int(x[-1] == no_gas and residuals[-1] < 0))
        step = np.zeros(len(x))
        if np.abs(residuals[free]).max() < _RESIDUAL:
            return step
        step[free], is_singular = dgesv(jacobian[free, free], residuals[free])[2:]
        return None if is_singular else step

    return damped_newton(
        step_at,
        x.copy(),
        longest_step=_FIRST_REACH,
        last_step=0,
        most_steps=_NEWTON_STEPS,
    )


def _search(
    conditions: Conditions, x: Array, level: int, ceiling: float = inf
) -> tuple[Array, Array, Array]:
    """Zero the conditions up to `level`; return unknowns, residuals and Jacobian.

    Newton steps in unknown `level` are kept inside a bracket, and the unknowns before
    it are solved anew after each. The search ends early if it reaches `ceiling`.
    """
    low, high, reach, last_step = -inf, inf, _FIRST_REACH, inf
    for _ in range(_MAX_STEPS):
        if level:
            x, residuals, jacobian = _search(conditions, x, level - 1)
        else:
            residuals, jacobian = conditions(x)
        here, residual = x[level], residuals[level]
        low, high = (low, here) if residual > 0 else (here, high)
        closed = high - low < 4e-16 * max(1.0, abs(here))
        if abs(residual) < _RESIDUAL * 10 ** (level - 1) or closed or low >= ceiling:
            return x, residuals, jacobian

        follow = _tangent(jacobian, level)
        slope = float(jacobian[level, : level + 1] @ follow)
        step = -residual / max(slope, 1e-100)
        if high - low == inf:
            if abs(step) > reach:
                step, reach = np.copysign(reach, step), 2 * reach
        elif not low < here + step < high or abs(step) > last_step / 2:
            step = (low + high) / 2 - here
        step = min(step, ceiling - here)
        if here + step == here:
            return x, residuals, jacobian
        last_step, x = abs(step), x.copy()
        x[: level + 1] += step * follow
    raise ConvergenceError("the search for the coke equilibrium did not converge.")


def _tangent(jacobian: Array, level: int) -> Array:
    """Return how the earlier unknowns follow unknown `level`; only a starting guess."""
    follow = np.append(np.zeros(level), 1.0)
    if level:
        earlier = jacobian[:level]
        slopes, is_singular = dgesv(earlier[:, :level], -earlier[:, level])[2:]
        if not is_singular:
            follow[:level] = np.clip(np.nan_to_num(slopes), -50.0, 50.0)
    return follow
