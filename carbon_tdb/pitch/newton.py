"""Newton steps on the Gibbs energy that cost O(species).

The Hessian is that of an ideal mixture, which couples no two species, plus a
quadratic form in a few moments of each phase. So only the moments need a linear
solve. All its unknowns are intensive, which lets a trace phase converge beside a
large one.
"""

from typing import NamedTuple

import numpy as np

from carbon_tdb.pitch.mixture import Phases, row_dot

_LEAST_CURVATURE = 1e-12
# The share of a species' ideal curvature that its self-coupling may cancel.
_MOST_SOFTENING = 0.5


class NewtonStep(NamedTuple):
    """A direction of descent, as changes of ln n_i and of the field."""

    ln_amount: np.ndarray
    field: np.ndarray
    convex: np.ndarray  # whether the Hessian was positive as it stood

    def safe_length(self, phases: Phases) -> np.ndarray:
        """Return, for each phase, the fraction of the step that is worth trying."""
        change = self.ln_amount - row_dot(phases.x, self.ln_amount)[:, None]
        turn = self.field / (1 + phases.field)
        size = np.sqrt(row_dot(phases.x, 0.25 * change * change + 4 * turn * turn))
        return 1 / np.maximum(size, 1)


class TrialStep(NamedTuple):
    """A Newton step for each of some trial phases, in their own coordinates."""

    direction: np.ndarray
    safe_length: np.ndarray
    convex: np.ndarray
    gain: np.ndarray  # the scale of the fall in TPD that the step promises


