"""Tables of crystallite size: against temperature, or with the share of each size."""

import re
from collections.abc import Callable

from carbon_tdb.errors import InputError
from carbon_tdb.files import PathLike
from carbon_tdb.readers.amounts import Amounts
from carbon_tdb.readers.headings import (
    amount_heading,
    columns_where,
    split_heading,
    temperature_columns,
    words,
)
from carbon_tdb.readers.tables import Cell
from carbon_tdb.readers.temperature_columns import kelvin_in, read_columns
from carbon_tdb.units import tokens, unit_named

#: Checks a size given as n or as La (nm), and returns its rings to a side.
Rings = Callable[[float | None, float | None], float]

_DIAMETER = re.compile(r"(?:(?:crystallite|size|diameter|mean) )*l ?a\b(?P<rest>.*)")


def read_growth(path: PathLike, rings: Rings) -> list[tuple[float, float]]:
    """Return the (T in K, La in nm) of a table, by rising temperature."""
    expected = "a temperature and a diameter, such as T (degC) and La (nm)"
    columns = read_columns(
        path, expected, temperature_columns, columns_where(is_diameter)
    )
    rows = [(kelvin_in(T), nanometres(La), La) for T, La in zip(*columns, strict=True)]
    table: dict[float, float] = {}
    for T, La, cell in sorted(rows, key=lambda row: row[0]):
        checked_size(cell, rings, None, La)
        if table.setdefault(T, La) != La:
            raise cell.error(f"is a second diameter for {T:g} K")
    if len(table) < 2:
        raise InputError("a growth table needs two temperatures or more", path)
    return list(table.items())


def read_sizes(path: PathLike, rings: Rings) -> tuple[list[float], list[float]]:
    """Return a distribution's sizes, as rings to a side, and their mass shares."""
    expected = "a size and its share, such as La (nm) or n, and mass_percent"
    sizes, shares = read_columns(
        path, expected, columns_where(is_size), columns_where(_is_share)
    )
    table, meaning = shares[0].table, amount_heading(shares[0].heading)
    assert meaning is not None
    if meaning.basis == "mole" or meaning.is_cumulative:
        raise table.error(
            f"column {shares[0].heading!r} must hold each size's own share of the "
            "mass; head it mass_percent or mass_fraction",
            table.header_line,
        )
    if meaning.basis is None:
        table.warn(f"column {shares[0].heading!r} is taken as shares of the mass")
        if "%" not in words(shares[0].heading):
            meaning = meaning._replace(wholes=(1.0, 100.0))
    amounts = Amounts.read(shares, meaning._replace(basis="mass"))
    amounts.warn_unless_whole()
    n = [rings_in(cell, rings) for cell in sizes]
    return n, (amounts.values / amounts.values.sum()).tolist()


def rings_in(cell: Cell, rings: Rings) -> float:
    """Return as rings to a side a cell of a column for which `is_size` holds."""
    if is_diameter(cell.heading):
        return checked_size(cell, rings, None, nanometres(cell))
    n, _, unit = cell.number()
    if unit:
        raise cell.error("has a unit, but n counts rings; head diameters La (nm)")
    return checked_size(cell, rings, n, None)


def is_diameter(heading: str) -> bool:
    match = _DIAMETER.fullmatch(" ".join(tokens(heading)))
    return match is not None and "error" not in words(heading)


def is_size(heading: str) -> bool:
    is_count = " ".join(tokens(heading)) in ("n", "rings", "n rings")
    return is_count or is_diameter(heading)


def _is_share(heading: str) -> bool:
    meaning = amount_heading(heading)
    return meaning is not None and not meaning.is_qualified


def nanometres(cell: Cell) -> float:
    value, _, typed = cell.number()
    name, unit = split_heading(cell.heading, "length")
    bare = _DIAMETER.fullmatch(name)
    unit = unit_named(typed, "length") if typed else unit
    if unit is None or not (typed or (bare and not bare["rest"])):
        raise cell.error("has no known unit; head the column La (nm) or La (Angstrom)")
    return unit.convert(value)


def checked_size(cell: Cell, rings: Rings, n: float | None, La: float | None) -> float:
    try:
        return rings(n, La)
    except InputError as error:
        raise cell.error(f"is out of range: {error.cause}") from None
