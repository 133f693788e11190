"""Hu-Hurt phases that four numbers describe, however many species there are.

Under that model every phase at rest has ln n_i = base_i + c + s V_i + 2 d V_i delta_i
+ ln Z(q a_i), with one base for all the phases. Newton's method on (c, s, d, q) takes a
fraction of the array operations that it takes on every n_i and S_i. Its answers are
only starts: the general solver still has to accept them.

The four numbers are the Lagrange multipliers of the moments N, W, U and Q, the sums of
n_i times 1, V_i, 2 V_i delta_i and a_i S_i. At rest they are the gradient of
N ln W + U^2 / 4W + Q^2 / 2W.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg.lapack import dgesv

from carbon_tdb.pitch.mixture import (
    RELAXED_FIELD,
    Mixture,
    Moments,
    exp,
    maier_saupe,
    pieces,
    row_dot,
)
from carbon_tdb.pitch.newton import TrialStep, mirrored_solve

_MOST_STEPS = 15
# After a Newton step this short, the next would be lost in rounding.
_LAST_STEP = 1e-6
# A phase is dropped once a step would take away many times what it holds.
_VANISHING = -10.0
# The root mean square change of ln x_i in one step.
_FLASH_REACH = 2.0
# The same for a trial phase, which starts within a cell of the map from its minimum, in
# a curved valley that a longer step would leave.
_TRIAL_REACH = 0.25
# Numbers in one array. Much larger ones leave the cache, and take three times as long.
_IN_CACHE = 12_000

# W times the Hessian of the function above is this, contracted with
# (1, 2 d^2 + q^2 - N / W, d, q).
_HESSIAN = np.zeros((4, 4, 4))
_HESSIAN[0, [0, 1, 2, 3], [1, 0, 2, 3]] = 1, 1, 0.5, 1
_HESSIAN[1, 1, 1] = 1
_HESSIAN[2, 1, 2] = _HESSIAN[2, 2, 1] = _HESSIAN[3, 1, 3] = _HESSIAN[3, 3, 1] = -1


class MomentSpace:
    """The phases of a mixture, each a row of (c, s, d, q)."""

    def __init__(self, mixture: Mixture) -> None:
        self.mixture = mixture
        v = mixture.volume
        # Only differences of delta count, and small numbers round less.
        self.centre = float(mixture.solubility[v.argmax()])
        offset = mixture.solubility - self.centre
        self.features = np.array([np.ones(len(v)), v, 2 * v * offset])
        self.base = -np.log(v) - v * offset * offset
        # The q that gives the strongest species a field of 1.
        self.unit_alignment = 1 / max(float(mixture.strength.max()), 1e-100)

    def place(
        self, density: np.ndarray, solubility: np.ndarray, alignment: np.ndarray
    ) -> np.ndarray:
        """Return the phases with these 1 / V, mean delta and Q / V, and c = 0."""
        d = solubility - self.centre
        s = density - d * d - 0.5 * alignment * alignment
        return np.array([0 * s, s, d, alignment]).T

    def is_ordered(self, points: np.ndarray) -> np.ndarray:
        """Tell which phases have not relaxed to a liquid."""
        return points[:, 3] > RELAXED_FIELD * self.unit_alignment

    def expand(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return ln n_i less the base, and the field on each species."""
        return self.terms(points)[0], points[:, 3:] * self.mixture.strength

    def terms(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return ln n_i less the base, and its first and second derivatives in q."""
        a = self.mixture.strength
        ln_n = points[:, :3] @ self.features
        turn, bend = np.zeros((2, *ln_n.shape))
        # Liquids need no partition function, and as a rule they come first.
        first = next((k for k, q in enumerate(points[:, 3].tolist()) if q), len(points))
        if first < len(points):
            q = points[first:, 3:]
            ln_z, order, slope = maier_saupe(q * a)
            ln_n[first:] += ln_z
            np.multiply(order, a, out=turn[first:])
            np.multiply(slope, a * a, out=bend[first:])
            if not q.min() > 0:
                bend[first:] *= q > 0
        return ln_n, turn, bend


def multipliers_for(moments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the (c, s, d, q) that suit these moments, and their derivatives."""
    points, terms = [], []
    # For a few phases, plain floats are quicker than arrays.
    for N, W, U, Q in moments.tolist():
        density, d, q = N / W, 0.5 * U / W, Q / W
        squares = d * d + 0.5 * q * q
        points.append((math.log(W), density - squares, d, q))
        terms.append((1 / W, (2 * squares - density) / W, d / W, q / W))
    return np.array(points), (terms @ _HESSIAN.reshape(4, 16)).reshape(-1, 4, 4)


def moment_flash(
    space: MomentSpace, ln_feed: np.ndarray, points: np.ndarray
) -> np.ndarray | None:
    """Return the nearby phases that share a feed at rest, or None if none are met."""
    count, feed = len(points), exp(ln_feed)
    every, identity = np.arange(count), np.eye(4 * count)
    ordered = space.is_ordered(points).tolist()
    slopes = np.empty((count, 4, len(feed)))
    slopes[:, :3] = space.features
    for _ in range(_MOST_STEPS):
        ln_n, slopes[:, 3], bend = space.terms(points)
        ln_n -= ln_n.max(axis=0)
        share = exp(ln_n, out=ln_n)
        share /= share.sum(axis=0)
        giving = slopes * share[:, None]
        held = giving * feed
        own = held @ slopes.swapaxes(1, 2)
        own[:, 3, 3] += (share * bend) @ feed
        moments = own[:, 0]
        rest, feedback = multipliers_for(moments)
        response = held.reshape(4 * count, -1) @ giving.reshape(4 * count, -1).T
        response.reshape(count, 4, count, 4)[every, :, every] -= own
        matrix = (feedback @ response.reshape(count, 4, -1)).reshape(identity.shape)
        # At this size, the checks of NumPy's `solve` cost five times the work.
        step, is_singular = dgesv(identity + matrix, (rest - points).ravel())[2:]
        if is_singular:
            return None
        step = step.reshape(count, 4)
        change = (own @ step[..., None])[..., 0] / moments[:, :1]
        growth, square = change[:, 0], row_dot(change, step)
        size = math.sqrt(np.abs(square - growth * growth).max())
        if not size < 1e6:
            return None
        if count > 1 and growth.min() < _VANISHING:
            return moment_flash(
                space, ln_feed, np.delete(points, growth.argmin(), axis=0)
            )
        length = 1 / max(1, size / _FLASH_REACH, -growth.min() / 0.8)
        points = points + length * step
        # Amounts move linearly, so that a trace phase takes a finite step.
        growth *= length
        points[:, 0] += np.log1p(growth) - growth
        if space.is_ordered(points).tolist() != ordered:
            return None
        if square.max() < _LAST_STEP**2:
            return points
    return None


class TangentPlanes:
    """Tangent planes, each at its own temperature.

    Solubility and strength both vary as 1 / sqrt(T), so one space serves for all.
    """

    def __init__(
        self, spaces: Sequence[MomentSpace], potentials: Sequence[np.ndarray]
    ) -> None:
        self.space = first = spaces[0]
        ratios = [math.sqrt(first.mixture.T / other.mixture.T) for other in spaces]
        self.scale = np.array([(1, 1, ratio, ratio) for ratio in ratios])
        self.ln_weight = np.add(potentials, [space.base for space in spaces])
        self._products = (first.features[:, None] * first.features).reshape(9, -1).T

    def sums(
        self, points: np.ndarray, plane: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return ln N of each phase, and the Hessian of N in (c, s, d, q), over N."""
        scale = self.scale[plane]
        scaled = points * scale
        top, sums = np.empty(len(points)), np.empty((len(points), 4, 4))
        for rows in pieces(len(points), len(self._products), _IN_CACHE):
            ln_n, turn, bend = self.space.terms(scaled[rows])
            ln_n += self.ln_weight[plane[rows]]
            top[rows] = ln_n.max(axis=1)
            ln_n -= top[rows, None]
            n = exp(ln_n, out=ln_n)
            turned = n * turn
            sums[rows, :3, :3] = (n @ self._products).reshape(-1, 3, 3)
            sums[rows, 3, :3] = sums[rows, :3, 3] = turned @ self.space.features.T
            sums[rows, 3, 3] = row_dot(turned, turn) + row_dot(n, bend)
        total = sums[:, 0, :1]
        hessian = sums * (scale / total)[:, None] * scale[..., None]
        return top + np.log(total[:, 0]), hessian


class MomentTrials(Moments):
    """Trial phases, and the TPD of each from the plane that `plane` numbers."""

    def __init__(
        self, planes: TangentPlanes, plane: np.ndarray, points: np.ndarray
    ) -> None:
        space, ratio = planes.space, planes.scale[plane, 3:]
        self.plane = plane
        self.ordered = space.is_ordered(points * ratio)
        self.points = points = points.copy()
        points[:, 3] *= self.ordered
        ln_total, self._sums = planes.sums(points, plane)
        moments = self._sums[:, 0]
        rest, self._feedback = multipliers_for(moments)
        self._miss = points - rest
        self.volume = moments[:, 1:2]
        self.solubility = rest[:, 2:3] + space.centre * ratio
        self.alignment = rest[:, 3:]
        self.tpd = row_dot(self._miss, moments) + 1 - ln_total

    def step(self) -> TrialStep:
        """Return a Newton step towards the plane for each trial."""
        sums = self._sums
        covariance = sums[:, 1:, 1:] - sums[:, 1:, :1] * sums[:, :1, 1:]
        feedback = self._feedback[:, 1:, 1:] @ covariance
        step = np.zeros(self.points.shape)
        step[:, 1:], convex = mirrored_solve(-feedback, self._miss[:, 1:, None])
        gain = np.abs(step[:, None, 1:] @ covariance @ step[:, 1:, None])[:, 0, 0]
        safe = _TRIAL_REACH / np.maximum(np.sqrt(gain), _TRIAL_REACH)
        return TrialStep(step, safe, convex, gain)
