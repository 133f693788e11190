"""Tables of measurements: one column of each kind, and the values in their cells."""

import re
from collections.abc import Sequence

from carbon_tdb.errors import InputError
from carbon_tdb.files import PathLike
from carbon_tdb.readers.headings import Finder, temperature_heading
from carbon_tdb.readers.quantities import parse_temperature
from carbon_tdb.readers.summaries import measured_rows, warn_of_several_samples
from carbon_tdb.readers.tables import Cell, Table, read_table


def read_columns(path: PathLike, expected: str, *finders: Finder) -> list[list[Cell]]:
    """Return the cells of one sample's table, a list for each finder's column."""

    def count_known(headings: Sequence[str]) -> int:
        return sum(bool(find(headings)) for find in finders)

    table = read_table(path, count_known=count_known, expected=expected)
    return measured_columns(table, expected, *finders, of_one_sample=True)


def measured_columns(
    table: Table, expected: str, *finders: Finder, of_one_sample: bool = False
) -> list[list[Cell]]:
    """Return the cells of the one column that each finder gives, less any summaries."""
    found = [find(table.headings) for find in finders]
    if any(len(columns) != 1 for columns in found):
        cause = f"needs one column each of {expected}; {table.describe_header()}"
        raise table.error(cause, table.header_line)
    columns = [column for (column,) in found]
    rows = measured_rows(
        table, lambda row: any(re.match(r"\W?[.,]?\d", row[c]) for c in columns)
    )
    if not rows:
        raise table.error("there is no row below the header", table.header_line)
    if of_one_sample:
        warn_of_several_samples(table, rows)
    return table.cells(rows, columns)


def kelvin_in(cell: Cell) -> float:
    """Return a cell's temperature in K."""
    value, _, unit = cell.number()
    unit = unit or temperature_heading(cell.heading) or ""
    if not unit:
        raise cell.error("has no unit; head the column T (K) or T (degC)")
    try:
        return parse_temperature(f"{value:.10f}{unit}")
    except InputError as error:
        raise cell.error(f"is not a temperature: {error.cause}") from None
