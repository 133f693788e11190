"""Measured solid fractions of a wax against temperature."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from carbon_tdb.files import PathLike
from carbon_tdb.readers.amounts import read_amount
from carbon_tdb.readers.headings import (
    AmountHeading,
    has_scale,
    temperature_columns,
    words,
)
from carbon_tdb.readers.summaries import measured_rows, warn_of_several_samples
from carbon_tdb.readers.tables import Cell, read_table
from carbon_tdb.readers.temperature_columns import kelvin_in

MAX_POINTS = 2000
_EXPECTED = "one column T (K) or T (degC), and one solid_mass_fraction or solid wt%"
_SOLID = re.compile(r"(?:solids?|wax|precipitated?|deposit(?:ed)?|measured)+")
_OF_MASS = {"mass", "w", "m", "g", "/", "%", "cent", "fraction", "amount"}


def read_solid_fractions(
    path: PathLike,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return temperatures in K and the solid's share of the sample's mass at each."""
    table = read_table(
        path,
        # Both or nothing, or a title would take "T (°C), wax (%)" for its units.
        count_known=lambda headings: all(_columns(headings)),
        expected=_EXPECTED,
    )
    found = _columns(table.headings)
    if any(len(columns) != 1 for columns in found):
        cause = f"expected {_EXPECTED}; {table.describe_header()}"
        raise table.error(cause, table.header_line)
    columns = [found[0][0], found[1][0]]
    rows = measured_rows(
        table, lambda row: any(re.match(r"[-+−–<>]?[.,]?\d", row[c]) for c in columns)
    )
    if not 0 < len(rows) <= MAX_POINTS:
        raise table.error(f"give 1 to {MAX_POINTS} points, not {len(rows)}")
    warn_of_several_samples(table, rows)
    temperatures, solids = table.cells(rows, columns)
    fractions = np.array([_fraction(cell) for cell in solids])
    return np.array([kelvin_in(cell) for cell in temperatures]), fractions


def _columns(headings: Sequence[str]) -> tuple[list[int], list[int]]:
    return (
        temperature_columns(headings),
        [c for c, text in enumerate(headings) if _unit_words(text)],
    )


def _unit_words(heading: str) -> set[str]:
    """Return the words over solid fractions by mass; none over anything else."""
    spelled = words(_SOLID.sub(" amount ", heading.casefold()))
    return (
        set(spelled) if set(spelled) <= _OF_MASS and not has_scale(heading) else set()
    )


def _fraction(cell: Cell) -> float:
    unit = _unit_words(cell.heading)
    if unit & {"%", "cent"}:
        whole = 100.0
    elif unit & {"fraction", "/"} or cell.text.endswith("%"):
        whole = 1.0
    else:
        raise cell.error("may be a fraction or a percentage; say which in the heading")
    value, _ = read_amount(cell, AmountHeading("mass", (whole,), False, False))
    if value > whole:
        hint = "; head percentages solid wt%" if whole == 1 else ""
        raise cell.error(f"is more than the whole sample{hint}")
    return value / whole
