"""Measured solid fractions of a wax against temperature."""

import numpy as np
from numpy.typing import NDArray

from carbon_tdb.files import PathLike
from carbon_tdb.readers.amounts import read_amount
from carbon_tdb.readers.headings import (
    AmountHeading,
    columns_where,
    mass_share_words,
    temperature_columns,
)
from carbon_tdb.readers.tables import Cell, read_table
from carbon_tdb.readers.temperature_columns import kelvin_in, measured_columns

MAX_POINTS = 2000
_EXPECTED = "T (K) or T (degC), and solid_mass_fraction or solid wt%"
_SOLID = r"(?:solids?|wax|precipitated?|deposit(?:ed)?|measured)+"
_FINDERS = temperature_columns, columns_where(lambda h: mass_share_words(h, _SOLID))


def read_solid_fractions(
    path: PathLike,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return temperatures in K and the solid's share of the sample's mass at each."""
    table = read_table(
        path,
        # Both or nothing, or a title would take "T (°C), wax (%)" for its units.
        count_known=lambda headings: all(find(headings) for find in _FINDERS),
        expected=_EXPECTED,
    )
    temperatures, solids = measured_columns(
        table, _EXPECTED, *_FINDERS, of_one_sample=True
    )
    if len(solids) > MAX_POINTS:
        raise table.error(f"give 1 to {MAX_POINTS} points, not {len(solids)}")
    fractions = np.array([_fraction(cell) for cell in solids])
    return np.array([kelvin_in(cell) for cell in temperatures]), fractions


def _fraction(cell: Cell) -> float:
    unit = mass_share_words(cell.heading, _SOLID)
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
