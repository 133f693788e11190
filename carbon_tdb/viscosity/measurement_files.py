"""Viscosities with their units: typed, or in a table against temperature."""

import re

from carbon_tdb.errors import InputError
from carbon_tdb.files import PathLike
from carbon_tdb.readers.headings import columns_where, temperature_columns
from carbon_tdb.readers.tables import Cell
from carbon_tdb.readers.temperature_columns import kelvin_in, read_columns
from carbon_tdb.units import folded, unit_named

_QUANTITIES = "viscosity", "kinematic viscosity"
_UNITS = "Pa s, mPa s, cP, P, cSt, mm2/s or St"
_WATER_KG_M3 = 1000.0
_NAME = re.compile(
    r"(?:dyn\w*|kin\w*|app\w*)?\W*(?:vis[ck]\w*?|eta|mu|nu|[ημν])(?![^\W_])"
    r"\W*(?:(?:[ημν]|in)\b)?"
)


def parse_viscosity(text: str, specific_gravity: float | None = None) -> float:
    """Return the dynamic viscosity in Pa s of text such as ``350cP`` or ``3St``."""
    match = re.fullmatch(r"\s*([0-9]*\.?[0-9]+(?:[eE][+-]?[0-9]+)?)\s*(\D.*)?", text)
    if match is None:
        raise InputError(f"{text!r} is not a viscosity; write it as 350cP or 0.35Pa.s")
    try:
        return float(match[1]) * _factor(match[2] or "", specific_gravity)
    except ValueError as fault:
        raise InputError(f"the viscosity {text!r} {fault}") from None


def read_viscosities(
    path: PathLike, specific_gravity: float | None = None
) -> tuple[list[float], list[float]]:
    """Return a table's temperatures in K and dynamic viscosities in Pa s."""
    expected = "a temperature and a viscosity, such as T (degC) and viscosity (cP)"
    has_unit = columns_where(lambda heading: _unit_in(heading) is not None)
    T_cells, cells = read_columns(path, expected, temperature_columns, has_unit)
    return list(map(kelvin_in, T_cells)), [_in_cell(c, specific_gravity) for c in cells]


def _unit_in(heading: str) -> str | None:
    """Return what follows a viscosity's name in a heading; None over anything else."""
    text = folded(heading)
    if name := _NAME.match(text):
        return text[name.end() :]
    # A bare P heads pressures too.
    is_unit = unit_named(text.lstrip("/"), *_QUANTITIES) and text.strip("()[]/ ") != "p"
    return text if is_unit else None


def _factor(text: str, specific_gravity: float | None) -> float:
    text = text.strip("()[]/_ ")
    if (unit := unit_named(text, *_QUANTITIES)) is None:
        fault = f"has the unknown unit {text!r}" if text else "has no unit"
        raise ValueError(f"{fault}; give one of {_UNITS}")
    if unit.quantity == "viscosity":
        return unit.size
    if specific_gravity is None:
        raise ValueError("is kinematic, so it needs a density: give `specific_gravity`")
    return unit.size * _WATER_KG_M3 * specific_gravity


def _in_cell(cell: Cell, specific_gravity: float | None) -> float:
    value, _, unit = cell.number()
    if value <= 0:
        raise cell.error("is not above zero")
    try:
        return value * _factor(unit or _unit_in(cell.heading) or "", specific_gravity)
    except ValueError as fault:
        raise cell.error(str(fault)) from None
