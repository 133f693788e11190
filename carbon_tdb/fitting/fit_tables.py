"""Plain tables of measurements, converted to ESPEI datasets."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from pycalphad import Database

from carbon_tdb.coke.parameters import coke_parameters
from carbon_tdb.coke.size_files import is_size, rings_in
from carbon_tdb.equilibria.diagrams.measurements import Measurement
from carbon_tdb.equilibria.solver.system import ATMOSPHERE
from carbon_tdb.errors import InputError, unknown_name
from carbon_tdb.files import PathLike
from carbon_tdb.fitting.measurements import fraction_column, points_by_line
from carbon_tdb.fitting.observations import EVENTS, make_dataset
from carbon_tdb.pitch.feed import read_feed as read_pitch_feed
from carbon_tdb.readers.headings import (
    columns_where,
    mass_share_words,
    temperature_columns,
)
from carbon_tdb.readers.tables import Cell, Table, read_table
from carbon_tdb.readers.temperature_columns import kelvin_in, measured_columns
from carbon_tdb.tdb.names import element_of, real_names

MAX_ROWS = 2000
#: Atoms of H or S in a closed system that leave the coke saturated.
_SATURATING = 0.3
_COKE_ELEMENTS = {"H": "h|hydrogen", "S": "s|sul(?:f|ph)ur"}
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
            return any(_share_words(heading, name) for name in _COKE_ELEMENTS.values())
        return _is_mesophase(heading) or bool(fraction_column(heading, db, known))

    def count_known(headings: Sequence[str]) -> int:
        return bool(temperature_columns(headings)) and any(map(is_measured, headings))

    table = read_table(path, count_known=count_known, expected=_EXPECTED)
    if len(table.rows) > MAX_ROWS:
        raise table.error(f"a fit takes at most {MAX_ROWS} rows of a table")
    if is_coke:
        return _coke(table, db)
    if any(map(_is_mesophase, table.headings)):
        return _mesophase(table, db, feed)
    columns = filter(None, (fraction_column(h, db, known) for h in table.headings))
    names = sorted({name for name, _ in columns}, key=known.index)
    points = points_by_line(table, db, known if len(known) == len(names) + 1 else names)
    if not points:
        raise table.error("there is no row below the header", table.header_line)
    return _boundaries(table, db, points)


def _is_mesophase(heading: str) -> bool:
    return "mesophase" in heading.casefold()


def _share_words(heading: str, name: str) -> set[str]:
    """Return the words of a heading over the mass of `name`; none for any other."""
    alone = rf"(?<![a-z])(?:{name})(?![a-z])"
    is_named = re.search(alone, heading.casefold())
    return mass_share_words(heading, alone) if is_named else set()


def _mass_fraction(cell: Cell, name: str) -> float:
    value, _, mark = cell.number()
    unit = _share_words(cell.heading, name)
    if not unit & {"mass", "w", "g", "m"} or not (
        mark or unit & {"%", "cent", "fraction", "/"}
    ):
        raise cell.error("needs a heading that says wt% or mass fraction")
    fraction = value / (100 if mark or unit & {"%", "cent"} else 1)
    if mark not in ("", "%") or not 0 <= fraction <= 1:
        raise cell.error("is not a mass fraction; head percentages with wt%")
    return fraction


def _mesophase(table: Table, db: Database, feed: PathLike | None) -> Datasets:
    if feed is None:
        raise table.error(
            "mesophase contents need the pitch's molar masses: give `feed`"
        )
    masses, amounts = read_pitch_feed(feed)
    finders = temperature_columns, columns_where(_is_mesophase)
    temperatures, contents = measured_columns(table, _EXPECTED, *finders)
    dataset = make_dataset(
        "MESOPHASE_CONTENT",
        # ESPEI's format asks for a mixture; the distribution takes its place.
        [{min(real_names(db)): 1.0}],
        [_mass_fraction(content, "mesophase") for content in contents],
        Path(table.path).stem,
        temperatures=list(map(kelvin_in, temperatures)),
        details=[{"molar_mass": masses.tolist(), "mass_fraction": amounts.tolist()}],
    )
    return [dataset]


def _coke(table: Table, db: Database) -> Datasets:
    rings = coke_parameters(db).rings
    series: dict[tuple[str, float], list[tuple[float, float]]] = {}
    for element, name in _COKE_ELEMENTS.items():
        contents = columns_where(partial(_share_words, name=name))
        if not contents(table.headings):
            continue
        finders = temperature_columns, columns_where(is_size), contents
        columns = measured_columns(table, _EXPECTED, *finders)
        for T, size, content in zip(*columns, strict=True):
            if content.text:
                points = series.setdefault((element, rings_in(size, rings)), [])
                points.append((kelvin_in(T), 100 * _mass_fraction(content, name)))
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
    events: list[Measurement] = []
    ties: dict[float, dict[int, Measurement]] = {}
    for line, point in points.items():
        if point.phase.casefold() in EVENTS:
            events.append(point)
        elif point.phase.upper() in db.phases:
            ties.setdefault(point.T_K, {})[line] = point
        elif point.phase:
            known = [*EVENTS, *sorted(db.phases)]
            raise table.error(
                unknown_name("transition or phase", point.phase, known), line
            )
        else:
            cause = f"each row needs a 'transition' ({', '.join(EVENTS)}) or a 'phase'"
            raise table.error(cause, line)
    systems: dict[tuple[str, ...], list[list[Measurement]]] = {}
    for T, ends in ties.items():
        elements = tuple(sorted(_mixture(db, *ends.values())))
        if not 2 <= len(ends) <= len(elements) + 1:
            raise table.error(
                f"the rows with a phase at {T:g} K must be the ends of one tie-line or "
                f"invariant, but there are {len(ends)}",
                min(ends),
            )
        if len(elements) < 2:
            raise InputError("a tie-line needs two components", table.path)
        systems.setdefault(elements, []).append(list(ends.values()))
    datasets = [_tie_lines(db, list(key), regions) for key, regions in systems.items()]
    if not events:
        return datasets
    transitions = make_dataset(
        "TRANSITION_T",
        [_mixture(db, point) for point in events],
        [point.T_K for point in events],
        events[0].reference,
        details=[{"event": point.phase.casefold()} for point in events],
    )
    return [transitions, *datasets]


def _mixture(db: Database, *points: Measurement) -> dict[str, float]:
    pairs = (pair for point in points for pair in point.composition.items())
    # A balance that is left by rounding alone is no component.
    return {element_of(db, name): x for name, x in pairs if x > 1e-12}


def _tie_lines(
    db: Database, elements: list[str], regions: list[list[Measurement]]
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
        "reference": regions[0][0].reference,
    }
