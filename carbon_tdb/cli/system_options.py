"""Arguments and options of the commands that work on any database."""

import re
import warnings
from collections.abc import Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from carbon_tdb.errors import InputError, InputWarning

if TYPE_CHECKING:
    from carbon_tdb.equilibria.diagrams.measurements import Measurement
    from carbon_tdb.equilibria.solver.system import System

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


class Basis(StrEnum):
    """What a fraction is a fraction of."""

    MOLE = "mole"
    MASS = "mass"


DatabaseName = Annotated[
    str,
    typer.Argument(metavar="DB", help="A shipped database's name, or a TDB file."),
]
Amounts = Annotated[
    list[str],
    typer.Argument(
        metavar="NAME=AMOUNT...", help="Fractions or percentages: NPG=0.7 PG=0.3"
    ),
]
Data = Annotated[
    str | None,
    typer.Option(
        "--data",
        metavar="PATH",
        help="Measured points to draw over the figure: a table, an ESPEI dataset, a "
        "folder of datasets, or the name of a shipped folder.",
    ),
]
Extrapolation = Annotated[
    str | None,
    typer.Option(
        "--extrapolation",
        metavar="SCHEME",
        help="Of the binaries: muggianu (default), kohler, or toop:NAME with the "
        "unlike component.",
    ),
]
Rings = Annotated[
    float | None,
    typer.Option("--n", metavar="N", help="For coke: rings to a crystallite's side."),
]
Diameter = Annotated[
    str | None,
    typer.Option("--La", metavar="LENGTH", help="For coke: the diameter, as 4.7nm."),
]
Phases = Annotated[
    str | None,
    typer.Option("--phases", metavar="A,B", help="Consider only these phases."),
]
Pressure = Annotated[
    str,
    typer.Option("--pressure", metavar="P", help="With its unit: 1atm, 50kPa, 2bar."),
]
Celsius = Annotated[
    bool, typer.Option("--celsius", help="Show temperatures in degC, not K.")
]


def open_system(
    database: str,
    components: Sequence[str],
    phases: str | None,
    pressure: str,
    extrapolation: str | None = None,
    *,
    n: float | None = None,
    La: str | None = None,
) -> "System":
    """Return the system that a command's arguments describe."""
    from carbon_tdb.equilibria.solver.system import System
    from carbon_tdb.readers.quantities import parse_quantity
    from carbon_tdb.tdb.extrapolation import with_extrapolation
    from carbon_tdb.tdb.loading import load
    from carbon_tdb.tdb.locations import database_path
    from carbon_tdb.tdb.validity import warn_of_cautions

    chosen = None if phases is None else phases.replace(",", " ").split()
    if chosen == []:
        raise InputError("--phases names no phase; write it as --phases LIQUID,FCC_A1")
    pascal = parse_quantity(pressure, "Pa")
    warn_of_cautions(database_path(database))
    source = _sized(load(database), n, La)
    if extrapolation is not None:
        scheme, _, unlike = extrapolation.partition(":")
        source = with_extrapolation(source, scheme, unlike=unlike or None)
    names = [_name_in(source, name) for name in components]
    return System(source, names, phases=chosen, pressure=pascal)


def _sized(db: Any, n: float | None, La: str | None) -> Any:
    from carbon_tdb.models.crystallite_geometry import SIZE_FUNCTION, WIDTH_FUNCTION
    from carbon_tdb.readers.quantities import parse_quantity
    from carbon_tdb.tdb.functions import constant
    from carbon_tdb.tdb.sizing import with_size

    if n is not None or La is not None:
        return with_size(db, n=n, La=None if La is None else parse_quantity(La, "nm"))
    if WIDTH_FUNCTION in db.symbols:
        size = constant(db, SIZE_FUNCTION)
        message = f"No --n or --La was given, so the coke has n = {size:g}."
        warnings.warn(message, InputWarning, stacklevel=2)
    return db


def _name_in(db: Any, name: str) -> str:
    """Let an abbreviation or CAS number stand for a molecule that the file holds."""
    from carbon_tdb.tdb.names import element_of

    try:
        element_of(db, name)
    except InputError as unknown:
        from carbon_tdb.pah.identity import identify

        try:
            name = identify(name, name_smiles=False).name
            element_of(db, name)
        except InputError:
            raise unknown from None
    return name


def measurements_for(
    system: "System", data: str | None, plot: object
) -> "list[Measurement]":
    """Return the points that --data names; none without it."""
    from carbon_tdb.fitting.measurements import read_measurements

    if data is None:
        return []
    if plot is None:
        raise InputError("--data is drawn over the figure, so give --plot FILE too")
    return read_measurements(data, system.db, system.names)


def parse_amounts(texts: Sequence[str]) -> tuple[list[str], list[float]]:
    """Return the names and the numbers of arguments written as NAME=AMOUNT."""
    pairs = [_parse_amount(text) for text in texts]
    return [name for name, _ in pairs], [amount for _, amount in pairs]


def _parse_amount(text: str) -> tuple[str, float]:
    name, _, number = (part.strip() for part in text.rpartition("="))
    if not name or not number:
        raise InputError(
            f"write each amount as NAME=AMOUNT, with no space: got {text!r}"
        )
    if re.fullmatch(r"[0-9]*,[0-9]+", number):
        raise InputError(f"write the decimals of {text!r} with a point, not a comma")
    if not _NUMBER.fullmatch(number):
        raise InputError(f"the amount of {name} is not a number: {number!r}")
    return name, float(number)
