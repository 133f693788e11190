"""A database whose phases extrapolate their binaries in another way."""

from pycalphad import Database
from symengine import S, Symbol

from carbon_tdb.errors import InputError, unknown_name
from carbon_tdb.models.extrapolation import (
    UNLIKE_PREFIX,
    Kohler,
    Toop,
    is_asymmetric_binary,
)
from carbon_tdb.models.marked import ENERGY_TERMS, with_functions
from carbon_tdb.tdb.loading import DatabaseLike, as_database
from carbon_tdb.tdb.markers import NO_VALUE
from carbon_tdb.tdb.model_choice import marked_models
from carbon_tdb.tdb.names import element_of

_MODELS: dict[str, type[Kohler] | None] = {
    "muggianu": None,
    "kohler": Kohler,
    "toop": Toop,
}


def with_extrapolation(
    database: DatabaseLike, scheme: str, *, unlike: str | None = None
) -> Database:
    """Return a copy of a database whose asymmetric binaries take another Model.

    Every function of this package then uses that Model, and so does a file that
    the copy is written to.

    Parameters
    ----------
    database
        A Database, a shipped name or a path, with standard parameters only.
    scheme
        ``"kohler"``, ``"toop"`` or ``"muggianu"`` (no change).
    unlike
        For Toop, the component that differs from the others.
    """
    key = scheme.strip().lower()
    if key not in _MODELS:
        raise InputError(unknown_name("extrapolation", scheme, _MODELS))
    if (key == "toop") != (unlike is not None):
        raise InputError(
            "Toop's extrapolation, and no other, needs an unlike component."
        )
    db, model = with_functions(as_database(database), {}), _MODELS[key]
    own = marked_models(db)
    special = [
        name
        for name, phase in db.phases.items()
        if name in own or phase.model_hints.keys() & {"ionic_liquid_2SL", "mqmqa"}
    ]
    if special:
        raise InputError(
            f"phase {special[0]} has a Model of its own, so its extrapolation is fixed."
        )
    if model is None:
        return db
    db.symbols[model.marker] = NO_VALUE
    if unlike is not None:
        db.symbols[UNLIKE_PREFIX + element_of(db, unlike)] = S.One
    # The marker is one more term of each binary that the scheme affects.
    highest: dict[tuple[str, tuple], int] = {}
    for term in filter(is_asymmetric_binary, db.search(ENERGY_TERMS)):
        pair = (term["phase_name"], term["constituent_array"])
        highest[pair] = max(highest.get(pair, 0), term["parameter_order"])
    for (phase, array), order in highest.items():
        names = [[species.name for species in sublattice] for sublattice in array]
        db.add_parameter("G", phase, names, order + 1, Symbol(model.marker))
    return db
