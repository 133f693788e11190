"""The mesophase of pitch: the liquid plus a Maier-Saupe orientational term.

pycalphad minimises over site fractions only, so the order field is carried by
massless sublattices (VA, ORD) that have no mixing entropy.
"""

import itertools
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from pycalphad import Database
from pycalphad import variables as v
from symengine import Add, Basic, Piecewise, S, Symbol, exp, log, sqrt
from tinydb import where

from carbon_tdb.errors import InputError
from carbon_tdb.models.marked import ENERGY_TERMS
from carbon_tdb.models.pitch_liquid import CORRELATIONS, PitchLiquid

ORDER_SPECIES = "ORD"

# No order always solves the model, and is the liquid, so a floor on the order keeps
# the two phases apart. A pure mesophase has S >= 0.43 and its barrier near 0.21. A
# floor between the two is no local minimum, in which pycalphad's solver would stay.
ORDER_FLOOR = 0.33
# The variant's species order unequally, so their floor must be lower.
SPECIES_ORDER_FLOOR = 0.2
# Among species much further apart in molar mass, the true order can pass that floor.
WIDEST_MASS_RATIO = 10

# The integrand is even in cos(theta), so half of a Gauss-Legendre rule covers 0..1.
_NODES, _WEIGHTS = (half[10:] for half in np.polynomial.legendre.leggauss(20))
_QUADRATURE = list(
    zip(_WEIGHTS.tolist(), (1.5 * _NODES**2 - 0.5).tolist(), strict=True)
)

_SAMPLED_COMPOSITIONS = 400
_SAMPLED_ORDERS = np.linspace(0.15, 0.95, 9)


def partition_function(field: Basic) -> Basic:
    """Z(m), the mean of exp(m P2) over all orientations (Eq 2.13)."""
    return Add(*(weight * exp(p2 * field) for weight, p2 in _QUADRATURE))


def species_order(field: Basic) -> Basic:
    """S(m) = d ln Z / dm, the mean of P2 in the field m (Eq 2.14)."""
    moment = Add(*(weight * p2 * exp(p2 * field) for weight, p2 in _QUADRATURE))
    return moment / partition_function(field)


class Mesophase(PitchLiquid):
    """Discotic nematic mesophase as Hu and Hurt's equations give it (``hu-hurt``).

    Eqs 5.3-5.5 of Soltani Hosseini (2021), in J per mole of molecules. The matrix
    E_ij = a_i a_j / V has rank one, so the one field Q = sum x_j a_j S_j sets every
    order parameter, and one order sublattice is enough.
    """

    marker = "USEMESO"
    contributions: ClassVar[list[tuple[str, str]]] = [
        *PitchLiquid.contributions,
        ("orientation", "orientation_energy"),
    ]

    def __new__(
        cls, dbe: Database, comps: list[str], phase_name: str, parameters: Any = None
    ) -> Any:
        """Serve ``shift_reference_state``, which asks this class for the liquid too."""
        own = ENERGY_TERMS & (where("phase_name") == phase_name.upper())
        liquid = Symbol(PitchLiquid.marker)
        if any(liquid in S(row["parameter"]).free_symbols for row in dbe.search(own)):
            return PitchLiquid(dbe, comps, phase_name, parameters=parameters)
        return super().__new__(cls, dbe, comps, phase_name, parameters=parameters)

    def build_phase(self, dbe: Database) -> None:
        """Check the order sublattices, then build every contribution."""
        names = [{species.name for species in s} for s in self.constituents[1:]]
        needed = self.order_sublattice_count(dbe)
        if names != [{ORDER_SPECIES, "VA"}] * needed:
            raise InputError(
                f"phase {self.phase_name} takes the mesophase model, so {needed} "
                f"sublattice(s) of {ORDER_SPECIES} and VA must follow its first."
            )
        super().build_phase(dbe)
        # Kept as a contribution for a moment, so that it gets the parameters' values.
        self.models["order_parameter"] = Add(
            *(x * species_order(field) for x, field in self.fields(dbe).items())
        )

    def __init__(
        self,
        dbe: Database,
        comps: list[str],
        phase_name: str,
        parameters: dict[str, float] | list[Symbol] | None = None,
    ) -> None:
        super().__init__(dbe, comps, phase_name, parameters=parameters)
        self._order_parameter = self.models.pop("order_parameter")

    @property
    def order_parameter(self) -> Basic:
        """Mole-weighted mean of the species' order parameters, from 0 to 1."""
        return self._order_parameter

    def order_sublattice_count(self, dbe: Database) -> int:
        """Return how many order sublattices the phase must declare."""
        return 1

    def between(self, sublattice: int, floor: Basic, ceiling: Basic) -> Basic:
        """Return the value that an order sublattice stands for: all VA is the floor."""
        ordered, vacant = self.fractions_on(sublattice).values()
        return ordered * ceiling + vacant * floor

    @property
    def strength_by_fraction(self) -> dict[Basic, Basic]:
        """a_i of the species behind each x_i, (K cm3/mol)^0.5."""
        masses = self.molar_mass_by_fraction
        return {x: sqrt(CORRELATIONS.strength_squared(m)) for x, m in masses.items()}

    @property
    def order_field(self) -> Basic:
        """Q, (K cm3/mol)^0.5."""
        strengths = self.strength_by_fraction.items()
        first, second, third, fourth = (
            Add(*(x * a**power for x, a in strengths)) for power in (1, 2, 3, 4)
        )
        # By the Landau expansion, Q at clearing scales with this ratio of moments.
        return self.between(1, ORDER_FLOOR * second * third / fourth, first)

    def fields(self, dbe: Database) -> dict[Basic, Basic]:
        """Return the dimensionless field m_i on the species behind each x_i."""
        common = self.order_field / (self.mean_volume * v.T)
        return {x: a * common for x, a in self.strength_by_fraction.items()}

    def ideal_mixing_energy(self, dbe: Database) -> Basic:
        """Ideal mixing of the molecules alone: order sublattices have no entropy."""
        fractions = self.molar_mass_by_fraction
        terms = (Piecewise((x * log(x), x > 1e-15), (0, True)) for x in fractions)
        return v.R * v.T * Add(*terms)

    def orientation_energy(self, dbe: Database) -> Basic:
        """R [Q^2 / 2V - T sum x_i ln Z(m_i)]; its minimum over Q is Eq 5.4."""
        fields = self.fields(dbe).items()
        ordering = Add(*(x * log(partition_function(m)) for x, m in fields))
        return v.R * (self.order_field**2 / (2 * self.mean_volume) - v.T * ordering)

    @property
    def sample_points(self) -> NDArray[np.float64]:
        """Site fractions that cover the phase better than pycalphad's own sample."""
        count = len(self.molar_mass_by_fraction)
        steps = round(_SAMPLED_COMPOSITIONS ** (1 / max(count - 1, 1))) + count
        picks = itertools.combinations_with_replacement(range(count), min(steps, 100))
        grid = np.array([np.bincount(pick, minlength=count) for pick in picks], float)
        # Squaring crowds the grid at its edges, where phase boundaries often lie.
        compositions = grid**2 + 1e-8
        compositions /= compositions.sum(axis=1, keepdims=True)
        orders = np.column_stack([_SAMPLED_ORDERS, 1 - _SAMPLED_ORDERS])
        orders = np.tile(orders, len(self.constituents) - 1)
        return np.array([[*x, *order] for x in compositions for order in orders])


