"""What the materials' own solvers and writers need of a database.

Those solvers read a database's numbers, and hold the equations of certain Models
themselves. So they must refuse any other Model, which they would pass over.
"""

import os
import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from pycalphad import Database, Model
from pycalphad.variables import Species
from symengine import Basic, S, Symbol

from carbon_tdb.errors import InputError, unknown_name
from carbon_tdb.files import PathLike
from carbon_tdb.models.marked import ENERGY_TERMS
from carbon_tdb.tdb.loading import DatabaseLike
from carbon_tdb.tdb.locations import DATABASES, database_path
from carbon_tdb.tdb.model_choice import Models, marked_models

#: The end of every refusal.
GENERAL_ROUTE = "Use `equilibria.equilibrate`, which takes any Model and parameters."


def implemented_models(
    db: Database, *implemented: type[Model]
) -> dict[str, type[Model]]:
    """Return the Model that each phase asks for, which must be one of those given."""
    asked = {**dict.fromkeys(db.phases, Model), **marked_models(db)}
    for phase, model in asked.items():
        if model not in implemented:
            raise _not_implemented(phase, model)
    return asked


def refuse_other_models(models: Models, own: Mapping[str, type[Model]]) -> None:
    """Raise InputError unless `models` gives each phase that it names its `own` class.

    An instance is refused too, since it may have been built with other parameters.
    """
    given = models if isinstance(models, Mapping) else dict.fromkeys(own, models)
    for name, model in given.items():
        if (phase := str(name).strip().upper()) not in own:
            raise InputError(unknown_name("phase", str(name), sorted(own)))
        if model is not None and model is not own[phase]:
            raise _not_implemented(phase, model)


def _not_implemented(phase: str, model: object) -> InputError:
    name = getattr(model, "__name__", f"a built {type(model).__name__}")
    return InputError(
        "this calculation holds its own equations, and cannot give phase "
        f"{phase} those of {name}. {GENERAL_ROUTE}"
    )


def energy_terms(db: Database) -> Iterator[tuple[str, list[Species], Basic]]:
    """Yield the phase, species and value of each G parameter, less its marker."""
    markers = {Symbol(model.marker): S.Zero for model in marked_models(db).values()}
    for term in db.search(ENERGY_TERMS):
        species = [one for site in term["constituent_array"] for one in site]
        energy = Model.unwrap_piecewise(S(term["parameter"])).xreplace(markers)
        yield term["phase_name"], species, energy


def is_zero(energy: Basic) -> bool:
    """Tell whether an expression is the number 0."""
    return not energy.free_symbols and float(energy) == 0


def source_name(database: DatabaseLike, written: PathLike | None = None) -> str:
    """Return how a new file names the database it is made from, which it may not be."""
    if isinstance(database, Database):
        return "a database in memory"
    source = database_path(database)
    if written is not None and os.path.exists(written) and source.samefile(written):
        raise InputError("this is the database being read; write to another.", written)
    return source.name


@cache
def source_numbers(name: str) -> dict[str, Any]:
    """Return the numbers of a publication, as ``sources/<name>.toml`` holds them."""
    return tomllib.loads((DATABASES / "sources" / f"{name}.toml").read_text("utf-8"))
