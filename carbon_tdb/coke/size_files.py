"""Tables of crystallite size: against temperature, or with the share of each size."""

import re
import unicodedata
from collections.abc import Callable, Sequence

from carbon_tdb.errors import InputError
from carbon_tdb.files import PathLike
from carbon_tdb.readers.amounts import Amounts
from carbon_tdb.readers.headings import (
    Finder,
    amount_heading,
    columns_where,
    temperature_columns,
    words,
)
from carbon_tdb.readers.numerals import is_number
from carbon_tdb.readers.summaries import measured_rows, warn_of_several_samples
from carbon_tdb.readers.tables import Cell, Table, read_table
from carbon_tdb.readers.temperature_columns import kelvin_in

#: Checks a size given as n or as La (nm), and returns its rings to a side.
Rings = Callable[[float | None, float | None], float]

_NANOMETRES = {r"nm|nanomet(?:er|re)s?": 1.0, r"a|ang|angstro?e?ms?": 0.1}
_DIAMETER = re.compile(
    r"(?:(?:crystallite|size|diameter|mean) )*l ?a\b(?: in\b)? ?(.*)"
)


def read_growth(path: PathLike, rings: Rings) -> list[tuple[float, float]]:
    """Return the (T in K, La in nm) of a table, by rising temperature."""
    expected = "a temperature and a diameter, such as T (degC) and La (nm)"
    _, T_cells, La_cells = _two_columns(
        path, temperature_columns, columns_where(is_diameter), expected
    )
    rows = sorted(
        (
            (kelvin_in(T), nanometres(La), La)
            for T, La in zip(T_cells, La_cells, strict=True)
        ),
        key=lambda row: row[0],
    )
    table: dict[float, float] = {}
    for T, La, cell in rows:
        checked_size(cell, rings, None, La)
        if table.setdefault(T, La) != La:
            raise cell.error(f"is a second diameter for {T:g} K")
    if len(table) < 2:
        raise InputError("a growth table needs two temperatures or more", path)
    return list(table.items())


def read_sizes(path: PathLike, rings: Rings) -> tuple[list[float], list[float]]:
    """Return a distribution's sizes, as rings to a side, and their mass shares."""
    expected = "a size and its share, such as La (nm) or n, and mass_percent"
    table, sizes, shares = _two_columns(
        path, columns_where(is_size), columns_where(_is_share), expected
    )
    meaning = amount_heading(shares[0].heading)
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
    if is_diameter(sizes[0].heading):
        n = [checked_size(cell, rings, None, nanometres(cell)) for cell in sizes]
    else:
        n = [checked_size(cell, rings, bare_number(cell), None) for cell in sizes]
    return n, (amounts.values / amounts.values.sum()).tolist()


def _two_columns(
    path: PathLike, first: Finder, second: Finder, expected: str
) -> tuple[Table, list[Cell], list[Cell]]:
    def count_known(headings: Sequence[str]) -> int:
        return bool(first(headings)) + bool(second(headings))

    table = read_table(path, count_known=count_known, expected=expected)
    found = [first(table.headings), second(table.headings)]
    if any(len(columns) != 1 for columns in found):
        raise table.error(
            f"needs one column each for {expected}; {table.describe_header()}",
            table.header_line,
        )
    columns = [column for (column,) in found]
    rows = measured_rows(table, lambda row: any(is_number(row[c]) for c in columns))
    if not rows:
        raise table.error("there is no row below the header", table.header_line)
    warn_of_several_samples(table, rows)
    left, right = table.cells(rows, columns)
    return table, left, right


def _spelled(text: str) -> str:
    """Return the lower-case words of a text, without accents: Å becomes a."""
    letters = unicodedata.normalize("NFKD", text[:200].replace("µ", "u")).casefold()
    bare = "".join(c for c in letters if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", bare))


def is_diameter(heading: str) -> bool:
    match = _DIAMETER.fullmatch(_spelled(heading))
    return match is not None and "error" not in words(heading)


def is_size(heading: str) -> bool:
    return is_diameter(heading) or _spelled(heading) in ("n", "rings", "n rings")


def _is_share(heading: str) -> bool:
    meaning = amount_heading(heading)
    return meaning is not None and not meaning.is_qualified


def nanometres(cell: Cell) -> float:
    value, _, unit = cell.number()
    heading = _DIAMETER.fullmatch(_spelled(cell.heading))
    assert heading is not None
    for spelling, size in _NANOMETRES.items():
        if re.fullmatch(spelling, _spelled(unit) if unit else heading[1]):
            return value * size
    raise cell.error("has no known unit; head the column La (nm) or La (Angstrom)")


def bare_number(cell: Cell) -> float:
    value, _, unit = cell.number()
    if unit:
        raise cell.error("has a unit, but n counts rings; head diameters La (nm)")
    return value


def checked_size(cell: Cell, rings: Rings, n: float | None, La: float | None) -> float:
    try:
        return rings(n, La)
    except InputError as error:
        raise cell.error(f"is out of range: {error.cause}") from None
