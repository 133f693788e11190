"""Which functions a fit moves unless it is told."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from pycalphad import Database

from carbon_tdb.errors import InputError
from carbon_tdb.fitting.observations import Dataset
from carbon_tdb.models.group_sum import count_function
from carbon_tdb.tdb.functions import constant, reached_names
from carbon_tdb.tdb.materials import source_numbers
from carbon_tdb.tdb.model_choice import Models, marked_models, own_classes


def default_parameters(
    db: Database, datasets: Sequence[Dataset], models: Models = None
) -> list[str]:
    """Return the VV functions that the data feel, or those of this kind of database."""
    if numbered := {name for name in db.symbols if re.fullmatch(r"V?V\d+", name)}:
        # Our Models also use functions that no parameter names.
        is_custom = marked_models(db) or own_classes(db, models)
        felt = set() if is_custom else numbered & _felt_by(db, datasets)
        return sorted(felt or numbered)
    prefixes = {count_function(c, "") for d in datasets for c in d.elements}
    groups = {
        name.removeprefix(prefix)
        for prefix in prefixes
        for name in db.symbols
        if name.startswith(prefix) and constant(db, name)
    }
    for kind in source_numbers("fit-parameters").values():
        names = {f.format(group=g) for f in kind["functions"] for g in groups or [""]}
        if kind["marker"] in db.symbols and names & db.symbols.keys():
            return sorted(names & db.symbols.keys())
    raise InputError(
        "the database has no function named like VV0000. Put each number to fit in a "
        "FUNCTION, and name it so or list it in `parameters`."
    )


def _felt_by(db: Database, datasets: Sequence[Dataset]) -> set[str]:
    """Return the functions in the parameters of any dataset's components."""
    systems = [{*dataset.elements, "VA"} for dataset in datasets]

    def is_felt(parameter: Mapping[str, Any]) -> bool:
        species = [s for site in parameter["constituent_array"] for s in site]
        elements = {name for s in species for name in s.constituents} & db.elements
        return any(elements <= system for system in systems)

    return set(reached_names(db, db.search(is_felt)))
