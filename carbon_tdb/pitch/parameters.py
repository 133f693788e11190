"""The numbers of the pitch model, read from a TDB for the numerical flash."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pycalphad import Database

from carbon_tdb._arguments import within
from carbon_tdb.errors import InputError, unknown_name
from carbon_tdb.models import Mesophase, PitchLiquid, SoltaniChartrandMesophase
from carbon_tdb.models.pitch_correlations import FUNCTION_NAMES, PitchCorrelations
from carbon_tdb.tdb import materials
from carbon_tdb.tdb.functions import constant
from carbon_tdb.tdb.loading import DatabaseLike, cached_reader
from carbon_tdb.tdb.model_choice import Models, marked_models
from carbon_tdb.tdb.validity import TrustedRange

MODEL_BY_VARIANT: dict[str, type[Mesophase]] = {
    "hu-hurt": Mesophase,
    "soltani-chartrand": SoltaniChartrandMesophase,
}
VARIANTS = tuple(MODEL_BY_VARIANT)

# Far wider than any pitch; they catch kg/m3 and misplaced decimal points.
_DENSITY_LIMITS = (0.5, 3.0)
_ALPHA_LIMITS = (0.0, 0.02)


@dataclass(frozen=True)
class PitchSettings:
    """All that a pitch database says, apart from its list of species."""

    correlations: PitchCorrelations
    variant: str
    trusted: TrustedRange

    def species(self, molar_mass: ArrayLike) -> "SpeciesParameters":
        """Apply the correlations to molar masses in g/mol."""
        correlations, mass = self.correlations, np.asarray(molar_mass, dtype=float)
        return SpeciesParameters(
            molar_mass=mass,
            volume=correlations.volume(mass),
            solubility=correlations.solubility(mass),
            clearing=correlations.clearing(mass),
            strength=np.sqrt(np.maximum(correlations.strength_squared(mass), 0.0)),
            variant=self.variant,
        )


@dataclass(frozen=True)
class SpeciesParameters:
    """Properties of each species, and the reading of the model that they serve."""

    molar_mass: NDArray[np.float64]  # g/mol
    volume: NDArray[np.float64]  # cm3/mol
    solubility: NDArray[np.float64]  # (J/cm3)^0.5
    clearing: NDArray[np.float64]  # K
    strength: NDArray[np.float64]  # a_i, (K cm3/mol)^0.5; 0 if it never orders
    variant: str


def pitch_settings(
    database: DatabaseLike = "pitch",
    alpha: float | None = None,
    density: float | None = None,
    model: str | None = None,
    models: Models = None,
) -> PitchSettings:
    """Read a pitch database, and replace the values that the caller gives."""
    settings = _read(database)
    correlations = settings.correlations
    if alpha is not None:
        alpha = within("alpha", alpha, _ALPHA_LIMITS, "(cal/cm3)^0.5 per g/mol")
        correlations = replace(correlations, alpha=alpha)
    if density is not None:
        density = within("the density", density, _DENSITY_LIMITS, "g/cm3")
        correlations = replace(correlations, density=density)
    chosen = settings.variant if model is None else str(model).strip().lower()
    if chosen not in VARIANTS:
        raise InputError(unknown_name("pitch model", str(model), VARIANTS))
    own: dict[str, type] = {
        "LIQUID": PitchLiquid,
        "MESOPHASE": MODEL_BY_VARIANT[chosen],
    }
    materials.refuse_other_models(models, own)
    return replace(settings, correlations=correlations, variant=chosen)


def species_parameters(molar_mass: ArrayLike, **settings: Any) -> SpeciesParameters:
    """Apply the correlations of `pitch_settings` to molar masses in g/mol."""
    return pitch_settings(**settings).species(molar_mass)


@cached_reader
def _read(db: Database) -> PitchSettings:
    mesophases = {m for m in marked_models(db).values() if issubclass(m, Mesophase)}
    if len(mesophases) != 1:
        raise InputError("this is not a pitch database: it must have one mesophase.")
    materials.implemented_models(db, PitchLiquid, *MODEL_BY_VARIANT.values())
    for phase, _, energy in materials.energy_terms(db):
        if not materials.is_zero(energy):
            raise InputError(
                f"phase {phase} has Gibbs energy parameters beyond the pitch model, "
                "which the flash cannot apply to a distribution. "
                + materials.GENERAL_ROUTE
            )
    (variant,) = (name for name in VARIANTS if MODEL_BY_VARIANT[name] in mesophases)
    values = {field: constant(db, name) for field, name in FUNCTION_NAMES.items()}
    within("DENSITY", values["density"], _DENSITY_LIMITS, "g/cm3")
    return PitchSettings(PitchCorrelations(**values), variant, TrustedRange.of(db))
