"""A file of molecules: one a line, or a table that may also hold fusion data."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from carbon_tdb.errors import InputError
from carbon_tdb.files import PathLike, read_bytes
from carbon_tdb.readers.headings import IDENTIFIERS, identifier_kind, split_heading
from carbon_tdb.readers.limits import TABLE, text_lines
from carbon_tdb.readers.messages import quoted
from carbon_tdb.readers.quantities import parse_quantity
from carbon_tdb.readers.rows import ANY_GAP, Row
from carbon_tdb.readers.tables import Cell, Table, read_table
from carbon_tdb.readers.workbooks import is_workbook, read_sheets

MAX_MOLECULES = 10_000
_TOO_MANY = f"more than the limit of {MAX_MOLECULES} molecules"
_TITLE_LINES = 10

_QUANTITIES = {
    "Tm": r"t ?(?:m|melt|fus)|m ?p|melting(?: ?(?:point|temp(?:erature)?))?",
    "Hfus": r"(?:δ|d|delta)? ?(?:h ?(?:fus(?:ion)?|m|melt)|fus ?h)"
    r"|(?:heat|enthalpy) of (?:fusion|melting)|(?:fusion|melting) (?:heat|enthalpy)",
}
_NO_VALUE = re.compile(
    r"[-\u2013\u2014?]*|#?n[./]?[ad]\.?|nan|null|none", re.IGNORECASE
)


class CompoundRow(NamedTuple):
    """One molecule as the user gave it.

    Attributes
    ----------
    text
        The name, CAS number or SMILES to use.
    also
        What the row's other columns call the molecule.
    Tm, Hfus
        The user's own melting point in K and enthalpy of fusion in J/mol.
    fault
        Why the row cannot be used, if so.
    """

    text: str
    line: int | None = None
    also: tuple[str, ...] = ()
    Tm: float | None = None
    Hfus: float | None = None
    fault: str = ""


def read_compounds(path: PathLike) -> list[CompoundRow]:
    """Return a file's molecules in order. A bad row is kept, with its `fault`.

    Raises
    ------
    InputError
        If the file as a whole cannot be read, is empty or is past the limit.
    """
    lines = molecule_lines(path)
    table = _table(path)
    rows = _from_list(lines, path) if table is None else _from_table(table)
    if not rows:
        raise InputError("the file holds no molecule", path)
    if len(rows) > MAX_MOLECULES:
        raise InputError(_TOO_MANY, path)
    return rows


def molecule_lines(path: PathLike) -> dict[int, str]:
    """Return a file's lines by number, and refuse at once one that has far too many."""
    data = read_bytes(path, max_bytes=TABLE.bytes)
    if is_workbook(data):
        rows = next(filter(None, read_sheets(data, path).values()), [])
        lines = {row.line: "\t".join(row.cells) for row in rows}
    else:
        lines = dict(enumerate(text_lines(data, path, TABLE), 1))
    # Comments and titles count here, so the exact limit is held later.
    if sum(bool(text.strip(" \t,;")) for text in lines.values()) > 2 * MAX_MOLECULES:
        raise InputError(_TOO_MANY, path)
    return lines


def _table(path: PathLike) -> Table | None:
    """Return the file as a table of several columns, or None if it is a plain list."""
    try:
        table = read_table(path, count_known=_count_known, expected="names")
    except InputError:
        return None
    headings = list(filter(None, table.headings))
    if len(headings) < 2 or identifier_kind(" ".join(headings)):
        return None
    # A title or comment that holds a word such as "compounds" is no header.
    named = [i for i, heading in enumerate(table.headings) if identifier_kind(heading)]
    is_filled = any(row[column] for row in table.rows for column in named)
    if table.separator == ANY_GAP:
        fits = [
            not row.fault and all(row[i] for i in range(len(headings)))
            for row in table.rows[:20]
        ]
        is_filled = any(fits)
    is_plain = table.separator != ANY_GAP and _count_known(headings) > 1
    return table if is_filled or is_plain or not table.rows else None


def _from_list(lines: dict[int, str], path: PathLike) -> list[CompoundRow]:
    rows = []
    for line, text in lines.items():
        # A SMILES holds # too, but never at its start or after a space.
        text = re.sub(r"(?:^|\s)#(?!N/A).*", "", text).strip(" \t\xa0,;|")
        text = text[1:-1].strip() if re.fullmatch("\".*\"|'.*'", text) else text
        if text and not re.fullmatch(r"sep=.?|[-=_]+|(?:#|```).*", text):
            is_labelled = Path(path).suffix.lower() == ".smi"
            text, *label = text.split(maxsplit=1) if is_labelled else [text]
            rows.append(CompoundRow(text, line, tuple(label)))
    is_header = [bool(identifier_kind(row.text)) for row in rows]
    start = is_header.index(True) if any(is_header[:_TITLE_LINES]) else 0
    return [
        row
        for row, skip in zip(rows[start:], is_header[start:], strict=True)
        if not skip
    ]


