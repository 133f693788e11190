"""A map of the tangent-plane distance (TPD), over all liquids and mesophases.

Under the Hu-Hurt model the lowest phase with a given mean solubility parameter and
alignment Q / V is known in closed form, but for one normalising number. So a map of
these two moments shows every basin, whatever the number of species. The map is
drawn for lumps of like species.
"""

import math

import numpy as np

from carbon_tdb.errors import InputError
from carbon_tdb.pitch.mixture import Mixture, exp, maier_saupe, pieces
from carbon_tdb.pitch.moments import MomentSpace

# A basin higher than this on the map, in RT per mole, is not worth following.
_FAR_ABOVE = 0.25
_LUMPING_ERROR = 0.002  # RT per mole of the largest species
_MOST_STEPS = 300
# A step that changes no ln(volume fraction) by more is taken to first order.
_LAST_STEP = 0.05
_LEAST_LOGARITHM = -50  # below, single precision turns slow
_LARGEST_ROW = 600_000  # nodes times lumps
# Alignments on the map, as fractions of the largest possible. Row 0 is the liquid.
_ALIGNMENTS = np.linspace(0, 1, 21) ** 1.4
_ROW_GAPS = np.diff(_ALIGNMENTS, prepend=0)[:, None]


class StabilityMap:
    """TPD per unit volume, by alignment (row) and solubility.

    The map of a `nearby` state only shortens the work.
    """

    def __init__(
        self,
        space: MomentSpace,
        potential: np.ndarray,
        nearby: "StabilityMap | None" = None,
    ) -> None:
        self.space, self.potential = space, potential
        mixture = space.mixture
        largest = float(mixture.volume.max())
        low, high = float(mixture.solubility.min()), float(mixture.solubility.max())
        widths = (high - low) * math.sqrt(2 * largest)
        columns = 1 + int(max(2.5 * widths, min(20 * widths, 20)))
        lumps, lump_potential = _lumps(mixture, potential)
        if columns * len(lump_potential) > _LARGEST_ROW:
            raise InputError(
                "the species are so unlike that the pitch could part into a hundred "
                "phases or more. Check alpha, the temperature and the heaviest species."
            )
        across = (high - low) / max(columns - 1, 1)
        self.solubility = low + across * np.arange(columns)
        strongest = float((mixture.strength / mixture.volume).max())
        rows = slice(None if strongest else 1)
        self.alignment = strongest * _ALIGNMENTS[rows]
        self._density_guess: np.ndarray = np.zeros(
            (len(self.alignment), columns), np.float32
        )
        if (
            nearby is not None
            and nearby._density_guess.shape == self._density_guess.shape
        ):
            np.minimum(nearby._density_guess, 0, out=self._density_guess)
        self.tpd, self.density = self._draw(lumps, lump_potential)
        # The TPD is d^2 + q^2 / 2 plus a concave function of the moments d and q,
        # which bounds how far a minimum can lie below its nearest node.
        along = strongest * _ROW_GAPS[rows]
        self.margin = along**2 / 8 + (across**2 / 4 + _LUMPING_ERROR / largest)
        self.column_floor, self.row_shift = _valley_floor(self.tpd)
        self.column_floor[0] = self.tpd[0]
        self.row_floor = _valley_floor(self.tpd.T)[0].T
        self.valley = np.isfinite(self.column_floor)
        self.basin = self.valley & np.isfinite(self.row_floor)

    def _draw(
        self, lumps: Mixture, potential: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        v, q = lumps.volume[:, None], self.alignment
        by_row = np.zeros((len(v), len(q)))
        by_row[:, 1:] = maier_saupe(lumps.strength[:, None] * q[1:])[0] / v
        by_row -= 0.5 * q * q
        offset = lumps.solubility[:, None] - self.solubility
        by_column = (potential[:, None] - 1) / v - offset**2
        tpd, density = np.empty((2, len(q), len(self.solubility)))
        for rows in pieces(len(q), by_column.size):
            base = by_row[:, rows, None] + by_column[:, None]
            lift = self._density_guess[rows].reshape(-1)
            found = _normalise(base.reshape(len(v), -1), lumps.volume, lift)
            tpd[rows], density[rows] = (a.reshape(base.shape[1:]) for a in found)
        return tpd, density

    def below_plane(self) -> np.ndarray:
        """Mark the basins that are certainly below the plane."""
        return self.basin & (self.tpd < -self.margin)

    def doubtful(self) -> np.ndarray:
        """Mark the low basins, and the valley floors that could hide another."""
        row_floor = np.where(self.tpd < self.tpd[0], self.row_floor, np.inf)
        flat = np.minimum(self.column_floor, row_floor) < 0.5 * self.margin
        near = self.tpd < 1.5 * self.margin + _FAR_ABOVE * np.abs(self.density)
        return (near & self.basin) | flat

    def starts(self, marked: np.ndarray) -> np.ndarray:
        """Return the phase at each marked node, or on the valley floor beside it."""
        rows, columns = marked.nonzero()
        shift = self.row_shift[rows, columns]
        beside, part = rows + np.sign(shift).astype(int), np.abs(shift)
        density, alignment = self.density[rows, columns], self.alignment[rows]
        density += part * (self.density[beside, columns] - density)
        alignment += part * (self.alignment[beside] - alignment)
        return self.space.place(density, self.solubility[columns], alignment)


def _lumps(mixture: Mixture, potential: np.ndarray) -> tuple[Mixture, np.ndarray]:
    """Pool species of nearly the same size; their activities add."""
    v = mixture.volume
    width = 0.25 / math.sqrt(2 * v.max())
    smallest = v.argmin()
    spread = np.abs(mixture.solubility - mixture.solubility[smallest])
    lump = (np.log(v / v[smallest]) / 0.06 + spread / width).astype(int)
    top = np.full(lump.max() + 1, -np.inf)
    np.maximum.at(top, lump, potential)
    used = np.isfinite(top)
    activity = exp(potential - top[lump])
    total = np.bincount(lump, activity)[used]
    volume, solubility, strength = (
        np.bincount(lump, activity * values)[used] / total
        for values in (v, mixture.solubility, mixture.strength)
    )
    lumps = Mixture(mixture.T, volume, solubility, strength, False)
    return lumps, top[used] + np.log(total)


def _normalise(
    base: np.ndarray, v: np.ndarray, lift: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the TPD and density of each column of `base`.

    Volume fractions are exp(V_i (base + density)). The logarithm of their sum is convex
    in the density, so Halley's method, held near Newton's, brings the sum to 1 safely.
    `lift`, the density plus the largest base, is a guess that is improved in place.
    """
    top = base.max(axis=0)
    base -= top
    base *= v[:, None]
    # Once the largest term is taken out, single precision is far finer than the lumps.
    ln_share, column = base.astype(np.float32), v[:, None].astype(np.float32)
    powers = (v ** np.array([[0], [1], [2], [-1]])).astype(np.float32)
    work = np.empty_like(ln_share)
    for _ in range(_MOST_STEPS):
        np.multiply(column, lift, out=work)
        work += ln_share
        sums = powers @ np.exp(np.maximum(work, _LEAST_LOGARITHM, out=work), out=work)
        mean, square, moles = sums[1:] / sums[0]
        excess = np.log(sums[0])
        bend = 0.5 * excess * (square / (mean * mean) - 1)
        step = excess / (mean * (np.minimum(np.maximum(bend, 0), 0.3) - 1))
        lift += step
        if np.abs(step).max() * v.max() < _LAST_STEP:
            break
        # From a guess that is too low, the first step can overshoot without bound.
        np.minimum(lift, 0, out=lift)
    density = lift - top
    return density - moles - step * (1 - moles * mean), density


def _valley_floor(tpd: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fit a parabola at each minimum down a column.

    Return its bottom (infinity at other nodes), and how many rows from the node it is.
    """
    rise = tpd[1:] - tpd[:-1]
    falling = rise <= 0
    lowest = np.ones(tpd.shape, dtype=bool)
    lowest[1:] = falling
    lowest[:-1] &= ~falling
    floor = np.where(lowest, tpd, np.inf)
    inner = lowest[1:-1]
    before, after = rise[:-1][inner], rise[1:][inner]
    vertex = 0.5 * (after + before) / (before - after)
    floor[1:-1][inner] += 0.25 * (after + before) * vertex
    shift = np.zeros(tpd.shape)
    shift[1:-1][inner] = vertex
    return floor, shift
