"""Print a phase-models file: ``python -m carbon_tdb_espei DATABASE [COMPONENT...]``."""

import argparse
import json
from collections.abc import Sequence

from pycalphad import Model

from carbon_tdb import CarbonTdbError, InputError, components, load
from carbon_tdb.fitting.problem import phase_models
from carbon_tdb.models.marked import import_path, is_shipped
from carbon_tdb.tdb.model_choice import Models
from carbon_tdb_espei.reference_states import ALIASES


def phase_models_text(
    database: str, names: Sequence[str] = (), *, models: Models = None
) -> str:
    """Return the file for a shipped name or a TDB; by default with every component.

    `models` gives your own classes by phase, which ESPEI must be able to import.
    """
    db = load(database)
    chosen = components(db, names) if names else sorted(db.elements - {"/-"})
    content = phase_models(db, chosen, models)
    for name, phase in content["phases"].items():
        phase["model"] = _path_of(phase.get("model", Model))
        if name in ALIASES:
            phase["aliases"] = [ALIASES[name]]
    phases = ",\n".join(
        f"    {json.dumps(name)}: {json.dumps(phase)}"
        for name, phase in content["phases"].items()
    )
    return (
        f'{{\n  "components": {json.dumps(content["components"])},\n'
        f'  "phases": {{\n{phases}\n  }}\n}}\n'
    )


def _path_of(model: type[Model]) -> str:
    """Return a Model's import path, through the module that brings our residuals."""
    if model is Model or is_shipped(model):
        return f"carbon_tdb_espei.models.{model.__name__}"
    if model.__module__ == "__main__" or "<locals>" in model.__qualname__:
        raise InputError(f"ESPEI cannot import {model.__name__}; move it to a module.")
    return f"carbon_tdb_espei.models.{import_path(model).replace('.', '/')}"


def _main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m carbon_tdb_espei",
        description="Print ESPEI's phase-models file for a database.",
    )
    parser.add_argument("database", help="a shipped name or a TDB file")
    parser.add_argument("components", nargs="*", default=[], help="by default, all")
    arguments = parser.parse_args()
    try:
        print(phase_models_text(arguments.database, arguments.components), end="")
    except CarbonTdbError as error:
        parser.error(str(error))


if __name__ == "__main__":
    _main()
