"""Measured points of a phase diagram, from ESPEI datasets or a plain table."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from pycalphad import Database

from carbon_tdb.equilibria.diagrams.measurements import Measurement
from carbon_tdb.errors import InputError
from carbon_tdb.files import PathLike
from carbon_tdb.fitting.datasets import data_path, is_json, read_datasets
from carbon_tdb.fitting.observations import Dataset, Fields
from carbon_tdb.fitting.point_columns import is_uncertainty
from carbon_tdb.readers.headings import (
    AmountHeading,
    amount_heading,
    temperature_columns,
)
from carbon_tdb.readers.numerals import is_number
from carbon_tdb.readers.summaries import measured_rows
from carbon_tdb.readers.tables import Cell, Table, read_table
from carbon_tdb.readers.temperature_columns import kelvin_in
from carbon_tdb.tdb.loading import DatabaseLike, as_database
from carbon_tdb.tdb.names import element_of, molar_masses, real_names

PHASE_HEADINGS = ("phase", "transition", "boundary", "event")
_SHOWN_TAGS = ("doubtful", "held-out")
_ROUNDING = 0.011  # three fractions of two decimals can miss their sum by this much


def read_measurements(
    path: PathLike, database: DatabaseLike, components: Sequence[str]
) -> list[Measurement]:
    """Read the measured phase boundaries of some components.

    Parameters
    ----------
    path
        An ESPEI ZPF dataset, a folder of datasets, the name of a shipped folder, or
        a table. A table has a column such as ``T (K)`` or ``T (degC)``, one such as
        ``x(NPG)`` or ``NPG wt%`` for all components or all but one, and optionally
        ``phase`` or ``transition``. A dataset's tag ``doubtful`` or ``held-out`` is
        added to its points' reference, and so to a figure's legend.
    database
        Gives the components' names and molar masses.
    components
        Real names. Datasets that hold any other component are passed over.
    """
    db, place = as_database(database), data_path(path)
    names = [real_names(db)[element_of(db, name)] for name in components]
    if place.is_dir() or is_json(place):
        datasets = read_datasets(place).items()
        points = [p for file, d in datasets for p in _tie_line_ends(d, file, db, names)]
    else:

        def count_known(headings: Sequence[str]) -> int:
            has_T = bool(temperature_columns(headings))
            return has_T + any(fraction_column(h, db, names) for h in headings)

        expected = f"a temperature and a fraction, such as T (K) and x({names[-1]})"
        table = read_table(place, count_known=count_known, expected=expected)
        points = list(points_by_line(table, db, names).values())
    if not points:
        raise InputError(f"there is no measured point of {', '.join(names)}", place)
    return points


def _tie_line_ends(
    fields: Fields, file: Path, db: Database, names: list[str]
) -> list[Measurement]:
    """Return the measured compositions of a ZPF dataset of these components."""
    if fields["output"] != "ZPF":
        return []
    # Pseudo-elements differ between databases, so a dataset may name its molecules.
    meant, tags = fields.get("real_names") or {}, fields.get("tags") or []
    if not (isinstance(meant, dict) and isinstance(tags, list | str)):
        raise InputError("'real_names' must be an object, and 'tags' a list", file)
    dataset = Dataset({**fields, "weight": 1, "sigma": 1})  # a figure uses neither
    reference = str(fields.get("reference") or file.stem)
    if marks := list(filter(dataset.has_tag, _SHOWN_TAGS)):
        reference += f" ({', '.join(marks)})"
    points = []
    try:
        real = [_real_name(db, meant.get(name, name)) for name in dataset.elements]
        for tie_line in dataset.tie_lines if set(real) <= set(names) else ():
            if not 0 < tie_line.T < np.inf or len(set(real)) < len(real):
                raise ValueError
            for phase, x in tie_line.ends:
                if x is not None:
                    given = dict(zip(real, x.tolist(), strict=True))
                    whole = {name: given.get(name, 0.0) for name in names}
                    points.append(Measurement(tie_line.T, whole, str(phase), reference))
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(
            "'values' must hold, for each of the temperatures in 'conditions', a list "
            "of [phase, all components but one, their mole fractions]",
            file,
        ) from None
    return points


def _real_name(db: Database, name: str) -> str | None:
    try:
        return real_names(db)[element_of(db, name)]
    except InputError:
        return None


def _fraction_heading(heading: str, name: str) -> AmountHeading | None:
    alone = rf"(?<![^\W_]){re.escape(name)}(?![^\W_])|(?<=^[xw]){re.escape(name)}$"
    rest, found = re.subn(alone, " ", heading, flags=re.IGNORECASE)
    meaning = amount_heading(re.sub(r"(?i)\bof\b", " ", rest)) if found else None
    return meaning if meaning and meaning.basis and meaning.wholes else None


def fraction_column(
    heading: str, db: Database, names: Sequence[str]
) -> tuple[str, AmountHeading] | None:
    """Return the one of `names` whose fractions a column holds, and their meaning."""
    if is_uncertainty(heading):
        return None
    # The longest first, since "x(benzo[a]pyrene)" holds "pyrene" too.
    for name in sorted(names, key=len, reverse=True):
        if meaning := _fraction_heading(heading, name):
            return name, meaning
    for word in heading.split():
        alias = re.sub(r"^[xw](?:_(.+)|\((.+)\))$", r"\1\2", word)
        meaning = _fraction_heading(heading, alias)
        real = _real_name(db, alias) if meaning and not meaning.is_qualified else None
        if meaning and real and real in names:
            return real, meaning
    return None


def points_by_line(
    table: Table, db: Database, names: list[str]
) -> dict[int, Measurement]:
    """Return the points of a plain table, by their line in the file."""
    headings = list(enumerate(table.headings))
    T_columns = temperature_columns(table.headings)
    found = [(i, *own) for i, h in headings if (own := fraction_column(h, db, names))]
    columns = [*T_columns, *(column for column, _, _ in found)]
    given = [name for _, name, _ in found]
    is_complete = len(set(given)) == len(given) >= len(names) - 1
    if len(T_columns) != 1 or not is_complete or len({m.basis for *_, m in found}) != 1:
        raise table.error(
            "needs one column of temperature, and one of mole or else of mass fraction "
            f"for all or all but one of {', '.join(names)}; {table.describe_header()}",
            table.header_line,
        )
    for column, heading in headings:
        if column in columns or is_uncertainty(heading):
            continue
        if any(_fraction_heading(heading, w) for w in re.findall(r"[^\W_]+", heading)):
            cause = (
                f"the column {heading!r} is a fraction of none of {', '.join(names)}"
            )
            raise table.error(cause, table.header_line)
    rows = measured_rows(table, lambda row: any(is_number(row[c]) for c in columns))
    T_cells, *fraction_cells = table.cells(rows, columns)
    x = np.zeros((len(rows), len(names)))
    for (_, name, meaning), cells in zip(found, fraction_cells, strict=True):
        x[:, names.index(name)] = _fractions(cells, meaning)
    _complete(table, x, [n not in given for n in names], [row.line for row in rows])
    if found[0][2].basis == "mass":
        x /= molar_masses(db, [element_of(db, name) for name in names])
    x /= x.sum(axis=1, keepdims=True)
    label = next((i for i, h in headings if h.casefold() in PHASE_HEADINGS), None)
    return {
        row.line: Measurement(
            kelvin_in(cell),
            dict(zip(names, fractions.tolist(), strict=True)),
            "" if label is None else row[label],
            Path(table.path).stem,
        )
        for row, cell, fractions in zip(rows, T_cells, x, strict=True)
    }


def _fractions(cells: Sequence[Cell], meaning: AmountHeading) -> list[float]:
    fractions = []
    for cell in cells:
        value, _, unit = cell.number()
        fraction = value / (100 if unit == "%" else min(meaning.wholes))
        if unit not in ("", "%") or not 0 <= fraction <= 1:
            raise cell.error("is not a fraction; head percentages with mol% or wt%")
        fractions.append(fraction)
    return fractions


def _complete(
    table: Table, x: np.ndarray, is_rest: list[bool], lines: list[int]
) -> None:
    """Give the component without a column the balance, and check each row's sum."""
    x[:, is_rest] = np.maximum(1 - x.sum(axis=1, keepdims=True), 0)
    for line, total in zip(lines, x.sum(axis=1), strict=True):
        if abs(total - 1) > _ROUNDING:
            hint = "; give a column for each component" if total < 1 else ""
            raise table.error(f"the fractions add up to {total:.4g}, not 1{hint}", line)