class _Expansion:
    """The energy of each phase to second order, with each S_i eliminated.

    A force f on the amount of a species and a torque t on its order give
    d ln n = -compliance (f + drag t) and d(n S) / n = drag d ln n - slope t.
    Moment r changes by sum x_i (by_amount_ri d ln n_i - by_order_ri slope_i t_i),
    and `curvature` is the Hessian in the moments.
    """

    def __init__(self, phases: Phases) -> None:
        mixture, volume = phases.mixture, phases.volume
        self.phases = phases
        self.compliance: np.ndarray | float = 1.0
        self.coupling: np.ndarray | None = None
        self.drag, self.slope = phases.order, phases.order_slope
        self.weight = phases.x
        count, species = phases.x.shape
        root = np.sqrt(volume)
        by_order = [mixture.strength / root]
        if mixture.unscaled_diagonal:
            by_order += self._soften()
        self.by_order = np.stack(by_order, axis=1)
        rank = 3 + len(by_order)
        self.by_amount = rows = np.empty((count, rank, species))
        relative = mixture.volume / volume
        rows[:, 0] = 1
        rows[:, 1] = relative - 1
        rows[:, 2] = relative * (mixture.solubility - phases.solubility)
        rows[:, 2] *= np.sqrt(2) * root
        np.multiply(self.by_order, self.drag[:, None], out=rows[:, 3:])
        rows[:, 3] -= relative * (phases.alignment * root)
        self.curvature = np.tile(-np.eye(rank), (count, 1, 1))
        self.curvature[:, 1, 1] = 1
        if mixture.unscaled_diagonal:
            self._add_diagonal_curvature()
        self.force = phases.potential + self.drag * phases.torque

    def _soften(self) -> list[np.ndarray]:
        """Take in the variant's self-coupling, and return the moments that it adds.

        A coupling that would make a species unstable on its own becomes one more
        moment, so that the ideal part stays positive.
        """
        phases, mixture = self.phases, self.phases.mixture
        order, slope = phases.order, phases.order_slope
        full = phases.self_coupling() * phases.ordered[:, None]
        limit = _MOST_SOFTENING / np.maximum(order * order + slope, 0.1)
        self.coupling = np.minimum(full, limit)
        gain = 1 / (1 - self.coupling * slope)
        self.drag, self.slope = order * gain, slope * gain
        self.compliance = 1 / (1 - self.coupling * order * self.drag)
        self.weight = phases.x * self.compliance
        pull = phases.x * order * mixture.strength**2
        moments = [pull / mixture.volume, pull / phases.volume]
        excess = np.sqrt((full - self.coupling) / phases.x)
        every = np.arange(len(excess))
        while excess.any():
            largest = every, excess.argmax(axis=1)
            moments.append(np.zeros_like(excess))
            moments[-1][largest], excess[largest] = excess[largest], 0
        return moments

    def _add_diagonal_curvature(self) -> None:
        phases, curvature = self.phases, self.curvature
        curvature[:, 4, 4] = curvature[:, 5, 5] = 0
        curvature[:, 0, 4] = curvature[:, 4, 0] = 1
        curvature[:, :2, 5] = curvature[:, 5, :2] = -1
        curvature[:, 0, 0] -= 2 * phases.own_diagonal[:, 0]
        curvature[:, :2, :2] += 2 * (phases.mean_diagonal / phases.volume)[:, None]

    def response(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the weighted moments, their covariance, and their ideal drift."""
        weighted = self.by_amount * self.weight[:, None]
        covariance = weighted @ self.by_amount.swapaxes(1, 2)
        drift = weighted @ self.force[..., None]
        turning = self.by_order * (self.phases.x * self.slope)[:, None]
        covariance[:, 3:, 3:] += turning @ self.by_order.swapaxes(1, 2)
        drift[:, 3:] += turning @ self.phases.torque[..., None]
        return weighted, covariance, drift

    def total_force(self, moment_forces: np.ndarray) -> np.ndarray:
        """Return the force on each species once the moments have moved."""
        return self.force + (moment_forces[:, None] @ self.by_amount)[:, 0]

    def step(
        self, force: np.ndarray, moment_forces: np.ndarray, convex: np.ndarray
    ) -> NewtonStep:
        """Return the step that answers these forces."""
        ln_amount = -self.compliance * force
        torque = self.phases.torque + (moment_forces[:, None, 3:] @ self.by_order)[:, 0]
        field = -torque
        if self.coupling is not None:
            field += self.coupling * (self.drag * ln_amount - self.slope * torque)
        return NewtonStep(ln_amount, field * self.phases.ordered[:, None], convex)


def mirrored_solve(
    feedback: np.ndarray, drive: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Solve (1 + feedback) z = -drive, with any negative curvature mirrored."""
    lowest = 1 + np.linalg.eigvals(feedback).real.min(axis=-1)
    shift = np.maximum(-2 * lowest, 0) + _LEAST_CURVATURE
    identity = np.eye(feedback.shape[-1])
    matrix = feedback + (1 + shift)[..., None, None] * identity
    return -np.linalg.solve(matrix, drive)[..., 0], lowest > 0


def trial_step(trials: Phases, potential: np.ndarray) -> NewtonStep:
    """Return a step towards the tangent plane for each trial phase on its own."""
    local = _Expansion(trials)
    mean = local.weight / local.weight.sum(axis=1, keepdims=True)
    local.force -= potential
    local.force -= row_dot(mean, local.force)[:, None]
    local.by_amount -= local.by_amount @ mean[..., None]
    _, covariance, drift = local.response()
    forces, convex = mirrored_solve(
        local.curvature @ covariance, local.curvature @ drift
    )
    return local.step(local.total_force(forces), forces, convex)


def split_step(phases: Phases, share: np.ndarray) -> NewtonStep:
    """Return a step for phases that hold the given shares of each species."""
    local = _Expansion(phases)
    count, rank, _ = local.by_amount.shape
    size = count * rank
    mean = share * local.compliance
    mean /= mean.sum(axis=0)
    local.force -= (mean * local.force).sum(axis=0)
    weighted, covariance, drift = local.response()
    giving = (local.by_amount * mean[:, None]).reshape(size, -1)
    exchange = -(weighted.reshape(size, -1) @ giving.T).reshape(count, rank, count, -1)
    every = np.arange(count)
    exchange[every, :, every] += covariance
    feedback = local.curvature @ exchange.reshape(count, rank, size)
    drive = local.curvature @ drift
    forces, convex = mirrored_solve(
        feedback.reshape(size, size), drive.reshape(size, 1)
    )
    forces = forces.reshape(count, rank)
    force = local.total_force(forces)
    return local.step(force - (mean * force).sum(axis=0), forces, convex)
