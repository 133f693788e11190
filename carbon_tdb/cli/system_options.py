"""Arguments and options of the commands that work on any database."""

import re
from collections.abc import Sequence
from enum import StrEnum
from typing import Annotated, Any

import typer

from carbon_tdb.cli.options import argument, flag, option
from carbon_tdb.errors import InputError
from carbon_tdb.readers.quantities import parse_quantity
from carbon_tdb.units import in_celsius

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


class Basis(StrEnum):
    """What a fraction is a fraction of."""

    MOLE = "mole"
    MASS = "mass"


DatabaseName = Annotated[
    str, argument("DB", "A shipped database's name, or a TDB file.")
]
Amounts = Annotated[
    list[str], argument("NAME=AMOUNT...", "Fractions or percentages: NPG=0.7 PG=0.3")
]
ShownBasis = Annotated[
    Basis,
    typer.Option(
        case_sensitive=False, help="Of any amounts, the tables and the figure."
    ),
]
Extrapolation = Annotated[
    str | None,
    option(
        "SCHEME",
        "Of the binaries: muggianu (default), kohler, or toop:NAME with the "
        "unlike component.",
    ),
]
Rings = Annotated[
    float | None, option("N", "For coke: rings to a crystallite's side.", "--n")
]
Diameter = Annotated[
    str | None, option("LENGTH", "For coke: the diameter, as 4.7nm.", "--La")
]
Phases = Annotated[str | None, option("A,B", "Consider only these phases.")]
Pressure = Annotated[str, option("P", "With its unit: 1atm, 50kPa, 2bar.")]
Celsius = Annotated[bool, flag("--celsius", "Show temperatures in degC, not K.")]


def keywords(
    phases: str | None,
    pressure: str,
    extrapolation: str | None,
    n: float | None = None,
    La: str | None = None,
) -> dict[str, Any]:
    """Return the keywords that every function of `equilibria` takes."""
    chosen = None if phases is None else phases.replace(",", " ").split()
    if chosen == []:
        raise InputError("--phases names no phase; write it as --phases LIQUID,FCC_A1")
    return {
        "phases": chosen,
        "pressure": parse_quantity(pressure, "Pa"),
        "extrapolation": extrapolation,
        "n": n,
        "La": None if La is None else parse_quantity(La, "nm"),
    }


def opened(database: str, components: Sequence[str], basis: Basis) -> Any:
    """Load a database, and refuse a basis that it lacks before the long part."""
    from carbon_tdb.equilibria.datasets import on_basis
    from carbon_tdb.equilibria.solver.system import System

    system = System(database, components)
    on_basis([1.0] * len(components), system.molar_masses, basis.value)
    return system.db


def symbol_of(basis: Basis) -> str:
    """Return the letter of a fraction on this basis."""
    return "x" if basis is Basis.MOLE else "w"


def shown_temperature(T: float, celsius: bool, form: str = ".2f") -> str:
    """Return a temperature given in K as text, with its unit."""
    return f"{in_celsius(T):{form}} degC" if celsius else f"{T:{form}} K"


def amounts_of(texts: Sequence[str]) -> dict[str, float]:
    """Return the amounts of arguments written as NAME=AMOUNT, by name."""
    names, amounts = parse_amounts(texts)
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"the component {name!r} is named more than once.")
    return dict(zip(names, amounts, strict=True))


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
