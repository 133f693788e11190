"""Feeds: tables with one column that names the species and one of their amounts."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from carbon_tdb.errors import InputError
from carbon_tdb.files import PathLike
from carbon_tdb.readers.amounts import Amounts, most_exact, read_amount
from carbon_tdb.readers.headings import (
    AmountHeading,
    amount_heading,
    molar_mass_heading,
    molar_mass_unit,
)
from carbon_tdb.readers.messages import quoted
from carbon_tdb.readers.rows import Row
from carbon_tdb.readers.summaries import (
    TOTAL,
    is_statistic,
    warn_of_several_samples,
    without_summaries,
)
from carbon_tdb.readers.tables import Cell, Table, read_table

Species = TypeVar("Species")

_AMOUNT_NAMES = (
    "mass_fraction, mass_percent, mass_g, mg_per_kg, mole_fraction or mole_percent"
)
LIGHTEST_G_MOL = 12.0
HEAVIEST_G_MOL = 1e9


@dataclass(frozen=True)
class SpeciesColumn(Generic[Species]):
    """How one kind of feed names its species.

    Attributes
    ----------
    description
        The column and its usual spellings, for messages.
    is_heading
        Whether a heading is this column's.
    is_species
        Whether a cell is meant as a species, even a mistyped one, and not as a note.
    parse
        Returns a cell's species, or raises the cell's error.
    one_name_is_enough
        Whether a row may fill just one of several such columns.
    """

    description: str
    is_heading: Callable[[str], bool]
    is_species: Callable[[str], bool]
    parse: Callable[[Cell], Species]
    one_name_is_enough: bool = False


@dataclass(frozen=True, eq=False)
class Feed(Generic[Species]):
    """A feed as its file gives it: nothing is sorted, merged or normalised.

    Attributes
    ----------
    species, lines
        Each row's species, and its line in the file.
    amounts
        Each column of amounts that the file has.
    table, rows
        The table and each species' row, for other columns and for messages.
    """

    species: Sequence[Species]
    lines: Sequence[int]
    amounts: Sequence[Amounts]
    table: Table
    rows: Sequence[Row]

    def mass_fractions(self, molar_mass: ArrayLike) -> NDArray[np.float64]:
        """Return mass fractions that sum to 1, given each species' molar mass.

        Warns if fractions or percentages had to be normalised, and raises InputError
        if two columns of amounts disagree by more than their rounding.
        """
        molar_mass = np.asarray(molar_mass, dtype=float)
        column = most_exact(self.amounts, molar_mass)
        column.warn_unless_whole()
        masses = column.masses(molar_mass)
        return masses / math.fsum(masses)


def _parse_molar_mass(cell: Cell) -> float:
    value, _, unit = cell.number()
    size = molar_mass_unit(unit) if unit else molar_mass_heading(cell.heading)
    if size is None:
        raise cell.error("is not a number")
    if value <= 0:
        raise cell.error("must be above zero")
    # Twelve digits, so that 1.1 kg/mol is 1100 and not 1100.0000000000002.
    value = value if size == 1 else float(f"{value * size:.12g}")
    if not LIGHTEST_G_MOL <= value <= HEAVIEST_G_MOL:
        raise cell.error(
            f"is {value:g} g/mol, too {'light' if value < 100 else 'heavy'} to be "
            "right; check the heading's unit (g/mol or kg/mol) and any thousands mark"
        )
    return value


def _begins_like_number(text: str) -> bool:
    """Return True for 600, 6OO or >2000, and False for a date or a footnote."""
    not_a_value = r"\d+\)|\d+\. [^\W\d]|\d+([-./])\d+\1\d{2,4}\b(?![.,;])"
    begins = re.match(r"[<>≤≥~≈=+−–\s-]*[.,]?\d|=", text)
    return bool(begins) and not re.match(not_a_value, text)


MOLAR_MASS = SpeciesColumn(
    description="molar_mass (or MW, M (g/mol), molecular weight)",
    is_heading=lambda heading: molar_mass_heading(heading) is not None,
    is_species=_begins_like_number,
    parse=_parse_molar_mass,
)


def read_feed(path: PathLike, species_column: SpeciesColumn[Species]) -> Feed[Species]:
    """Read a feed from a CSV, TSV, text or xlsx file.

    Parameters
    ----------
    path
        The file.
    species_column
        How its species are named, such as `MOLAR_MASS`.

    Raises
    ------
    InputError
        With the file, the line and the cause, if the feed cannot be read for sure.
    """
    table = read_feed_table(path, species_column)
    naming, meanings = choose_columns(table, species_column)
    rows, totals = _species_rows(table, species_column, naming, list(meanings))
    warn_of_several_samples(table, rows)
    cells = table.cells(rows + totals, [*naming, *meanings])
    count = len(rows)
    species = _read_species([c[:count] for c in cells[: len(naming)]], species_column)
    amounts = []
    for column, meaning in zip(cells[len(naming) :], meanings.values(), strict=True):
        amounts.append(Amounts.read(column[:count], meaning))
        for row, total in zip(totals, column[count:], strict=True):
            is_labelled = any(map(TOTAL.match, row.cells))
            _check_total(total, amounts[-1], meaning, is_labelled)
    if all(meaning.is_qualified for meaning in meanings.values()):
        table.warn(f"column {amounts[0].heading} is taken for the species' amounts")
    return Feed(species, [row.line for row in rows], amounts, table, rows)


def read_feed_table(path: PathLike, species_column: SpeciesColumn[Species]) -> Table:
    """Find the table that has a column of species and one of amounts."""

    def count_known(headings: Sequence[str]) -> int:
        species, amounts = _classify(headings, species_column)
        # An amount with no basis counts for less, but still marks the header.
        weights = (2 if meaning.basis else 1 for meaning in amounts.values())
        return 3 * bool(species) + max(weights, default=0)

    expected = f"the columns {species_column.description} and {_AMOUNT_NAMES}"
    return read_table(path, count_known=count_known, expected=expected)


def _classify(
    headings: Sequence[str], species_column: SpeciesColumn[Species]
) -> tuple[list[int], dict[int, AmountHeading]]:
    species, amounts = [], {}
    for column, heading in enumerate(headings):
        if not heading or re.match(r"[<>+-]?[.,]?\d", heading):
            continue  # 600 g/mol is a value
        if species_column.is_heading(heading):
            species.append(column)
        elif meaning := amount_heading(heading):
            amounts[column] = meaning
    return species, amounts


def choose_columns(
    table: Table, species_column: SpeciesColumn[Species]
) -> tuple[list[int], dict[int, AmountHeading]]:
    """Return the columns that name species, and those of amounts with a basis."""
    species, amounts = _classify(table.headings, species_column)
    usable = {c: m for c, m in amounts.items() if m.basis and not m.is_cumulative}
    if species and usable:
        # A column that was left empty in a form is no second opinion.
        filled = {c: m for c, m in usable.items() if any(r[c] for r in table.rows)}
        return species, filled or usable
    found = table.describe_header()
    vague = [c for c, meaning in amounts.items() if not meaning.is_cumulative]
    if not species:
        cause = f"no column {species_column.description}; {found}"
    elif vague:
        cause = (
            f"the amount column {quoted(table.headings[vague[-1]])} does not say "
            f"whether it is by mass or by mole; name it {_AMOUNT_NAMES}"
        )
    elif amounts:
        cause = (
            f"column {quoted(table.headings[min(amounts)])} is cumulative; give "
            f"the amount of each species by itself, as {_AMOUNT_NAMES}"
        )
    else:
        cause = f"no amount column ({_AMOUNT_NAMES}); {found}"
    raise table.error(cause, table.header_line)


def _species_rows(
    table: Table,
    species_column: SpeciesColumn[Species],
    names: Sequence[int],
    amounts: Sequence[int],
) -> tuple[list[Row], list[Row]]:
    """Return the rows of species, and the rows of totals."""
    naming = names[0]

    def is_total(row: Row) -> bool:
        if species_column.is_species(row[naming]) and not TOTAL.match(row[naming]):
            # Beside a mean molar mass, only a bare label to its left makes a total.
            labels = map(TOTAL.match, row.cells[:naming])
            return any(label and not label["rest"].strip(":") for label in labels)
        return any(map(TOTAL.match, row.cells))

    last_total = max((row.line for row in table.rows if is_total(row)), default=None)

    def is_data(row: Row) -> bool:
        if is_statistic(row):
            return False
        if species_column.is_species(row[naming]) or is_total(row):
            return True
        below_total = last_total is not None and row.line > last_total
        return not below_total and any(_begins_like_number(row[c]) for c in amounts)

    rows: list[Row] = []
    totals: list[Row] = []
    data = without_summaries(table, table.data_rows(is_data), is_statistic)
    for row in data:
        if row[naming] == table.headings[naming]:
            raise table.error("the header repeats; give one feed to a file", row.line)
        only_a_sum = row is data[-1] and len(rows) > 1
        only_a_sum &= not any(row[column] for column in names)
        (totals if only_a_sum or is_total(row) else rows).append(row)
    if not rows:
        cause = "the feed is empty: there are no species below the header"
        raise table.error(cause, table.header_line)
    return rows, totals


def _read_species(
    columns: Sequence[Sequence[Cell]], species_column: SpeciesColumn[Species]
) -> list[Species]:
    species = []
    for row in zip(*columns, strict=True):
        filled = [c for c in row if c.text or not species_column.one_name_is_enough]
        first, *others = filled or row
        species.append(species_column.parse(first))
        for cell in others:
            if species_column.parse(cell) != species[-1]:
                other = quoted(first.heading)
                raise cell.error(f"differs from column {other}; keep only one of them")
    return species


def _check_total(
    total: Cell, amounts: Amounts, meaning: AmountHeading, is_labelled: bool
) -> None:
    """Hold a total against the rows above it, since a mismatch may be a lost row."""
    try:
        stated, rounding = read_amount(total, meaning)
    except InputError:
        if is_labelled or not total.text or total.text.upper().startswith("=SUM("):
            return
        raise
    above = sum(cell.line < total.line for cell in amounts.cells)
    # A subtotal sums only the last few rows.
    sums = np.cumsum(amounts.values[:above][::-1])[0 if is_labelled else -1 :]
    margin = min(rounding + amounts.rounding.sum(), 0.01 * stated)
    if np.any(abs(sums - stated) <= margin + 1e-9 * stated):
        return
    if not is_labelled:
        raise total.error("has no species, and is not the total of the rows above")
    total.table.warn(
        f"the total {quoted(total.text)} is not the sum of the amounts listed, "
        f"{amounts.values.sum():.7g}; only those are used",
        total.line,
    )
