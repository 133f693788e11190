"""Viscosity curves in TDB files, as VISC parameters."""

import re
from collections.abc import Mapping
from functools import partial

from pycalphad import Database, Model
from symengine import Piecewise

from carbon_tdb._arguments import by_name, one_mixture
from carbon_tdb.equilibria.points import mole_fractions
from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.errors import InputError
from carbon_tdb.files import PathLike, write_atomically
from carbon_tdb.models import ViscousLiquid
from carbon_tdb.tdb import writing
from carbon_tdb.tdb.functions import constant
from carbon_tdb.tdb.loading import DatabaseLike, cached_reader
from carbon_tdb.tdb.materials import implemented_models
from carbon_tdb.tdb.model_choice import Models, models_for
from carbon_tdb.tdb.names import species_name
from carbon_tdb.tdb.validity import trusted_range
from carbon_tdb.viscosity.curve import Curve

#: The functions of the surface over specific gravity and temperature, in `tar`.
SURFACE_FUNCTIONS = {
    "centre": "SGCENTRE",
    "a": "VISA0",
    "a1": "VISA1",
    "a2": "VISA2",
    "b": "VISB",
    "T0": "VIST0",
    "T1": "VIST1",
    "coldest": "TRUSTTLO",
    "hottest": "TRUSTTHI",
}


@cached_reader
def surface_constants(db: Database) -> dict[str, float]:
    """Return the numbers of the surface, by the keys of `SURFACE_FUNCTIONS`."""
    implemented_models(db, Model)
    return {key: constant(db, name) for key, name in SURFACE_FUNCTIONS.items()}


def blend_curve(
    database: DatabaseLike,
    amounts: Mapping[str, float],
    *,
    basis: str = "mole",
    models: Models = None,
) -> Curve:
    """Return the viscosity of a database's LIQUID at one composition.

    Parameters
    ----------
    database
        ``"tar"``, or any database with VISC parameters.
    amounts
        Fractions or percentages by real name.
    basis
        Whether the amounts are by ``"mole"`` or by ``"mass"``.
    models
        Your own Model of LIQUID, which must derive from `ViscousLiquid`.
    """
    amounts = one_mixture("the amounts", amounts)
    build = partial(models_for, models=models)
    whole = System(database, list(amounts), phases=["LIQUID"], build_models=build)
    x = mole_fractions(whole, list(amounts.values()), basis=basis)
    system = whole.subsystem(x.nonzero()[0].tolist())
    model = system.models["LIQUID"]
    if not isinstance(model, ViscousLiquid):
        raise InputError("the database has no VISC parameters for a plain LIQUID.")
    fraction = dict(zip(whole.elements, x.tolist(), strict=True))
    if any(
        y.sublattice_index or y.species.name not in fraction
        for y in model.site_fractions
    ):
        raise InputError("a blend needs a LIQUID that is made of its components alone.")
    state = {y: fraction[y.species.name] for y in model.site_fractions}
    expression = model.ln_viscosity.xreplace(state)
    coldest, hottest = trusted_range(system.db)
    if coldest is None or hottest is None:
        raise InputError("the database must state its range, as TRUSTTLO and TRUSTTHI.")
    return Curve("blend", (coldest, hottest), expression)


def write_tdb(
    path: PathLike,
    curves: Mapping[str, Curve],
    *,
    molar_masses: Mapping[str, float] | None = None,
) -> None:
    """Write curves as the components of one LIQUID, which can then be blended.

    Parameters
    ----------
    path
        The file to write.
    curves
        By the name that each component gets, such as ``"TAR"``.
    molar_masses
        In g/mol, by name. Without them all are equal, so that blends mix by mass.
    """
    write_atomically(path, tdb_text(curves, molar_masses))


def tdb_text(
    curves: Mapping[str, Curve], molar_masses: Mapping[str, float] | None = None
) -> str:
    """Return the text that `write_tdb` writes."""
    curves = by_name("the curves", curves)
    given = {} if molar_masses is None else by_name("the molar masses", molar_masses)
    masses = given or dict.fromkeys(curves, 1.0)
    if not curves or not all(masses.get(name, 0) > 0 for name in curves):
        raise InputError(
            "give one or more curves, and a molar mass for all or for none."
        )
    ranges = [curve.T_range_K for curve in curves.values()]
    coldest, hottest = max(low for low, _ in ranges), min(high for _, high in ranges)
    if coldest >= hottest:
        raise InputError("the curves' data share no range of temperature.")
    header = [
        "Fitted viscosities",
        *(f"{name}: {c.name}." for name, c in curves.items()),
    ]
    if molar_masses is None:
        header.append("No molar masses were given; each is 1, so blends mix by mass.")
    logarithms = {name: _as_tdb(curve) for name, curve in curves.items()}
    return liquid_text(header, [], logarithms, masses, (coldest, hottest))


def liquid_text(
    header: list[str],
    functions: list[str],
    ln_viscosities: Mapping[str, str],
    molar_masses: Mapping[str, float],
    T_range: tuple[float, float],
) -> str:
    """Return a TDB of an ideal liquid, from each component's ln(viscosity)."""
    elements = writing.pseudo_elements(len(ln_viscosities))
    basis = (
        "A VISC parameter is RT ln(viscosity / Pa s). pycalphad reads it, and the "
        "Model from carbon_tdb.models_for serves it as the property viscosity. The "
        "Gibbs energies are those of an ideal liquid, relative to its pure components."
    )
    molecules, liquid = [], [writing.phase("LIQUID", [1], [elements])]
    for name, element in zip(ln_viscosities, elements, strict=True):
        mass = molar_masses[name]
        molecules.append(writing.molecule(element, species_name(name), mass, "LIQUID"))
        liquid += [
            writing.parameter("LIQUID", element, 0),
            writing.function(f"LV{element}", ln_viscosities[name]),
            writing.parameter("LIQUID", element, f"R*T*LV{element}", kind="VISC"),
        ]
    limits = map(writing.function, ("TRUSTTLO", "TRUSTTHI"), T_range)
    opening = [writing.comment(*header, basis)], [writing.PREAMBLE, *molecules]
    return writing.document([*opening, [*limits, *functions], liquid])


def _as_tdb(curve: Curve) -> str:
    expression = curve.expression
    # Each pass frees one level of a database's nested functions from its limits.
    while (freed := Model.unwrap_piecewise(expression)) != expression:
        expression = freed
    if expression.atoms(Piecewise):
        raise InputError("a curve of several temperature intervals cannot be written.")
    # Spaces round the products let a long term be folded.
    text = str(expression).upper().replace("LOG(", "LN(")
    return re.sub(r"(?<!\*)\*(?!\*)", " *", text)