class SoltaniChartrandMesophase(Mesophase):
    """The mesophase behind the thesis's own numbers (``soltani-chartrand``).

    Its diagonal E_ii is not scaled by volume (Eq 5.7 and Appendix C of Soltani
    Hosseini, 2021). Each species then feels a field of its own, so the phase has
    one order sublattice for each of its molecules, in alphabetical order.
    """

    marker = "USEMESOV"
    max_components = 3

    def build_phase(self, dbe: Database) -> None:
        """Build every contribution, for species whose order the floor cannot cut."""
        super().build_phase(dbe)
        masses = self.molar_mass_by_fraction.values()
        if max(masses) > WIDEST_MASS_RATIO * min(masses):
            raise InputError(
                "in pycalphad the soltani-chartrand mesophase takes molar masses "
                f"within a factor of {WIDEST_MASS_RATIO}. Use carbon_tdb.pitch.flash."
            )

    def order_sublattice_count(self, dbe: Database) -> int:
        """Return how many order sublattices the phase must declare."""
        return len(dbe.phases[self.phase_name].constituents[0])

    def sublattice_by_fraction(self, dbe: Database) -> dict[Basic, int]:
        """Return the order sublattice of the species behind each x_i."""
        declared = sorted(dbe.phases[self.phase_name].constituents[0])
        return {x: 1 + declared.index(s) for s, x in self.fractions_on(0).items()}

    def coupling(self, first: Basic, second: Basic) -> Basic:
        """Return E_ij of the species behind two mole fractions, K."""
        strength = self.strength_by_fraction
        volume = self.volume_by_fraction[first] if first == second else self.mean_volume
        return strength[first] * strength[second] / volume

    def fields(self, dbe: Database) -> dict[Basic, Basic]:
        """Return the dimensionless field m_i on the species behind each x_i."""
        sublattices = self.sublattice_by_fraction(dbe)
        return {
            x: self.between(sublattice, SPECIES_ORDER_FLOOR, 1)
            * Add(*(other * self.coupling(x, other) for other in sublattices))
            / v.T
            for x, sublattice in sublattices.items()
        }

    def orientation_energy(self, dbe: Database) -> Basic:
        """Mean-field energy less entropy; its minimum over the m_i is Eq 5.4."""
        fields = self.fields(dbe)
        order = {x: species_order(m) for x, m in fields.items()}
        pairs = itertools.product(order, repeat=2)
        energy = Add(
            *(a * b * self.coupling(a, b) * order[a] * order[b] for a, b in pairs)
        )
        lost_entropy = Add(
            *(
                x * (m * order[x] - log(partition_function(m)))
                for x, m in fields.items()
            )
        )
        # The sublattice of an absent species needs a minimum too; this one is zero.
        absent = set(range(1, len(self.constituents)))
        absent -= set(self.sublattice_by_fraction(dbe).values())
        idle = Add(*(self.between(s, -1, 1) ** 2 for s in absent))
        return v.R * (v.T * lost_entropy - energy / 2 + idle)
