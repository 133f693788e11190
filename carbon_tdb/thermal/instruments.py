"""DSC and TGA exports of TA Instruments, PerkinElmer, Netzsch, Mettler and Setaram."""

import os
import warnings
from collections.abc import Callable, Sequence

import numpy as np

from carbon_tdb.errors import InputError, InputWarning
from carbon_tdb.files import PathLike
from carbon_tdb.readers.messages import quoted
from carbon_tdb.readers.quantities import MAX_KELVIN
from carbon_tdb.readers.rows import Row
from carbon_tdb.readers.tables import Table
from carbon_tdb.thermal.instrument_columns import CHANGE
from carbon_tdb.thermal.instrument_header import stated_mass, stated_sign
from carbon_tdb.thermal.instrument_tables import NO_VALUE, Block, read_blocks
from carbon_tdb.thermal.runs import Array, Run
from carbon_tdb.units import unit_named

_EXAMPLES = {
    "time": "Time (min)",
    "temperature": "Temperature (C)",
    "heat flow": "Heat flow (mW)",
    "mass": "Mass (mg)",
}
_MASS_LEFT = "the mass that is left, not its change"
_NEARLY_WHOLE = 0.02
_OTHER_RUN = {"heat flow": ("mass", "TGA"), "mass": ("heat flow", "DSC")}


def read_dsc(path: PathLike, *, mass_mg: float | None = None) -> Run:
    """Read a DSC export or a plain table, for `carbon_tdb.thermal.analyse_dsc`.

    Parameters
    ----------
    path
        A text or xlsx file with temperature, heat flow and, if it can be had, time.
    mass_mg
        The sample's mass; by default that in the file's header.

    Raises
    ------
    InputError
        If the file is damaged or no DSC run, or a unit or the mass is missing.
    """
    blocks, notes = _read(path, "heat flow")
    stated = stated_mass(notes, path, mass_mg)
    mass = _chosen_mass(stated, mass_mg)
    parts = []
    for block in _with(blocks, "heat flow"):
        t, T, flow = _curves(block, "heat flow")
        if _is_in(block, "heat flow", "power"):
            if mass is None:
                cause = "the file gives no sample mass; give it, as --mass 5.2mg"
                raise InputError(cause, path)
            flow = flow / mass
        elif stated and mass:
            flow = flow * stated / mass
        elif mass:
            _warn("--mass is not used, since the heat flow is already per gram")
        parts.append((t, T, flow))
    t, T, flow = _joined(parts)
    fraction = None
    if weighed := [
        block for block in _with(blocks, "mass") if block.columns["mass"].unit
    ]:
        left = _joined([_curves(block, "mass") for block in weighed])[2]
        if len(left) == len(T) and left[0] > 0:
            fraction = left / left[0]
    return Run(
        T_K=T,
        time_s=t,
        heat_flow_W_g=flow,
        mass_fraction=fraction,
        mass_mg=mass,
        endo=stated_sign(notes),
        source=os.fspath(path),
    )


def read_tga(path: PathLike, *, mass_mg: float | None = None) -> Run:
    """Read a TGA export or a plain table, for `carbon_tdb.thermal.analyse_tga`.

    Parameters
    ----------
    path
        A text or xlsx file with temperature and the mass that is left.
    mass_mg
        The initial mass; by default that in the header, or else the first point's.

    Raises
    ------
    InputError
        If the file is damaged or no TGA run, or a unit is missing.
    """
    blocks, notes = _read(path, "mass")
    mass = _chosen_mass(stated_mass(notes, path, mass_mg), mass_mg)
    parts: list[tuple[Array | None, Array, Array]] = []
    for block in _with(blocks, "mass"):
        t, T, left = _curves(block, "mass")
        column = block.columns["mass"]
        is_weighed = _is_in(block, "mass", "mass")
        # Some programs head the mass that is left "Weight loss"; it starts at 100 %.
        whole = mass if is_weighed else 1.0
        heading = block.table.headings[column.place]
        is_whole = whole and abs(left[0] / whole - 1) <= _NEARLY_WHOLE
        if CHANGE.search(heading) and not (parts or is_whole):
            cause = f"column {quoted(heading)} must hold {_MASS_LEFT}"
            raise block.table.error(cause, block.table.header_line)
        if is_weighed:
            mass = mass or float(left[0])
            left = left / mass if mass > 0 else 0 * left
        parts.append((t, T, left))
    t, T, left = _joined(parts)
    if not 0.05 < left[0] < 1.5:
        raise InputError(
            f"the mass starts at {left[0]:.1%} of the sample's; the column must hold "
            + _MASS_LEFT,
            path,
        )
    if abs(left[0] - 1) > _NEARLY_WHOLE:
        _warn(f"the run starts at {left[0]:.1%} of the initial mass")
    return Run(
        T_K=T, time_s=t, mass_fraction=left, mass_mg=mass, source=os.fspath(path)
    )


def as_run(run: Run | PathLike, read: Callable[..., Run], mass_mg: float | None) -> Run:
    """Return a run as it is, and read a file."""
    if not isinstance(run, Run):
        return read(run, mass_mg=mass_mg)
    if mass_mg is not None:
        raise run.error("the run is already read, so give its mass to the reader")
    return run


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


def _with(blocks: Sequence[Block], kind: str) -> list[Block]:
    """Return the tables of a signal that have the columns of the longest one."""
    named = [block for block in blocks if kind in block.columns]
    named = [block for block in named if block.columns[kind].unit] or named
    main = max(named, key=lambda block: len(block.rows), default=None)
    return [b for b in named if main and b.columns.keys() == main.columns.keys()]


