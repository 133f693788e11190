"""A feed's columns of amounts: reading them, and holding them against one another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Self

import numpy as np
from numpy.typing import NDArray

from carbon_tdb.readers.headings import AmountHeading, Basis, amount_heading, words
from carbon_tdb.readers.messages import quoted
from carbon_tdb.readers.tables import Cell

# Sums closer than this to 1 or 100, relatively, are normalised without a word.
_SUM_TOLERANCE = 5e-5
# 0.5 is as likely to mean 0.50 as anything from 0.45 to 0.55, so no amount is taken
# to be rounded by more than this share of the whole.
_COARSEST_ROUNDING = 0.005
# Allows for the rounding of the molar masses that relate moles to masses.
_MOLAR_MASS_TOLERANCE = 1e-3
# A measured running sum may stop this far short of the whole.
_SHORT_OF_WHOLE = 0.05


@dataclass(frozen=True, eq=False)
class Amounts:
    """One column of amounts, as given.

    Attributes
    ----------
    basis
        "mass" or "mole".
    whole
        What a complete feed adds up to (1, 100, 1e6); None for grams or moles.
    values, rounding
        Each amount, and half a unit in its last digit.
    cells
        Where each came from.
    """

    basis: Basis
    whole: float | None
    values: NDArray[np.float64]
    rounding: NDArray[np.float64]
    cells: Sequence[Cell]

    @classmethod
    def read(cls, cells: Sequence[Cell], meaning: AmountHeading) -> Self:
        """Return the amounts in `cells`, which stand under a heading with a basis."""
        meaning = with_percent_signs(cells, meaning)
        basis, wholes = meaning.basis, meaning.wholes
        assert basis is not None
        values, rounding = np.array([read_amount(c, meaning) for c in cells]).T
        table, heading = cells[0].table, quoted(cells[0].heading)
        total = values.sum()
        if total == 0:
            raise table.error(f"every amount in column {heading} is zero")
        whole = min(wholes, key=lambda n: abs(np.log(total / n)), default=None)
        if _is_running_sum(values, wholes):
            trend = "rises to" if values[-1] > values[0] else "falls from"
            raise table.error(
                f"column {heading} {trend} {values.max():g}, so it looks cumulative; "
                "give the amount of each species by itself"
            )
        rounding = np.minimum(rounding, _COARSEST_ROUNDING * total)
        return cls(basis, whole, values, rounding, cells)

    @property
    def heading(self) -> str:
        """The column's heading, quoted for a message."""
        return quoted(self.cells[0].heading)

    def masses(self, molar_mass: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the mass of each species, in some unit."""
        return self.values * molar_mass if self.basis == "mole" else self.values

    def warn_unless_whole(self) -> None:
        """Warn that the amounts are normalised, if they should not need it."""
        total = self.values.sum()
        if self.whole is not None and abs(total / self.whole - 1) > _SUM_TOLERANCE:
            self.cells[0].table.warn(
                f"the amounts in column {self.heading} sum to {total:.7g}, "
                f"not {self.whole:.0f}, and were normalised"
            )


def with_percent_signs(cells: Sequence[Cell], meaning: AmountHeading) -> AmountHeading:
    """Return a column's meaning, which percent signs in its cells may settle."""
    if len(meaning.wholes) == 1 or not any(cell.text.endswith("%") for cell in cells):
        return meaning
    for cell in cells:
        if cell.text not in ("", "0") and not cell.text.endswith("%"):
            raise cell.error("lacks the percent sign that others there have")
    return meaning._replace(wholes=(100.0,))


def _is_running_sum(values: NDArray[np.float64], wholes: Sequence[float]) -> bool:
    """Return whether amounts run steadily to or from the whole, and overshoot it."""
    steps, top = np.diff(values), values.max()
    is_steady = len(values) > 2 and (np.all(steps >= 0) or np.all(steps <= 0))
    is_whole = any(abs(top / whole - 1) <= _SHORT_OF_WHOLE for whole in wholes)
    return bool(
        is_steady and is_whole and values.sum() > 1.2 * top > 1.2 * values.min()
    )


def read_amount(cell: Cell, meaning: AmountHeading) -> tuple[float, float]:
    """Return a cell's amount and its rounding, in the unit of its column."""
    if not cell.text:
        raise cell.error("is blank; write 0 if there is none of this species")
    if meaning.wholes and meaning.wholes[-1] <= 100:
        # No share runs to thousands, so the mark in 25,125 is decimal.
        mark = "," if "," in cell.text else "."
        cell = cell if mark == cell.decimal_mark else replace(cell, decimal_mark=mark)
    value, rounding, unit = cell.number()
    if value < 0:
        raise cell.error("is negative")
    if unit == "%" and meaning.wholes:
        scale = meaning.wholes[-1] / 100
        return value * scale, rounding * scale
    if unit:
        typed = amount_heading(unit)
        if typed is None or typed.is_qualified:
            raise cell.error("is not a number")
        # Grams and milligrams are both plain masses, so the heading must name this one.
        is_named = typed.wholes or set(words(unit)) <= set(words(cell.heading))
        if (typed.basis, typed.wholes) != (
            meaning.basis,
            meaning.wholes,
        ) or not is_named:
            raise cell.error("has a unit that its heading does not state")
    return value, rounding


def most_exact(columns: Sequence[Amounts], molar_mass: NDArray[np.float64]) -> Amounts:
    """Return the column to use, or raise InputError if any two disagree."""
    for first, second in combinations(columns, 2):
        slack = 1e-9 if first.basis == second.basis else _MOLAR_MASS_TOLERANCE
        if not _agree(first, second, molar_mass, slack):
            one, other = first.masses(molar_mass), second.masses(molar_mass)
            one, other = one / one.sum(), other / other.sum()
            worst = int(np.argmax(abs(one - other)))
            cell = first.cells[worst]
            raise cell.table.error(
                f"the amount columns {first.heading} and {second.heading} disagree: "
                f"they give mass fractions of {one[worst]:.6g} and {other[worst]:.6g} "
                "here; keep only one of them",
                cell.line,
            )
    # A column of round numbers from which the others follow is the original.
    coarse_first = sorted(columns, key=lambda c: -c.rounding.sum() / c.values.sum())
    for column in coarse_first[:-1]:
        exact = replace(column, rounding=np.zeros_like(column.rounding))
        if all(_agree(exact, other, molar_mass, 1e-9) for other in columns):
            return column
    return coarse_first[-1]


def _agree(
    first: Amounts, second: Amounts, molar_mass: NDArray[np.float64], slack: float
) -> bool:
    """Return whether one factor takes every amount to the other's, within rounding."""
    bounds = []
    for column in (first, second):
        weight = molar_mass if column.basis == "mole" else 1.0
        margin = column.rounding + slack * column.values + 1e-100
        low = np.maximum(column.values - margin, 0)
        bounds.append((low * weight, (column.values + margin) * weight))
    (first_low, first_high), (second_low, second_high) = bounds
    least_factor = np.max(second_low / first_high)
    least_inverse = np.max(first_low / second_high)
    return bool(float(least_factor) * float(least_inverse) <= 1)
