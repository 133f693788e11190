"""Newton's method for given phases on one tangent plane, at many feeds at once.

It is quick, and says nothing of stability: `TangentPlaneTest` does that.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
from pycalphad.core.constants import MIN_SITE_FRACTION

from carbon_tdb.equilibria.solver.phase import Array, R, States
from carbon_tdb.equilibria.solver.system import MAX_TEMPERATURE, System

_MAX_ITERATIONS = 25
_LAST_STEP = 1e-6
_MAX_RELATIVE_T_STEP = 0.1


@dataclass(frozen=True)
class Coexistence:
    """The system's phases numbered ``phases``; every array has a row for each case.

    ``states`` holds each phase's states, ``amounts`` their shares of the moles, ``mu``
    the chemical potentials in J/mol and ``T`` the temperature in K.
    """

    phases: tuple[int, ...]
    states: tuple[States, ...]
    amounts: Array
    mu: Array
    T: Array

    @classmethod
    def stacked(cls, cases: Sequence["Coexistence"]) -> "Coexistence":
        """Return single cases of the same phases as one."""
        if len(cases) == 1:
            return cases[0]
        whole = cases[0][np.zeros(len(cases), dtype=int)]
        for row, case in enumerate(cases):
            whole[row : row + 1] = case
        return whole

    def __getitem__(self, rows: Any) -> "Coexistence":
        states = tuple(own[rows] for own in self.states)
        return Coexistence(
            self.phases, states, self.amounts[rows], self.mu[rows], self.T[rows]
        )

    def __setitem__(self, rows: Any, new: "Coexistence") -> None:
        for own, theirs in zip(self.states, new.states, strict=True):
            own[rows] = theirs
        self.amounts[rows], self.mu[rows], self.T[rows] = new.amounts, new.mu, new.T

    @property
    def x(self) -> Array:
        """Mole fractions by case, phase and component."""
        return np.stack([own.x for own in self.states], axis=1)

    def needs_every_phase(self, feed: Array) -> Array:
        """Return the cases in which each phase holds more than rounding of the feed."""
        shares = (self.amounts[:, :, None] * self.x / feed).sum(axis=2)
        return shares.min(axis=1) > 1e-12

    def only(self, kept: Sequence[int]) -> "Coexistence":
        """Return the phases at these positions."""
        return replace(
            self,
            phases=tuple(self.phases[i] for i in kept),
            states=tuple(self.states[i] for i in kept),
            amounts=self.amounts[:, list(kept)],
        )

    def with_phase(self, phase: int, states: States) -> "Coexistence":
        """Return these phases and a last one, whose amount is zero."""
        return replace(
            self,
            phases=(*self.phases, phase),
            states=(*self.states, states),
            amounts=np.column_stack([self.amounts, np.zeros(len(self.T))]),
        )

    def names(self, system: System) -> tuple[str, ...]:
        """Return the name of each phase in the first case."""
        pairs = zip(self.phases, self.states, strict=True)
        return tuple(system.phases[phase].label(own.y[0]) for phase, own in pairs)

    def enthalpy(self, system: System) -> Array:
        """Return each case's enthalpy in J per mole of components."""
        pairs = zip(self.phases, self.states, strict=True)
        each = [system.phases[phase].enthalpy(self.T, own.y) for phase, own in pairs]
        return (self.amounts * np.transpose(each)).sum(axis=1)

    def reaction(self, system: System) -> Array | None:
        """Return how the first case's amounts change in a reaction that takes up heat.

        None if the phases cannot react at fixed compositions.
        """
        directions, sizes, _ = np.linalg.svd(self.x[0])
        if len(self.phases) == np.count_nonzero(sizes > 1e-10):
            return None
        change = np.where(np.abs(directions[:, -1]) < 1e-11, 0, directions[:, -1])
        heat = replace(self, amounts=change[None]).enthalpy(system)[0]
        return change * np.sign(heat)


