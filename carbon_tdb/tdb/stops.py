"""Confining a fault to the calculations that touch it.

In place of what is faulty stands a call of a function that does not exist, such as
``UNDEFINED_GALTA_ON_LINE_88(T)``. pycalphad cannot compile that, so its own calls
raise an error with that name, where an unknown symbol would count as zero and a NaN
would only drop the phase. The call survives copies and pycalphad's writer.
"""

import itertools
from collections.abc import Iterable
from typing import Any

from pycalphad import Database, Model
from pycalphad.core.utils import filter_phases, unpack_species
from symengine import FunctionSymbol, S

from carbon_tdb.errors import InputError
from carbon_tdb.tdb.functions import names_in
from carbon_tdb.tdb.scanner import OTHER_PROPERTIES


def refuse_stopped(models: Iterable[Model]) -> None:
    """Raise InputError if the energy of any of the Models touches a fault."""
    for model in models:
        for name in sorted(_stops_in(model.ast)):
            fault, _, line = name.rpartition("_ON_LINE_")
            what = fault.replace("UNDEFINED_", "the undefined function ", 1)
            raise InputError(
                f"with these components, phase {model.phase_name} needs "
                f"{'the faulty command' if what == 'ERROR' else what} on line {line} "
                "of the database. Mend that, or leave the phase out."
            )


def has_stops(db: Database) -> bool:
    """Say whether any function or parameter stands for a fault."""
    values = [*db.symbols.values(), *(row["parameter"] for row in _rows(db))]
    return any(map(_stops_in, values))


def has_sound_phase(db: Database) -> bool:
    """Say whether some pair of components has a phase that touches no fault."""
    stopped = {name for name, value in db.symbols.items() if _stops_in(value)}
    uses = {name: names_in(value) for name, value in db.symbols.items()}
    while more := {n for n in uses.keys() - stopped if uses[n] & stopped}:
        stopped |= more
    spoilt = {
        (row["phase_name"], _elements(row))
        for row in _rows(db)
        if row["parameter_type"] not in OTHER_PROPERTIES
        and (_stops_in(row["parameter"]) or names_in(row["parameter"]) & stopped)
    }
    elements = sorted(db.elements - {"VA", "/-"})
    for pair in itertools.combinations(elements, min(2, len(elements))):
        active = {*pair, "VA"}
        phases = filter_phases(db, unpack_species(db, active & db.elements))
        if set(phases) - {phase for phase, needed in spoilt if needed <= active}:
            return True
    return False


def _rows(db: Database) -> list[dict[str, Any]]:
    return db.search(lambda row: True)


def _stops_in(expression: Any) -> set[str]:
    return {call.get_name() for call in S(expression).atoms(FunctionSymbol)}


def _elements(row: dict[str, Any]) -> frozenset[str]:
    species = itertools.chain(*row["constituent_array"])
    return frozenset(e for s in species if s.name != "*" for e in s.constituents)
