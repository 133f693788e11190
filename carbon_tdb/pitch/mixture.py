"""The Gibbs energy of pitch phases and its gradient, in units of RT.

Arrays hold one row per phase and one column per species. A phase is its mole
fractions x and the field m that orients each species; a liquid has no field. With
S = d ln Z / dm, the molar energy (Hu and Hurt) is

    sum x_i [ln(x_i V_i / V) + V_i (delta_i - mean delta)^2 / RT]
    + sum x_i [m_i S_i - ln Z(m_i)] - sum x_i x_j E_ij S_i S_j / 2T

and its minimum over m makes the order self-consistent. E_ij = a_i a_j / V, except
that the Soltani-Chartrand variant has E_ii = a_i^2 / V_i.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pycalphad.variables import R
from scipy.special import dawsn

from carbon_tdb.pitch.parameters import SpeciesParameters

_GAS_CONSTANT = float(R)
# Below this field the closed forms lose digits and the series is exact to rounding.
_WEAK_FIELD = 0.005
# A mesophase whose strongest field is below this has relaxed to the liquid.
RELAXED_FIELD = 1e-4


@dataclass(frozen=True)
class Mixture:
    """The species at one temperature."""

    T: float
    volume: np.ndarray  # V_i
    solubility: np.ndarray  # delta_i / sqrt(RT)
    strength: np.ndarray  # a_i / sqrt(T)
    unscaled_diagonal: bool  # the Soltani-Chartrand variant

    @classmethod
    def at(
        cls, species: SpeciesParameters, T: float, chosen: np.ndarray | slice
    ) -> "Mixture":
        """Return the chosen species at T (K)."""
        return cls(
            T,
            species.volume[chosen],
            species.solubility[chosen] / np.sqrt(_GAS_CONSTANT * T),
            species.strength[chosen] / np.sqrt(T),
            species.variant == "soltani-chartrand",
        )

    @cached_property
    def rounding_error(self) -> float:
        """A bound on the rounding error of a chemical potential."""
        largest, smallest = self.volume.max(), self.volume.min()
        cohesion = largest * np.ptp(self.solubility) ** 2
        orientation = self.strength.max() ** 2 / smallest
        return 4e-15 * float(100 + largest / smallest + cohesion + orientation)


class Moments:
    """Phases by their V, mean delta and Q / V, each a column, and their kind."""

    volume: np.ndarray
    solubility: np.ndarray
    alignment: np.ndarray
    ordered: np.ndarray
    plane: np.ndarray | None = None  # of each phase, if they belong to several

    @staticmethod
    def joined(groups: Sequence["Moments"]) -> "Moments":
        """Return the phases of all groups, with each group on a plane of its own."""
        every = Moments()
        every.volume = np.vstack([group.volume for group in groups])
        every.solubility = np.vstack([group.solubility for group in groups])
        every.alignment = np.vstack([group.alignment for group in groups])
        every.ordered = np.hstack([group.ordered for group in groups])
        every.plane = np.repeat(range(len(groups)), [len(g.ordered) for g in groups])
        return every

    def distances(self, other: "Moments") -> np.ndarray:
        """Return how far each phase is from each of `other`, by its moments.

        At equal chemical potentials the moments fix a phase. Each is scaled so that
        a distance of 1 changes a typical ln x_i by about 1.
        """
        volume = np.maximum(self.volume, other.volume.T)
        squared = 2 * (self.solubility - other.solubility.T) ** 2
        squared += (self.alignment - other.alignment.T) ** 2
        size = np.log(self.volume / other.volume.T)
        unlike = self.ordered[:, None] != other.ordered
        distance = np.sqrt(volume * squared + size**2) + unlike
        if self.plane is not None and other.plane is not None:
            distance[self.plane[:, None] != other.plane] = np.inf
        return distance


class Phases(Moments):
    """Phases of given composition and field, with their energies and gradients.

    Attributes
    ----------
    potential
        dG/dn_i at constant n_i S_i: the chemical potential once `torque` is zero.
    torque
        dG/d(n_i S_i): how far the field is from self-consistent.
    gibbs
        The molar Gibbs energy of each phase.
    """

    def __init__(self, mixture: Mixture, ln_x: np.ndarray, field: np.ndarray) -> None:
        v, a = mixture.volume, mixture.strength
        self.mixture, self.ln_x = mixture, ln_x
        self.ordered = field.max(axis=1) > RELAXED_FIELD
        self.field = np.maximum(field, 0) * self.ordered[:, None]
        ln_z, self.order, self.order_slope = np.zeros((3, *ln_x.shape))
        if self.ordered.any():
            rows = self.ordered
            ln_z[rows], self.order[rows], self.order_slope[rows] = maier_saupe(
                self.field[rows]
            )
        self.x = x = exp(ln_x)
        aligned = x * self.order
        self.volume = (x @ v)[:, None]
        self.solubility = (x @ (v * mixture.solubility))[:, None] / self.volume
        self.alignment = (aligned @ a)[:, None] / self.volume
        self.torque = self.field - a * self.alignment
        # The variant adds B / V - A to the energy, with these two sums as A and B.
        self.own_diagonal = self.mean_diagonal = np.zeros_like(self.volume)
        if mixture.unscaled_diagonal:
            squares = 0.5 * (aligned * a) ** 2
            self.own_diagonal = (squares @ (1 / v))[:, None]
            self.mean_diagonal = squares.sum(axis=1, keepdims=True)
            self.torque -= self.self_coupling() * self.order
        self.potential = ln_x + self.ln_activity_coefficient(mixture, ln_z)
        self.gibbs = row_dot(x, self.potential) + row_dot(aligned, self.torque)

    def self_coupling(self) -> np.ndarray:
        """Return the variant's extra field on a species per unit of its own order."""
        mixture = self.mixture
        return self.x * mixture.strength**2 * (1 / mixture.volume - 1 / self.volume)

    def ln_activity_coefficient(self, species: Mixture, ln_z: np.ndarray) -> np.ndarray:
        """Return ln gamma, in each phase, of species whose ln Z there is given."""
        per_volume = (
            0.5 * self.alignment**2
            - 1 / self.volume
            - self.mean_diagonal / self.volume**2
        )
        ln_gamma = (species.solubility - self.solubility) ** 2
        ln_gamma += per_volume
        ln_gamma *= species.volume
        ln_gamma += np.log(species.volume)
        ln_gamma += 1 - np.log(self.volume) + self.own_diagonal
        ln_gamma -= ln_z
        return ln_gamma


