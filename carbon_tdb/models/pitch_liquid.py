"""The isotropic liquid of pitch: Flory-Huggins and solubility terms."""

from collections.abc import Iterable
from typing import Any, ClassVar

from pycalphad import Database, Model
from pycalphad import variables as v
from symengine import Add, Basic, S, Symbol, log

from carbon_tdb.errors import InputError
from carbon_tdb.models.marked import MarkedModel
from carbon_tdb.models.pitch_correlations import FUNCTION_NAMES, PitchCorrelations
from carbon_tdb.models.solubility import scatchard_hildebrand

CORRELATIONS = PitchCorrelations(
    **{field: Symbol(name) for field, name in FUNCTION_NAMES.items()}
)


class PitchLiquid(MarkedModel):
    """Isotropic liquid of molecules that are known by their molar mass.

    Eq 5.3 of Soltani Hosseini (2021), in J per mole of molecules. The molecules
    fill the first sublattice, which has one site. Molar masses come from the
    ELEMENT lines and all other numbers from the database's functions, by symbol.
    The ``_MIX`` properties refer to the pure isotropic liquids.
    """

    marker = "USEPLIQ"
    max_components = 8
    larger_systems = (
        "For more species use the numerical flash: `carbon-tdb mesophase`, or "
        "carbon_tdb.pitch.flash."
    )
    cold_caveat = (
        "The model knows no glass, so it finds mesophase in cold pitch that has none."
    )
    contributions: ClassVar[list[tuple[str, str]]] = [
        ("ref", "reference_energy"),
        ("idmix", "ideal_mixing_energy"),
        ("xsmix", "excess_mixing_energy"),
        ("size", "size_mixing_energy"),
        ("solubility", "solubility_energy"),
    ]

    def build_phase(self, dbe: Database) -> None:
        """Read the molar masses, then build every contribution."""
        for name in FUNCTION_NAMES.values():
            self.function(dbe, name)
        self.molar_mass_by_fraction: dict[Basic, float] = {}
        for species, fraction in self.fractions_on(0).items():
            mass = dbe.refstates.get(species.name, {}).get("mass", 0.0)
            if mass <= 0 or self.site_ratios[0] != 1:
                raise InputError(
                    f"phase {self.phase_name} takes the pitch model, so its first "
                    f"sublattice must have one site, and {species.name} must be an "
                    "ELEMENT with a molar mass."
                )
            self.molar_mass_by_fraction[fraction] = mass
        super().build_phase(dbe)

    @property
    def volume_by_fraction(self) -> dict[Basic, Basic]:
        """Molar volume V_i of the species behind each x_i, cm3/mol."""
        masses = self.molar_mass_by_fraction
        return {x: CORRELATIONS.volume(mass) for x, mass in masses.items()}

    @property
    def mean_volume(self) -> Basic:
        """V = sum x_i V_i, cm3/mol."""
        return Add(*(x * volume for x, volume in self.volume_by_fraction.items()))

    def size_mixing_energy(self, dbe: Database) -> Basic:
        """Flory-Huggins term, RT sum x_i ln(V_i / V)."""
        volumes = self.volume_by_fraction
        pure = Add(*(x * log(volume) for x, volume in volumes.items()))
        return v.R * v.T * (pure - Add(*volumes) * log(self.mean_volume))

    def solubility_energy(self, dbe: Database) -> Basic:
        """Regular-solution term, sum x_i V_i (delta_i - mean delta)^2."""
        volumes = self.volume_by_fraction
        deltas = list(
            map(CORRELATIONS.solubility, self.molar_mass_by_fraction.values())
        )
        return scatchard_hildebrand(list(volumes), list(volumes.values()), deltas)

    @property
    def endmember_reference_model(self) -> Model:
        """The unmixed isotropic liquids, which the ``_MIX`` properties subtract."""
        reference = super().endmember_reference_model
        for name in reference.models.keys() - {"ref"}:
            reference.models[name] = S.Zero
        return reference

    def shift_reference_state(
        self, reference_states: Iterable[Any], dbe: Database, *args: Any, **options: Any
    ) -> None:
        """Refer properties to the pure liquids, as pycalphad's method does."""
        states = list(reference_states)
        if any(len(dbe.phases[state.phase_name].sublattices) > 1 for state in states):
            raise InputError(
                "a mesophase cannot be the reference of a Model, as its order must be "
                "solved for. Use ReferenceState on a carbon_tdb.Workspace."
            )
        super().shift_reference_state(states, dbe, *args, **options)

    @property
    def order_parameter(self) -> Basic:
        """Mole-weighted mean of the species' order parameters: zero in a liquid."""
        return S.Zero
