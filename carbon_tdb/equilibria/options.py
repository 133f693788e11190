"""The options that every calculation on a database takes."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import TypedDict

from pycalphad import Database, Model
from symengine import Float

from carbon_tdb import _arguments
from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.models.crystallite_geometry import SIZE_FUNCTION, WIDTH_FUNCTION
from carbon_tdb.tdb.extrapolation import with_extrapolation
from carbon_tdb.tdb.functions import constant
from carbon_tdb.tdb.loading import DatabaseLike, as_database
from carbon_tdb.tdb.model_choice import Models, models_for, own_classes
from carbon_tdb.tdb.names import components as elements_of
from carbon_tdb.tdb.names import names_in, real_names
from carbon_tdb.tdb.sizing import with_size


class Options(TypedDict, total=False):
    """Changes to a database; `equilibrate` describes them."""

    extrapolation: str | None
    n: float | None
    La: float | None


def open_system(
    database: DatabaseLike,
    components: Sequence[str] | None,
    phases: Iterable[str] | None,
    pressure: float,
    models: Models,
    *,
    extrapolation: str | None = None,
    n: float | None = None,
    La: float | None = None,
) -> System:
    """Return the system that a public call describes; None takes all components."""
    db = as_database(database)
    if n is not None or La is not None:
        db = with_size(db, n=n, La=La)
    # A file's size is a function of T, and one that `with_size` has set is a number.
    elif WIDTH_FUNCTION in db.symbols and not isinstance(
        db.symbols.get(SIZE_FUNCTION), Float
    ):
        size = constant(db, SIZE_FUNCTION)
        _arguments.warn(f"No --n or --La was given, so the coke has n = {size:g}.")
    if extrapolation is not None:
        scheme, _, unlike = str(extrapolation).partition(":")
        db = with_extrapolation(db, scheme, unlike=unlike or None)
    if isinstance(components, str):
        components = names_in(db, components)
    given = real_names(db).values() if components is None else components
    names = _arguments.names("the components", given)
    build = partial(_built, models, elements_of(db, names))
    system = System(db, names, phases=phases, pressure=pressure, build_models=build)
    _arguments.warn_if_like_bar(system.pressure)
    return system


def _built(
    models: Models, whole: list[str], db: Database, comps: list[str], phases: list[str]
) -> dict[str, Model]:
    """Return the Models of some components; an instance serves only the ``whole``."""
    own = models if comps == whole else own_classes(db, models)
    return models_for(db, comps, phases, models=own)
