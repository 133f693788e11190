"""Measured points of a phase diagram, from ESPEI datasets or a plain table."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pycalphad import Database

from carbon_tdb.equilibria.diagrams.measurements import Measurement
from carbon_tdb.errors import InputError
from carbon_tdb.files import PathLike
from carbon_tdb.fitting.datasets import data_path, is_json, read_datasets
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

_PHASE_HEADINGS = ("phase", "transition", "boundary", "event")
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
        points = [p for file, d in datasets for p in _from_dataset(file, d, db, names)]
    else:
        points = list(points_by_line(place, db, names).values())
    if not points:
        raise InputError(f"there is no measured point of {', '.join(names)}", place)
    return points


def _from_dataset(
    file: Path, dataset: Mapping[str, Any], db: Database, names: list[str]
) -> list[Measurement]:
    if dataset["output"] != "ZPF":
        return []
    # Pseudo-elements differ between databases, so a dataset may name its molecules.
    meant, tags = dataset.get("real_names") or {}, dataset.get("tags") or []
    if not (isinstance(meant, dict) and isinstance(tags, list | str)):
        raise InputError("'real_names' must be an object, and 'tags' a list", file)
    try:
        listed = [c for c in dataset["components"] if c != "VA"]
        real = {c: _real_name(db, meant.get(c, c)) for c in listed}
        if not set(real.values()) <= set(names):
            return []
        reference = str(dataset.get("reference") or file.stem)
        if marks := [tag for tag in _SHOWN_TAGS if tag in tags]:
            reference += f" ({', '.join(marks)})"
        return [
            Measurement(T, dict.fromkeys(names, 0.0) | composition, phase, reference)
            for T, phase, composition in _vertices(dataset, real)
        ]
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(
            "'values' must hold, for each of the temperatures in 'conditions', a list "
            "of [phase, all components but one, their mole fractions]",
            file,
        ) from None


def _vertices(
    dataset: Mapping[str, Any], real: Mapping[str, str]
) -> Iterator[tuple[float, str, dict[str, float]]]:
    values = dataset["values"]
    temperatures = np.broadcast_to(
        np.array(dataset["conditions"]["T"], float), len(values)
    )
    for T, vertices in zip(temperatures.tolist(), values, strict=True):
        for phase, listed, fractions, *_ in vertices:
            if None in fractions or phase == "__HYPERPLANE__":
                continue
            x = {real[c]: float(f) for c, f in zip(listed, fractions, strict=True)}
            (rest,) = set(real.values()) - x.keys()
            x[rest] = 1 - sum(x.values())
            if not (0 < T < np.inf and all(f > -1e-9 for f in x.values())):
                raise ValueError
            yield T, str(phase), x


def _real_name(db: Database, name: str) -> str:
    try:
        return real_names(db)[element_of(db, name)]
    except InputError:
        return name


def _fraction_heading(heading: str, name: str) -> AmountHeading | None:
    alone = rf"(?<![^\W_]){re.escape(name)}(?![^\W_])|(?<=^[xw]){re.escape(name)}$"
    rest, found = re.subn(alone, " ", heading, flags=re.IGNORECASE)
    meaning = amount_heading(re.sub(r"(?i)\bof\b", " ", rest)) if found else None
    return meaning if meaning and meaning.basis and meaning.wholes else None


def component_in(heading: str, names: Sequence[str]) -> str | None:
    """Return the component whose fractions a column holds, if it is one of `names`."""
    # The longest, since "x(benzo[a]pyrene)" holds "pyrene" too.
    return max(
        (n for n in names if _fraction_heading(heading, n)), key=len, default=None
    )


def points_by_line(
    path: Path, db: Database, names: list[str]
) -> dict[int, Measurement]:
    """Return the points of a plain table, by their line in the file."""

    def count_known(headings: Sequence[str]) -> int:
        has_T = bool(temperature_columns(headings))
        return has_T + any(_fraction_heading(h, n) for h in headings for n in names)

    expected = f"a temperature and a fraction, such as T (K) and x({names[-1]})"
    table = read_table(path, count_known=count_known, expected=expected)
    headings = list(enumerate(table.headings))
    T_columns = temperature_columns(table.headings)
    found = [
        (i, n, m)
        for i, h in headings
        if (n := component_in(h, names)) and (m := _fraction_heading(h, n))
    ]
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
        if column not in columns and any(
            _fraction_heading(heading, w) for w in re.findall(r"[^\W_]+", heading)
        ):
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
    label = next((i for i, h in headings if h.casefold() in _PHASE_HEADINGS), None)
    return {
        row.line: Measurement(
            kelvin_in(cell),
            dict(zip(names, fractions.tolist(), strict=True)),
            "" if label is None else row[label],
            path.stem,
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