def maier_saupe(field: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return Maier and Saupe's ln Z, the order parameter d ln Z / dm, and its slope.

    Z(m) is the integral of exp(m P2(c)) over c from 0 to 1, which is
    exp(m) F(r) / r for r^2 = 3m/2 and Dawson's function F. The orienting field m is
    in units of RT, and not negative.
    """
    any_weak = field.min(initial=np.inf) < _WEAK_FIELD
    m = np.maximum(field, _WEAK_FIELD) if any_weak else field
    root = np.sqrt(1.5 * m)
    inverse_z = root / dawsn(root)
    ln_z = field - np.log(inverse_z)
    half_inverse = 0.5 / m
    order = (inverse_z - 1) * half_inverse - 0.5
    slope = 0.5 + order * (0.5 - order - 3 * half_inverse)
    if any_weak:
        weak = field < _WEAK_FIELD
        m = field[weak]
        ln_z[weak] = m * m * (1 / 10 + m * (1 / 105 - m * (1 / 700 + m / 1925)))
        order[weak] = m * (1 / 5 + m * (1 / 35 - m * (1 / 175 + m / 385)))
        slope[weak] = 1 / 5 + m * (2 / 35 - m * (3 / 175 + m * 4 / 385))
    return ln_z, order, slope


def pieces(count: int, size: int, most: int = 40_000) -> Iterator[slice]:
    """Cut `count` rows of `size` numbers into slices that bound memory."""
    stride = max(1, most // size)
    return (slice(first, first + stride) for first in range(0, count, stride))


def row_dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the sum of a * b along each row."""
    return np.einsum("ki,ki->k", a, b)


def exp(logarithm: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    """Return the exponential, kept above the range where arithmetic turns slow."""
    clipped = np.maximum(logarithm, -230.0, out=out)
    return np.exp(clipped, out=clipped)


def ln_sum(logarithms: np.ndarray, axis: int) -> np.ndarray:
    """Return ln(sum(exp)), keeping the axis; SciPy's costs five times as much here."""
    top = logarithms.max(axis=axis, keepdims=True)
    return top + np.log(exp(logarithms - top).sum(axis=axis, keepdims=True))