def _from_table(table: Table) -> list[CompoundRow]:
    kinds = [identifier_kind(heading) for heading in table.headings]
    named = [i for kind in IDENTIFIERS for i, own in enumerate(kinds) if own == kind]
    if not named:
        cause = f"no column of names, CAS numbers or SMILES; {table.describe_header()}"
        raise table.error(cause, table.header_line)
    rows = [row for row in table.rows if row.cells != table.headings]
    if rows and not any(rows[0][i] for i in named):
        joined = tuple(
            f"{text} {rows[0][i]}".strip() for i, text in enumerate(table.headings)
        )
        if any(rows[0][i] and _quantity(text)[1] for i, text in enumerate(joined)):
            table, rows = replace(table, headings=joined), rows[1:]  # a row of units
    if table.separator == ",":
        for column in (i for i, kind in enumerate(kinds) if kind == "name"):
            rows = [_with_whole_name(row, column) for row in rows]
    columns = _quantity_columns(table)
    cells = dict(zip(columns, table.cells(rows, list(columns.values())), strict=True))
    found = []
    for index, row in enumerate(rows):
        texts = [row[i] for i in named if not _NO_VALUE.fullmatch(row[i])] or [""]
        entry = CompoundRow(texts[0], row.line, tuple(texts[1:]))
        try:
            if fault := row.fault or _surplus(row, table):
                raise InputError(fault)
            Tm, Hfus = (
                _value(cells[name][index], unit) if name in cells else None
                for name, unit in (("Tm", "K"), ("Hfus", "J/mol"))
            )
            found.append(entry._replace(Tm=Tm, Hfus=Hfus))
        except InputError as error:
            found.append(entry._replace(fault=error.cause))
    return found


def _with_whole_name(row: Row, column: int) -> Row:
    """Put together a name that its own commas cut up: 2,6-dimethylnaphthalene."""
    cells = row.cells
    for end in range(column + 1, min(len(cells), column + 12) + 1):
        name = ",".join(cells[column:end])
        is_open = name.count("(") + name.count("[") > name.count(")") + name.count("]")
        if not is_open and not re.search(r"(?:^|[-:])(?:\d\d?[a-z]?|[NOS])'*$", name):
            if re.match(r"[\w']{1,4}[-)\]].*[A-Za-z]{4}", cells[end - 1]):
                return replace(row, cells=(*cells[:column], name, *cells[end:]))
            break
    return row


def _surplus(row: Row, table: Table) -> str:
    width = max(i for i, heading in enumerate(table.headings, 1) if heading)
    if table.separator not in (",", ANY_GAP) or not any(row.cells[width:]):
        return ""
    return table.too_many_cells(f"the header's {width}")


def _quantity_columns(table: Table) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, heading in enumerate(table.headings):
        name, _ = _quantity(heading)
        if name in columns:
            raise table.error(f"two columns give {name}", table.header_line)
        if name:
            columns[name] = column
        elif re.search(r"melt|fus|schmelz|\btm\b", heading, re.IGNORECASE):
            cause = f"the column {quoted(heading)} is not used; own values go under "
            table.warn(cause + "Tm (K) and Hfus (kJ/mol)", table.header_line)
    return columns


def _value(cell: Cell, wanted: str) -> float | None:
    if _NO_VALUE.fullmatch(cell.text):
        return None
    value, _, unit = cell.number()
    if not (unit := unit or _quantity(cell.heading)[1]):
        raise cell.error("has no unit; head the columns Tm (K) and Hfus (kJ/mol)")
    try:
        return parse_quantity(f"{value:.10f}{unit}", wanted)
    except InputError as error:
        raise cell.error(f"cannot be used: {error.cause}") from None


def _quantity(heading: str) -> tuple[str, str]:
    """Return what a heading names, "Tm", "Hfus" or "", and its unit."""
    for name, pattern in _QUANTITIES.items():
        text, unit = split_heading(
            heading, "temperature" if name == "Tm" else "molar energy"
        )
        # A heat in another unit is the column too, and must not be passed over.
        if found := re.fullmatch(rf"(?:{pattern})(?: in)?( k?(?:j|cal)\b.*)?", text):
            other = (found[1] or "").strip().replace("j", "J").replace(" ", "/")
            return name, other or (unit.symbol if unit else "")
    return "", ""


def _count_known(cells: Sequence[str]) -> int:
    kinds = {identifier_kind(cell) or _quantity(cell)[0] for cell in cells} - {""}
    return len(kinds) if len(kinds) > 1 or kinds & set(IDENTIFIERS) else 0
