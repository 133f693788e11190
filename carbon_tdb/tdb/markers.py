"""The marker functions of a database, and the Models that they select."""

from collections.abc import Iterator
from importlib.metadata import entry_points
from typing import Any

from pycalphad import Database
from pycalphad import variables as v
from symengine import Piecewise, log

from carbon_tdb.errors import InputError
from carbon_tdb.models.marked import (
    ENERGY_TERMS,
    MODEL_BY_MARKER,
    MarkedModel,
    is_shipped,
)
from carbon_tdb.tdb.functions import names_in, pieces_of

ENTRY_POINTS = "carbon_tdb.models"
#: The definition of a marker.
NO_VALUE = log(-v.T)
_AS_PARSED = log(-1.0 * v.T)


def selected_models(db: Database) -> list[tuple[str, type[MarkedModel]]]:
    """Return each phase whose G parameters name a marker, with that marker's Model."""
    return [(phase, _selected_by(db, m)) for phase, m in _uses(db, _markers(db))]


def marker_faults(db: Database, in_functions: set[str]) -> Iterator[tuple[str, str]]:
    """Yield each marker that selects no Model, and why; functions use some names."""
    markers = _markers(db)
    for marker in dict.fromkeys(marker for _, marker in _uses(db, markers)):
        try:
            _selected_by(db, marker)
        except InputError as error:
            yield marker, error.cause
    for marker in sorted(markers & in_functions):
        if _has_no_value(db.symbols[marker]):
            advice = "Add it to the phase's G parameters themselves."
            yield marker, f"the marker {marker} stands in another function. {advice}"


def model_of(marker: str) -> type[MarkedModel]:
    """Return the Model of a marker; for an unknown one, ask the installed packages."""
    failures = ""
    if marker not in MODEL_BY_MARKER:
        entries = entry_points(group=ENTRY_POINTS)
        for entry in sorted(entries, key=lambda entry: entry.name.upper() != marker):
            try:
                entry.load()
            except Exception as error:  # another's package can raise anything
                failures += f" The entry point {entry.value} failed: {error}"
            if marker in MODEL_BY_MARKER:
                break
        else:
            raise InputError(
                f"the function {marker} is the marker of a Model that nobody has "
                "registered. Define or import its MarkedModel first, or install the "
                f"package that has it as an entry point of {ENTRY_POINTS}.{failures}"
            )
    return MODEL_BY_MARKER[marker]


def _markers(db: Database) -> set[str]:
    without_value = {name for name, value in db.symbols.items() if _has_no_value(value)}
    return without_value | (MODEL_BY_MARKER.keys() & db.symbols.keys())


def _uses(db: Database, markers: set[str]) -> dict[tuple[str, str], None]:
    """Return each pair of a phase and a marker that its G parameters name."""
    return dict.fromkeys(
        (parameter["phase_name"], marker)
        for parameter in (db.search(ENERGY_TERMS) if markers else ())
        for marker in sorted(names_in(parameter["parameter"]) & markers)
    )


def _selected_by(db: Database, marker: str) -> type[MarkedModel]:
    model, value = model_of(marker), db.symbols[marker]
    # A user's marker may bear the name of a function that holds a real energy.
    if not (is_shipped(model) or _has_no_value(value)) and any(
        not piece.expression.is_zero for piece in pieces_of(value)
    ):
        raise InputError(
            f"the function {marker} is the marker of {model.__name__}, which would "
            "count it as zero. Define it as LN(-T), or rename it."
        )
    return model


def _has_no_value(function: Any) -> bool:
    first = function.args[0] if isinstance(function, Piecewise) else function
    return first in (NO_VALUE, _AS_PARSED)
