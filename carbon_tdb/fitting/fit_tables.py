"""Plain tables of measurements, converted to ESPEI datasets."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pycalphad import Database

from carbon_tdb.coke.parameters import coke_parameters
from carbon_tdb.coke.size_files import (
    bare_number,
    checked_size,
    is_diameter,
    is_size,
    nanometres,
)
from carbon_tdb.equilibria.diagrams.measurements import Measurement
from carbon_tdb.equilibria.solver.system import ATMOSPHERE
from carbon_tdb.errors import InputError, unknown_name
from carbon_tdb.files import PathLike
from carbon_tdb.fitting.measurements import component_in, points_by_line
from carbon_tdb.fitting.observations import make_dataset
from carbon_tdb.fitting.phase_residuals import EVENTS
from carbon_tdb.pitch.feed_files import read_feed as read_pitch_feed
from carbon_tdb.readers.headings import (
    Finder,
    columns_where,
    has_scale,
    temperature_columns,
    words,
)
from carbon_tdb.readers.numerals import is_number
from carbon_tdb.readers.summaries import measured_rows
from carbon_tdb.readers.tables import Cell, Table, read_table
from carbon_tdb.readers.temperature_columns import kelvin_in
from carbon_tdb.tdb.names import element_of, real_names

MAX_ROWS = 2000
#: Atoms of H or S in a closed system that leave the coke saturated.
_SATURATING = 0.3
_COKE_ELEMENTS = {"H": "h|hydrogen", "S": "s|sul(?:f|ph)ur"}
_OF_MASS = {"mass", "w", "m", "g", "/", "%", "cent", "fraction", "amount"}
_EXPECTED = (
    "T (K) or T (degC), and either fractions such as x(NAME), or mesophase wt%, or "
    "La (nm) and H wt% or S wt%"
)

Datasets = list[dict[str, Any]]


def datasets_of_table(path: Path, db: Database, feed: PathLike | None) -> Datasets:
    """Return a table's measurements as datasets; its headings tell their kind."""
    known, is_coke = list(real_names(db).values()), "HCHEDG" in db.symbols

    def is_measured(heading: str) -> bool:
        if is_coke:
            return any(_unit_of(heading, name) for name in _COKE_ELEMENTS.values())
        return _is_mesophase(heading) or component_in(heading, known) is not None

    def count_known(headings: Sequence[str]) -> int:
        return bool(temperature_columns(headings)) and any(map(is_measured, headings))

    table = read_table(path, count_known=count_known, expected=_EXPECTED)
    if len(table.rows) > MAX_ROWS:
        raise table.error(f"a fit takes at most {MAX_ROWS} rows of a table")
    if is_coke:
        return _coke(table, db)
    if any(map(_is_mesophase, table.headings)):
        return _mesophase(table, db, feed)
    names = [
        n for n in known if any(component_in(h, known) == n for h in table.headings)
    ]
    points = points_by_line(path, db, known if len(known) == len(names) + 1 else names)
    if not points:
        raise table.error("there is no row below the header", table.header_line)
    return _boundaries(table, db, points)


def _is_mesophase(heading: str) -> bool:
    return "mesophase" in heading.casefold()


def _unit_of(heading: str, name: str) -> set[str]:
    """Return the words of a heading over the mass of `name`; none for any other."""
    text, found = re.subn(
        rf"(?<![a-z])(?:{name})(?![a-z])", " amount ", heading.casefold()
    )
    unit = set(words(text.replace("content", " ")))
    return unit if found and unit <= _OF_MASS and not has_scale(heading) else set()


def _mass_fraction(cell: Cell, name: str) -> float:
    value, _, mark = cell.number()
    unit = _unit_of(cell.heading, name)
    if not unit & {"mass", "w", "g", "m"} or not (
        mark or unit & {"%", "cent", "fraction", "/"}
    ):
        raise cell.error("needs a heading that says wt% or mass fraction")
    fraction = value / (100 if mark or unit & {"%", "cent"} else 1)
    if mark not in ("", "%") or not 0 <= fraction <= 1:
        raise cell.error("is not a mass fraction; head percentages with wt%")
    return fraction


def _columns(table: Table, *finders: Finder) -> list[tuple[Cell, ...]]:
    """Return, for each row, its cell in the one column that each finder gives."""
    found = [find(table.headings) for find in finders]
    if any(len(columns) != 1 for columns in found):
        cause = f"needs one column each of {_EXPECTED}; {table.describe_header()}"
        raise table.error(cause, table.header_line)
    columns = [column for (column,) in found]
    rows = measured_rows(table, lambda row: any(is_number(row[c]) for c in columns))
    if not rows:
        raise table.error("there is no row below the header", table.header_line)
    return list(zip(*table.cells(rows, columns), strict=True))