def _is_in(block: Block, kind: str, quantity: str) -> bool:
    unit = block.columns[kind].unit
    return unit is not None and unit.quantity == quantity


def _read(path: PathLike, kind: str) -> tuple[list[Block], list[str]]:
    blocks, notes = read_blocks(path)
    if taken := _with(blocks, kind):
        for block in blocks:
            is_rival = kind in block.columns and block.columns[kind].unit
            if is_rival and block not in taken:
                cause = f"this other table of {kind} is left out"
                block.table.warn(cause, block.table.header_line)
        return blocks, notes
    other, method = _OTHER_RUN[kind]
    if _with(blocks, other):
        raise InputError(
            f"this is a {method} run: it has {other} but no {kind}; "
            f"use `carbon-tdb {method.lower()}`",
            path,
        )
    if not notes:
        raise InputError("the file is empty", path)
    raise InputError(
        f"found no numbers under headings such as {_EXAMPLES['temperature']!r} and "
        f"{_EXAMPLES[kind]!r}; the file begins {quoted(notes[0])}",
        path,
    )


def _chosen_mass(stated: float | None, given: float | None) -> float | None:
    if given is None:
        return stated
    if not 1e-9 < given < 1e9:
        raise InputError("the sample's mass must lie between 1e-9 and 1e9 mg")
    if stated and abs(given / stated - 1) > 1e-6:
        _warn(f"the file gives a mass of {stated:g} mg, but {given:g} mg is used")
    return given


def _curves(block: Block, signal: str) -> tuple[Array | None, Array, Array]:
    """Return a table's time, temperature and signal, in s, K, and mW, W/g, mg or 1."""
    table = block.table
    kinds = [kind for kind in ("time", "temperature", signal) if kind in block.columns]
    places = [block.columns[kind].place for kind in kinds]
    units = {kind: unit for kind in kinds if (unit := block.columns[kind].unit)}
    for kind, place in zip(kinds, places, strict=True):
        if kind not in units:
            raise table.error(
                f"the heading {quoted(table.headings[place])} has no unit that is "
                f"known for {kind}; write it as {_EXAMPLES[kind]!r}",
                table.header_line,
            )
    rows = _complete_rows(block, places)
    cells = table.cells(rows, places)
    if (rival := block.columns[signal].rival) is not None:
        place = block.columns[signal].place
        table.warn(
            f"{signal} is read from column {place + 1}, and column {rival + 1}, "
            f"{quoted(table.headings[rival])}, is left out",
            table.header_line,
        )
    values = {}
    for kind, column in zip(kinds, cells, strict=True):
        unit = units[kind]
        numbers = [cell.number() for cell in column]
        for cell, number in zip(column, numbers, strict=True):
            if number.unit and unit_named(number.unit) != unit:
                raise cell.error("is not a plain number")
        scale = 1e3 if unit.quantity == "mass" else 1.0
        values[kind] = unit.convert(np.array([n.value for n in numbers])) * scale
    t, T = values.get("time"), values["temperature"]
    keep = np.arange(len(T))
    if t is not None and len(t):
        # TA marks the end of each step by a row with a negative whole time.
        keep = keep[(t >= 0) | (t[1:].min(initial=0) < -600) | (t % 60 != 0)]
        keep = keep[::-1] if np.all(np.diff(t[keep]) <= 0) else keep
    if not len(keep):
        raise table.error("the table has no data", table.header_line)
    for index in keep[(T[keep] <= 0) | (T[keep] > MAX_KELVIN)][:1]:
        cell = cells[kinds.index("temperature")][index]
        raise cell.error(f"is not between 0 and {MAX_KELVIN} K")
    if t is not None:
        t = _running_time(table, t[keep], [rows[index].line for index in keep])
    return t, T[keep], values[signal][keep]


def _complete_rows(block: Block, places: Sequence[int]) -> list[Row]:
    """Return the rows in which a curve has a point; another's may reach further."""
    for row in (row for row in block.rows if row.fault):
        raise block.table.error(row.fault, row.line)
    has_point = [not any(NO_VALUE.fullmatch(r[p]) for p in places) for r in block.rows]
    kept = np.flatnonzero(has_point)
    if len(kept) and (missing := kept[-1] - kept[0] + 1 - len(kept)):
        line = block.rows[has_point.index(False, kept[0])].line
        block.table.warn(f"{missing} row(s) with no value are left out", line)
    return [block.rows[index] for index in kept]


def _running_time(table: Table, t: Array, lines: Sequence[int]) -> Array:
    """Join steps whose clocks restart, and spread a time that rounding repeats."""
    steps = np.diff(t)
    usual = float(np.median(steps[steps > 0])) if np.any(steps > 0) else 0.0
    for index in np.flatnonzero(steps < 0).tolist():
        if t[index + 1] > t[0] + 2 * usual:
            raise table.error("the time runs backwards", lines[index + 1])
    t = t[0] + np.r_[0, np.cumsum(np.where(steps < 0, usual, steps))]
    ticks, first = np.unique(t, return_index=True)
    return np.interp(np.arange(len(t)), [*first, len(t)], [*ticks, t[-1] + usual])


def _joined(
    parts: Sequence[tuple[Array | None, Array, Array]],
) -> tuple[Array | None, Array, Array]:
    times: list[Array] = []
    for t, _, _ in parts:
        if t is not None:
            restarts = times and t[0] <= times[-1][-1]
            step = max(np.ptp(t) / len(t), 1e-3)
            times.append(t - t[0] + times[-1][-1] + step if restarts else t)
    T, signal = (np.concatenate(c) for c in zip(*(p[1:] for p in parts), strict=True))
    return np.concatenate(times) if len(times) == len(parts) else None, T, signal
