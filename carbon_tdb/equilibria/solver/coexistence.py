"""Newton's method for given phases on one tangent plane, at many feeds at once.

It is quick, and says nothing of stability: `is_stable` does that.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from pycalphad.core.constants import MIN_SITE_FRACTION

from carbon_tdb.equilibria.solver.minimiser import minimise
from carbon_tdb.equilibria.solver.phase import Array, Phase, R
from carbon_tdb.equilibria.solver.stability import TOLERANCE, depth_below, lowest_states
from carbon_tdb.equilibria.solver.system import MAX_TEMPERATURE, System

_MAX_ITERATIONS = 25
_LAST_STEP = 1e-6
_MAX_RELATIVE_T_STEP = 0.1
# One sublattice of up to three constituents is sampled every 0.02, so a minimum lies
# well within this many RT of a sample.
_SAMPLING_ERROR = 0.05


@dataclass(frozen=True)
class Coexistence:
    """The system's phases numbered ``phases``; every array has a row for each case.

    ``y`` holds each phase's site fractions, ``amounts`` their shares of the moles,
    ``mu`` the chemical potentials in J/mol and ``T`` the temperature in K.
    """

    phases: tuple[int, ...]
    y: tuple[Array, ...]
    amounts: Array
    mu: Array
    T: Array

    def only(self, kept: Sequence[int]) -> "Coexistence":
        """Return the phases at these positions."""
        return replace(
            self,
            phases=tuple(self.phases[i] for i in kept),
            y=tuple(self.y[i] for i in kept),
            amounts=self.amounts[:, list(kept)],
        )

    def compositions(self, system: System) -> Array:
        """Return mole fractions by case, phase and component."""
        pairs = zip(self.phases, self.y, strict=True)
        return np.stack([system.phases[p].states(self.T, y).x for p, y in pairs], 1)

    def names(self, system: System) -> tuple[str, ...]:
        """Return the name of each phase in the first case."""
        pairs = zip(self.phases, self.y, strict=True)
        return tuple(system.phases[p].label(y[0]) for p, y in pairs)


def lowest(system: System, feed: Array, T: float) -> Coexistence:
    """Return the global minimum at mole fractions ``feed`` and ``T`` (K)."""
    parts, mu = minimise(system, T, feed)
    return Coexistence(
        tuple(part.phase for part in parts),
        tuple(part.state.y for part in parts),
        np.array([[part.amount for part in parts]]),
        mu[None],
        np.array([T]),
    )


def sampling_error(phase: Phase) -> float:
    """Return how far, in RT, a minimum of a phase may lie below its best sample."""
    is_dense = phase.freedom <= 2 and not phase.sublattice.any()
    return _SAMPLING_ERROR if is_dense else np.inf


def is_stable(system: System, found: Coexistence) -> bool:
    """Return whether the first case passes the tangent-plane test."""
    T, mu = float(found.T[0]), found.mu[0]
    samples = system.sample(T)
    if depth_below(samples, mu) > TOLERANCE:
        return False
    for index, phase in enumerate(system.phases):
        states = samples[index]
        samples[index] = states[states.height(mu) < sampling_error(phase) * R * T]
    return depth_below(lowest_states(system, T, samples, mu), mu) < TOLERANCE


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
    ys, mu, T = list(guess.y), guess.mu, guess.T
    count, size = mu.shape
    # The unknowns: mu / RT, the amounts, ln T, then each phase's ln y and multipliers.
    at_T = size + len(phases)
    starts = np.cumsum([at_T + 1, *(sum(p.constraints.shape) for p in phases)])
    amounts = guess.amounts.copy()
    if vanishing is not None:
        amounts[:, vanishing] = 0
    is_lost = np.zeros(count, dtype=bool)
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
            # The height is stationary in y,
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
            target[:, size + i, 0] = local.height / RT[:, 0]
            # and the phases add up to the feed.
            shift = jacobian - x[:, :, None] * jacobian.sum(axis=-2, keepdims=True)
            matrix[:, :size, own] = shift * (amounts[:, [i]] * y / total)[:, None]
            matrix[:, :size, size + i] = x
            held += amounts[:, [i]] * x
        # In logarithms, a dilute component is linear in its chemical potential.
        scale = np.where(held > 1e-6 * feed, held, feed)
        matrix[:, :size] /= scale[:, :, None]
        target[:, :size, 0] = np.log(feed / scale) + 1 - held / scale
        matrix[:, at_T, at_T if vanishing is None else size + vanishing] = 1
        target[:, at_T, 1] = 1
        is_lost |= ~np.isfinite(matrix.sum(axis=(1, 2)) + target.sum(axis=(1, 2)))
        matrix[is_lost], target[is_lost] = np.eye(starts[-1]), 0
        step, slope = np.moveaxis(_linear_solution(matrix, target), 2, 0)

        logs = [step[:, a : a + y.shape[1]] for a, y in zip(starts, ys, strict=False)]
        log, y = np.hstack(logs), np.hstack(ys)
        log[(y < 2 * MIN_SITE_FRACTION) & (log < 0)] = 0
        balance = np.abs(target[:, :at_T, 0]).max(axis=1)
        is_done = np.maximum(np.abs(log).max(axis=1), balance) < _LAST_STEP
        excess = np.maximum(
            np.abs(log * y).max(axis=1) / 0.3,
            np.abs(step[:, at_T]) / _MAX_RELATIVE_T_STEP,
        )
        step /= np.maximum(excess, 1)[:, None]  # which shortens the views in logs too
        ys = [
            phase.feasible(y * np.exp(log.clip(-12, 6)))
            for phase, y, log in zip(phases, ys, logs, strict=True)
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
    for i, j in combinations(range(len(phases)), 2):
        if phases[i] is phases[j]:
            is_lost |= np.abs(np.sort(ys[i]) - np.sort(ys[j])).max(axis=1) < 1e-3
    solution = Coexistence(guess.phases, tuple(ys), amounts, mu, T)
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