def _mesophase(table: Table, db: Database, feed: PathLike | None) -> Datasets:
    if feed is None:
        raise table.error(
            "mesophase contents need the pitch's molar masses: give --feed"
        )
    masses, amounts = read_pitch_feed(feed)
    rows = _columns(table, temperature_columns, columns_where(_is_mesophase))
    return [
        make_dataset(
            "MESOPHASE_CONTENT",
            # ESPEI's format asks for a mixture; the distribution takes its place.
            [{min(real_names(db)): 1.0}],
            [_mass_fraction(content, "mesophase") for _, content in rows],
            Path(table.path).stem,
            temperatures=[kelvin_in(T) for T, _ in rows],
            details=[
                {"molar_mass": masses.tolist(), "mass_fraction": amounts.tolist()}
            ],
        )
    ]


def _coke(table: Table, db: Database) -> Datasets:
    rings = coke_parameters(db).rings
    series: dict[tuple[str, float], list[tuple[float, float]]] = {}
    for element, name in _COKE_ELEMENTS.items():
        headings = [h for h in table.headings if _unit_of(h, name)]
        rows = (
            _columns(
                table,
                temperature_columns,
                columns_where(is_size),
                columns_where(headings.__contains__),
            )
            if headings
            else []
        )
        for T, size, content in rows:
            if not content.text:
                continue
            if is_diameter(size.heading):
                n = checked_size(size, rings, None, nanometres(size))
            else:
                n = checked_size(size, rings, bare_number(size), None)
            point = kelvin_in(T), 100 * _mass_fraction(content, name)
            series.setdefault((element, n), []).append(point)
    if not series:
        raise table.error("there is no measured H or S below the header")
    if len({element for element, _ in series}) > 1:
        table.warn(
            "H and S are each taken to be of a coke beside a gas of that one alone"
        )
    return [
        make_dataset(
            "COKE_COMPOSITION",
            [{"C": 1 - _SATURATING, element: _SATURATING}],
            [content for _, content in points],
            Path(table.path).stem,
            temperatures=[T for T, _ in points],
            details=[{"element": element, "n": n}],
        )
        for (element, n), points in series.items()
    ]


def _boundaries(table: Table, db: Database, points: dict[int, Measurement]) -> Datasets:
    events = [p for p in points.values() if p.phase.casefold() in EVENTS]
    ties: dict[float, dict[int, Measurement]] = {}
    for line, point in points.items():
        if not point.phase:
            cause = f"each row needs a 'transition' ({', '.join(EVENTS)}) or a 'phase'"
            raise table.error(cause, line)
        if point.phase.casefold() not in EVENTS:
            if point.phase.upper() not in db.phases:
                known = [*EVENTS, *sorted(db.phases)]
                raise table.error(
                    unknown_name("transition or phase", point.phase, known), line
                )
            ties.setdefault(point.T_K, {})[line] = point
    for T, ends in ties.items():
        if not 2 <= len(ends) <= len(_mixture(db, *ends.values())) + 1:
            raise table.error(
                f"the rows with a phase at {T:g} K must be the ends of one tie-line or "
                f"invariant, but there are {len(ends)}",
                min(ends),
            )
    reference, datasets = Path(table.path).stem, []
    if events:
        datasets.append(
            make_dataset(
                "TRANSITION_T",
                [_mixture(db, point) for point in events],
                [point.T_K for point in events],
                reference,
                details=[{"event": point.phase.casefold()} for point in events],
            )
        )
    systems: dict[tuple[str, ...], list[list[Measurement]]] = {}
    for ends in ties.values():
        systems.setdefault(tuple(sorted(_mixture(db, *ends.values()))), []).append(
            [*ends.values()]
        )
    for elements, regions in systems.items():
        if len(elements) < 2:
            raise InputError("a tie-line needs two components", table.path)
        datasets.append(_tie_lines(db, list(elements), regions, reference))
    return datasets


def _mixture(db: Database, *points: Measurement) -> dict[str, float]:
    pairs = (pair for point in points for pair in point.composition.items())
    # A balance that is left by rounding alone is no component.
    return {element_of(db, name): x for name, x in pairs if x > 1e-12}


def _tie_lines(
    db: Database, elements: list[str], regions: list[list[Measurement]], reference: str
) -> dict[str, Any]:
    def vertex(end: Measurement) -> list[Any]:
        x = _mixture(db, end)
        return [end.phase.upper(), elements[1:], [x.get(e, 0.0) for e in elements[1:]]]

    return {
        "components": elements,
        "phases": sorted({end.phase.upper() for ends in regions for end in ends}),
        "conditions": {"P": ATMOSPHERE, "T": [ends[0].T_K for ends in regions]},
        "broadcast_conditions": False,
        "output": "ZPF",
        "values": [list(map(vertex, ends)) for ends in regions],
        "reference": reference,
    }