def solve(
    system: System, feed: Array, guess: Coexistence, vanishing: int | None = None
) -> tuple[Coexistence, Array, Array]:
    """Put the phases on one plane, with amounts of either sign that make up the feed.

    Parameters
    ----------
    system, guess
        The phases, and where to start.
    feed
        Mole fractions above zero: one row, or one for each case.
    vanishing
        The position of a phase whose amount is zero; the temperature is then
        sought. If None, the temperature is kept.

    Returns
    -------
    The solution, which cases converged to distinct phases, and for each case the
    slope of T by the amount of the vanishing phase.
    """
    phases = [system.phases[index] for index in guess.phases]
    ys, mu, T = [own.y for own in guess.states], guess.mu, guess.T
    count, size = mu.shape
    # The unknowns: mu / RT, the amounts, ln T, then each phase's ln y and multipliers.
    at_T = size + len(phases)
    starts = np.cumsum([at_T + 1, *(sum(p.constraints.shape) for p in phases)])
    amounts = guess.amounts.copy()
    if vanishing is not None:
        amounts[:, vanishing] = 0
    is_lost = np.zeros(count, dtype=bool)
    # A site fraction that presses against its floor cannot give up any matter.
    is_free = np.ones((count, starts[-1]), dtype=bool)
    sites = np.concatenate(
        [a + np.arange(y.shape[1]) for a, y in zip(starts, ys, strict=False)]
    )
    for _ in range(_MAX_ITERATIONS):
        matrix = np.zeros((count, starts[-1], starts[-1]))
        target = np.zeros((count, starts[-1], 2))
        RT, held = R * T[:, None], np.zeros((count, size))
        for i, (phase, y) in enumerate(zip(phases, ys, strict=True)):
            local = phase.derivatives(T, y, mu)
            own = slice(starts[i], starts[i] + y.shape[1])
            bound = slice(own.stop, starts[i + 1])
            total = local.moles.sum(axis=1, keepdims=True)
            x, jacobian = local.moles / total, local.jacobian
            # The grand potential is stationary in y,
            matrix[:, own, own] = local.hessian[:, 1:, 1:] * (y / RT)[:, None]
            matrix[:, own, :size] = -np.swapaxes(jacobian, -1, -2)
            matrix[:, own, at_T] = local.hessian[:, 1:, 0] / R
            matrix[:, own, bound] = phase.constraints.T
            matrix[:, bound, own] = phase.constraints * y[:, None]
            target[:, own, 0] = -local.gradient[:, 1:] / RT
            # and zero,
            matrix[:, size + i, :size] = local.moles
            matrix[:, size + i, at_T] = -local.gradient[:, 0] / R
            matrix[:, size + i, own] = -local.gradient[:, 1:] * y / RT
            target[:, size + i, 0] = local.potential / RT[:, 0]
            # and the phases add up to the feed.
            shift = jacobian - x[:, :, None] * jacobian.sum(axis=-2, keepdims=True)
            matrix[:, :size, own] = shift * (amounts[:, [i]] * y / total)[:, None]
            matrix[:, :size, size + i] = x
            held += amounts[:, [i]] * x
        # In logarithms, a dilute component is linear in its chemical potential.
        scale = np.where(held > 1e-6 * feed, held, feed)
        matrix[:, :size] *= is_free[:, None] / scale[:, :, None]
        target[:, :size, 0] = np.log(feed / scale) + 1 - held / scale
        matrix[:, at_T, at_T if vanishing is None else size + vanishing] = 1
        target[:, at_T, 1] = 1
        is_lost |= ~np.isfinite(matrix.sum(axis=(1, 2)) + target.sum(axis=(1, 2)))
        matrix[is_lost], target[is_lost] = np.eye(starts[-1]), 0
        step, slope = np.moveaxis(_linear_solution(matrix, target), 2, 0)

        log, y = step[:, sites], np.hstack(ys)
        is_free[:, sites] = (y > 2 * MIN_SITE_FRACTION) | (log > 0)
        log *= is_free[:, sites]
        errors = np.hstack([log, target[:, :at_T, 0], step[:, [at_T]]])
        is_done = np.abs(errors).max(axis=1) < _LAST_STEP
        excess = np.maximum(
            np.abs(log * y).max(axis=1) / 0.3,
            np.abs(step[:, at_T]) / _MAX_RELATIVE_T_STEP,
        )
        step /= np.maximum(excess, 1)[:, None]
        ys = [
            phase.feasible(y * np.exp(step[:, a : a + y.shape[1]].clip(-12, 6)))
            for phase, y, a in zip(phases, ys, starts, strict=False)
        ]
        mu, amounts = mu + RT * step[:, :size], amounts + step[:, size:at_T]
        if vanishing is not None:
            T = T * (1 + step[:, at_T])
        is_lost |= (T < 1) | (T > MAX_TEMPERATURE) | (np.abs(amounts).max(axis=1) > 1e6)
        if (is_done | is_lost).all():
            break
    if vanishing is not None:
        # Beside compounds, a phase may touch the plane at any T and yet cannot grow.
        miss = (matrix @ slope[:, :, None])[:, :, 0] - target[:, :, 1]
        is_lost |= np.abs(miss).max(axis=1) > 1e-3
    states = tuple(phase.states(T, y) for phase, y in zip(phases, ys, strict=True))
    for i, j in combinations(range(len(phases)), 2):
        if phases[i] is phases[j]:
            is_lost |= states[i].distance(states[j]) < 1e-3
    solution = Coexistence(guess.phases, states, amounts, mu, T)
    return solution, is_done & ~is_lost, T * slope[:, at_T]


def _linear_solution(matrix: Array, target: Array) -> Array:
    try:
        solution = np.linalg.solve(matrix, target)
        if np.abs(solution).max() < 1e13:
            return solution
    except np.linalg.LinAlgError:
        pass
    # Compounds alone leave some chemical potentials open.
    return np.linalg.pinv(matrix, 1e-12) @ target
