"""Viscosities with their units: typed, or in a table against temperature."""

import re
import unicodedata
from collections.abc import Sequence

from carbon_tdb.errors import InputError
from carbon_tdb.files import PathLike
from carbon_tdb.readers.headings import temperature_columns
from carbon_tdb.readers.summaries import measured_rows, warn_of_several_samples
from carbon_tdb.readers.tables import Cell, read_table
from carbon_tdb.readers.temperature_columns import kelvin_in

_UNITS = "Pa s, mPa s, cP, P, cSt, mm2/s or St"
#: Pa s in one unit; a kinematic unit is multiplied by the specific gravity too.
_DYNAMIC = {
    "pas": 1.0,
    "pasec": 1.0,
    "dpas": 0.1,
    "mpas": 1e-3,
    "mpasec": 1e-3,
    "p": 0.1,
    "poise": 0.1,
    "cp": 1e-3,
    "cps": 1e-3,
    "centipoise": 1e-3,
}
_KINEMATIC = {
    "st": 0.1,
    "stokes": 0.1,
    "cm2s": 0.1,
    "cst": 1e-3,
    "centistokes": 1e-3,
    "mm2s": 1e-3,
    "m2s": 1e3,
}
_NAME = re.compile(
    r"(?:dyn\w*|kin\w*|app\w*)?\W*(?:vis[ck]\w*?|eta|mu|nu|[ημν])(?![^\W_])"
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
    table = read_table(
        path, count_known=lambda h: sum(map(bool, _columns(h))), expected=expected
    )
    temperatures, viscosities = _columns(table.headings)
    if len(temperatures) != 1 or len(viscosities) != 1:
        cause = f"needs one column each of {expected}; {table.describe_header()}"
        raise table.error(cause, table.header_line)
    columns = temperatures + viscosities
    rows = measured_rows(
        table, lambda row: any(re.match(r"\W?\d", row[c]) for c in columns)
    )
    if not rows:
        raise table.error("there are no values below the header", table.header_line)
    warn_of_several_samples(table, rows)
    T_cells, cells = table.cells(rows, columns)
    return list(map(kelvin_in, T_cells)), [_in_cell(c, specific_gravity) for c in cells]


def _columns(headings: Sequence[str]) -> tuple[list[int], list[int]]:
    return (
        temperature_columns(headings),
        [i for i, h in enumerate(headings) if _unit_in(h) is not None],
    )


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:100]).casefold().strip()


def _unit_in(heading: str) -> str | None:
    """Return what follows a viscosity's name in a heading; None over anything else."""
    text = _plain(heading)
    if name := _NAME.match(text):
        rest = text[name.end() :]
        return re.sub(r"^\W*(?:(?:[ημν]|in)\b)?", "", rest)
    # A bare P heads pressures too.
    return text if _key(text) in (_DYNAMIC.keys() | _KINEMATIC.keys()) - {"p"} else None


def _key(unit: str) -> str:
    return re.sub(r"[\W_]", "", _plain(unit))


def _factor(unit: str, specific_gravity: float | None) -> float:
    key = _key(unit)
    if key in _DYNAMIC:
        return _DYNAMIC[key]
    if key not in _KINEMATIC:
        fault = (
            f"has the unknown unit {unit.strip('()[] ')!r}" if key else "has no unit"
        )
        raise ValueError(f"{fault}; give one of {_UNITS}")
    if specific_gravity is None:
        raise ValueError("is kinematic, so it needs a density: give --sg or --density")
    return _KINEMATIC[key] * specific_gravity


def _in_cell(cell: Cell, specific_gravity: float | None) -> float:
    value, _, unit = cell.number()
    if value <= 0:
        raise cell.error("is not above zero")
    try:
        return value * _factor(unit or _unit_in(cell.heading) or "", specific_gravity)
    except ValueError as fault:
        raise cell.error(str(fault)) from None
