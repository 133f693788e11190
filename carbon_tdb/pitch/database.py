"""A pitch TDB for any list of molar masses."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from carbon_tdb._arguments import unrolled
from carbon_tdb._keywords import renamed
from carbon_tdb.errors import InputError
from carbon_tdb.files import PathLike, write_atomically
from carbon_tdb.models import PitchLiquid, SoltaniChartrandMesophase
from carbon_tdb.models.mesophase import ORDER_SPECIES
from carbon_tdb.models.pitch_correlations import FUNCTION_NAMES
from carbon_tdb.pitch.parameters import MODEL_BY_VARIANT, PitchSettings, pitch_settings
from carbon_tdb.tdb import writing
from carbon_tdb.tdb.loading import DatabaseLike
from carbon_tdb.tdb.materials import source_name
from carbon_tdb.tdb.model_choice import Models

_MAX_SUBLATTICES = 10  # Thermo-Calc's limit

_SOURCE = (
    "M. Soltani Hosseini, PhD thesis, Polytechnique Montreal, 2021, chapters 2 and "
    "5, after the model of Hu and Hurt"
)

_MEANING = {
    "density": "Density, g/cm3. Molar volume = M / DENSITY.",
    "alpha": "Solubility parameter, (cal/cm3)^0.5 = DELTAREF + ALPHA (M - DELTAMW).",
    "clearing_slope": "Clearing temperature, K = TCLREF + TCLSLOPE (M - TCLMW).",
    "maier_saupe": "Maier-Saupe energy of a pure species, K = MAIER x its clearing "
    "temperature.",
}


@renamed(variant="model")
def write_tdb(
    path: PathLike,
    molar_mass: ArrayLike,
    *,
    database: DatabaseLike = "pitch",
    alpha: float | None = None,
    density: float | None = None,
    model: str | None = None,
    models: Models = None,
) -> None:
    """Write a TDB of the liquid and the mesophase for a list of species.

    Parameters
    ----------
    path
        The file to write.
    molar_mass
        Molar masses, g/mol. The species of 612.5 g/mol is named ``M612.5``.
    database
        The pitch database whose correlations the new file takes over.
    alpha, density, model, models
        As for `flash`.
    """
    settings = pitch_settings(database, alpha, density, model, models)
    given = {"ALPHA": alpha, "DENSITY": density}
    changed = " and ".join(name for name, value in given.items() if value is not None)
    header = [
        "Isotropic liquid and mesophase of pitch",
        f"The functions are those of {source_name(database, path)}"
        + (f", but for {changed}, set by the writer of this file." if changed else "."),
    ]
    write_atomically(path, tdb_text(_checked(molar_mass, settings), settings, header))


def tdb_text(
    molar_masses: Sequence[float], settings: PitchSettings, header: Sequence[str]
) -> str:
    """Return a pitch TDB that opens with the paragraphs of `header`."""
    elements = writing.pseudo_elements(len(molar_masses))
    mesophase = MODEL_BY_VARIANT[settings.variant]
    orders = len(elements) if mesophase is SoltaniChartrandMesophase else 1
    if orders >= _MAX_SUBLATTICES:
        raise InputError(
            f"a {settings.variant} TDB holds at most {_MAX_SUBLATTICES - 1} species. "
            + PitchLiquid.larger_systems
        )
    molecules = [
        writing.molecule(element, _species_name(mass), mass, "LIQUID")
        for element, mass in zip(elements, molar_masses, strict=True)
    ]
    order_sites = [[ORDER_SPECIES, "VA"]] * orders
    sections = [
        [
            writing.comment(
                *header,
                f"Model ({settings.variant}): {_SOURCE}. Energies are J per mole of "
                "molecules, relative to the pure isotropic liquids; M is in g/mol.",
                writing.needs_models(PitchLiquid.marker, mesophase.marker),
            )
        ],
        [writing.PREAMBLE, writing.command(f"SPECIES {ORDER_SPECIES} VA1")],
        [
            writing.comment("One pseudo-element for each molecule, then its name."),
            *molecules,
        ],
        _functions(settings),
        [
            writing.marker(PitchLiquid.marker),
            writing.phase("LIQUID", [1], [elements]),
            *(
                writing.parameter("LIQUID", e, PitchLiquid.marker, "SH2021")
                for e in elements
            ),
        ],
        [
            writing.comment("The massless sublattices carry the orientational order."),
            writing.marker(mesophase.marker),
            writing.phase("MESOPHASE", [1] * (1 + orders), [elements, *order_sites]),
            *(
                writing.parameter(
                    "MESOPHASE", e + ":*" * orders, mesophase.marker, "SH2021"
                )
                for e in elements
            ),
        ],
        [writing.references({"SH2021": _SOURCE})],
    ]
    return writing.document(sections)


def _functions(settings: PitchSettings) -> list[str]:
    lines = []
    for field, name in FUNCTION_NAMES.items():
        if field in _MEANING:
            lines.append(writing.comment(_MEANING[field]))
        lines.append(writing.function(name, getattr(settings.correlations, field)))
    lines.append(writing.comment("Trusted range of temperature (K) and of M."))
    limits = settings.trusted.functions().items()
    return lines + [writing.function(name, limit) for name, limit in limits]


def _species_name(molar_mass: float) -> str:
    return f"M{molar_mass:.7g}"


def _checked(molar_mass: ArrayLike, settings: PitchSettings) -> list[float]:
    try:
        masses = np.array(unrolled(molar_mass), dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError("the molar masses must be numbers, in g/mol.") from None
    is_list = masses.ndim == 1 and masses.size > 0
    if not (is_list and np.all((masses >= 1) & (masses < 1e6))):
        raise InputError("give a list of molar masses, each from 1 to 1e6 g/mol.")
    if masses.size > writing.MAX_MOLECULES:
        raise InputError(
            f"a TDB holds at most {writing.MAX_MOLECULES} species, not {masses.size}. "
            + PitchLiquid.larger_systems
        )
    names = [_species_name(mass) for mass in masses]
    for name, mass in zip(names, masses, strict=True):
        if names.count(name) > 1:
            raise InputError(f"the molar mass {mass:g} g/mol is given more than once.")
        if settings.correlations.clearing(mass) <= 0:
            raise InputError(
                f"this database's clearing line is below 0 K at {mass:g} g/mol."
            )
    return masses.tolist()
