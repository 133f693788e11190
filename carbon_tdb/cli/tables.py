"""A result's table, as aligned text for the screen and as CSV."""

import csv
import io
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from carbon_tdb.units import in_celsius

_FORMULA_STARTS = ("=", "+", "-", "@")


@dataclass(frozen=True)
class Column:
    """One column of a `Table`.

    Parameters
    ----------
    key
        Its name in a CSV file, with the unit and basis: ``T_K``.
    heading
        Its name on the screen; `key` if empty.
    format
        Format specification for its numbers on the screen. A CSV keeps every digit.
    """

    key: str
    heading: str = ""
    format: str = ".6g"


@dataclass(frozen=True)
class Table:
    """Rows of numbers, text, booleans and None (no value) under named columns.

    A table that is too long for the screen is given ``shown=False``, and is then
    only saved.
    """

    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    _: KW_ONLY
    title: str = ""
    shown: bool = True

    @classmethod
    def of(
        cls,
        records: Iterable[Mapping[str, Any]],
        *columns: Column | str,
        title: str = "",
    ) -> "Table":
        """Tabulate records by their keys; by default all of the first one's.

        A key such as ``onset_degC`` is taken from ``onset_K``, and a list of phases
        is joined. A table with no rows is not shown.
        """
        records = list(records)
        keys = columns or records[0]
        chosen = [Column(key) if isinstance(key, str) else key for key in keys]
        rows = [[_value(record, c.key) for c in chosen] for record in records]
        return cls(chosen, rows, title=title, shown=bool(rows))

    def as_text(self) -> str:
        """Return the table aligned, a row to a line, with nothing cut off."""
        from rich.cells import cell_len

        aligned = []
        for index, column in enumerate(self.columns):
            values = [row[index] for row in self.rows]
            cells = [one_line(column.heading or column.key)]
            cells += [_screen_cell(value, column.format) for value in values]
            width = max(map(cell_len, cells))
            cells.insert(1, "-" * width)
            numeric = any(map(_is_number, values))
            gaps = [" " * (width - cell_len(cell)) for cell in cells]
            pairs = zip(cells, gaps, strict=True)
            aligned.append([g + cell if numeric else cell + g for cell, g in pairs])
        lines = ["  ".join(row).rstrip() for row in zip(*aligned, strict=True)]
        return "\n".join([one_line(self.title), *lines] if self.title else lines)

    def as_csv(self) -> str:
        """Return the table as CSV, with numbers in full."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(_csv_cell(column.key) for column in self.columns)
        writer.writerows(map(_csv_cell, row) for row in self.rows)
        return text.getvalue()


def temperature(
    celsius: bool, name: str = "T", heading: str = "", format: str = ".2f"
) -> Column:
    """Return the column of the key ``<name>_K``, on the scale that is shown."""
    unit = "degC" if celsius else "K"
    return Column(f"{name}_{unit}", f"{heading or name} ({unit})", format)


def degrees(T: float, celsius: bool, format: str = ".2f") -> str:
    """Return a temperature given in K as text, with its unit."""
    return f"{in_celsius(T):{format}} degC" if celsius else f"{T:{format}} K"


def _value(record: Mapping[str, Any], key: str) -> Any:
    if key not in record and key.endswith("_degC"):
        T = record[key.removesuffix("degC") + "K"]
        return None if T is None else in_celsius(T)
    value = record[key]
    return " + ".join(value) if isinstance(value, list | tuple) else value


def one_line(text: str) -> str:
    """Return `text` without the line breaks and codes that a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", text)


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _screen_cell(value: Any, number_format: str) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return format(value, number_format) if _is_number(value) else one_line(str(value))


def _csv_cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if _is_number(value):
        return str(value)
    text = one_line(str(value))
    # A leading apostrophe keeps a spreadsheet from running text as a formula.
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
