"""Finding the tables of numbers in a thermal analyser's export.

A table is a run of rows of numbers. The text above it either heads it, or interrupts
the table before it, or else the table is some appendix.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, zip_longest

from carbon_tdb.errors import InputError
from carbon_tdb.files import PathLike, read_bytes
from carbon_tdb.readers.limits import EXPORT, MAX_COLUMNS, check_lines, text_lines
from carbon_tdb.readers.messages import quoted
from carbon_tdb.readers.numerals import is_number, parse_number
from carbon_tdb.readers.rows import ANY_GAP, WIDE_GAPS, Row, is_comment, split_rows
from carbon_tdb.readers.tables import Table
from carbon_tdb.readers.workbooks import is_workbook, read_sheets
from carbon_tdb.thermal.instrument_columns import SignalColumn, find_columns
from carbon_tdb.thermal.runs import MIN_POINTS
from carbon_tdb.units import unit_named

MAX_TEXT_LINES = 20_000

_SIGNALS_WITHIN_LINES = 500
_SIGNAL_NAME = re.compile(r"\W*Sig(\d{1,2})[\s,;]+(.*)", re.IGNORECASE)
_STEP = re.compile(r"\W*\d+\) ")
_ONLY_NUMBERS = re.compile(r'[-+\s\d.,;|"]*\d[-+\s\d.,;|"eE]*')
_NUMERAL = re.compile(r"(?<![\w.])[-+]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?(?![\w/%:)-])")
_WORD = re.compile(r"[^\W\d_]{2,}")
#: What a program writes where a curve has no point.
NO_VALUE = re.compile(r"-*|#?n/?a|nan|null", re.IGNORECASE)
# Rows below a stray line carry a table on if they begin this near its last one.
_NEAR_K = 15.0
_PYRIS_UNITS = {"time": "min", "temperature": "c", "heat flow": "mw", "mass": "mg"}


@dataclass(eq=False)
class Block:
    """One table of an export, and the columns known in it."""

    table: Table
    columns: dict[str, SignalColumn]
    rows: list[Row] = field(default_factory=list)


Line = tuple[int, str]


def read_blocks(path: PathLike) -> tuple[list[Block], list[str]]:
    """Return a file's tables that have a temperature, and its lines of text."""
    blocks: list[Block] = []
    notes: list[Line] = []
    above: list[Line] = []  # all since the last row that was taken
    numbered = enumerate(_lines(path), 1)
    filled = [(n, text) for n, text in numbered if text.strip(' \t,;|"-=_\xa0')]
    for is_data, group in groupby(filled, lambda line: _is_data(line[1])):
        lines = list(group)
        if is_data and _take(lines, above, blocks, path):
            above = []
            continue
        # A few rows of numbers may be the header's own, as a calibration is.
        if not is_data or len(lines) < MIN_POINTS:
            above += lines
            notes += lines
        if len(notes) > MAX_TEXT_LINES:
            cause = f"more than {MAX_TEXT_LINES} lines are not under known headings"
            raise InputError(cause, path)
    # A few rows under headings of their own are a calibration or a summary.
    runs = {block.table.headings for block in blocks if len(block.rows) >= MIN_POINTS}
    blocks = [block for block in blocks if block.table.headings in runs] or blocks
    return blocks, [text for _, text in notes or filled[:1]]


def _is_data(text: str) -> bool:
    """Return whether a line has two numbers or more, and more numbers than words."""
    if _ONLY_NUMBERS.fullmatch(text):
        return True
    if is_comment(text) or _STEP.match(text):
        return False
    spaced = re.sub(r"(?i)#?n/a|nan|null", "0", text[:1000].replace(",", ", "))
    return len(_NUMERAL.findall(spaced)) >= max(2, len(_WORD.findall(spaced)))


def _take(
    lines: Sequence[Line], above: Sequence[Line], blocks: list[Block], path: PathLike
) -> bool:
    """Put a run of rows in a new block or in the last one; False if it is neither's."""
    separator = next(filter(None, (_separator(text) for _, text in lines[:200])), None)
    if separator and (new := _new_block(path, above, lines[0][1], separator)):
        blocks.append(new)
    elif not blocks:
        return False
    else:
        strays = [(n, t) for n, t in above if not (_STEP.match(t) or is_comment(t))]
        if not _carries_on(blocks[-1], lines[0][1], is_interrupted=bool(strays)):
            if (
                len(lines) >= MIN_POINTS
                and separator
                and _fits(blocks[-1], lines[0][1])
            ):
                cause = (
                    f"{len(lines)} rows of numbers under no known heading are left out"
                )
                blocks[-1].table.warn(cause, lines[0][0])
            return False
        for number, text in strays[:5]:
            blocks[-1].table.warn(f"left out: {quoted(text)}", number)
    for line, text in lines:
        _add_row(blocks[-1], line, text)
    return True


def _fits(block: Block, text: str) -> bool:
    """Return whether a row is as wide as the block's last, with numbers where due."""
    row = Row(0, _cells(text, block.table.separator or ANY_GAP))
    cells = (row[column.place] for column in block.columns.values())
    return len(row.cells) == len(block.rows[-1].cells) and all(
        is_number(cell) or NO_VALUE.fullmatch(cell) for cell in cells
    )


def _carries_on(block: Block, text: str, *, is_interrupted: bool) -> bool:
    if not is_interrupted:
        return True
    place = block.columns["temperature"].place
    ends = (
        block.rows[-1][place],
        Row(0, _cells(text, block.table.separator or ANY_GAP))[place],
    )
    if not (_fits(block, text) and all(map(is_number, ends))):
        return False
    last, first = (parse_number(T, "," if "," in T else ".").value for T in ends)
    return abs(first - last) <= _NEAR_K


def _lines(path: PathLike) -> list[str]:
    data = read_bytes(path, max_bytes=EXPORT.bytes)
    if not is_workbook(data):
        # A form feed, with which some programs end the header, parts no cells.
        return [line.lstrip("\f") for line in text_lines(data, path, EXPORT)]
    sheets = read_sheets(data, path).values()
    lines = ["\t".join(row.cells) for rows in sheets for row in rows]
    check_lines(lines, path, EXPORT)
    return lines


def _cells(text: str, separator: str) -> tuple[str, ...]:
    if separator == ANY_GAP:
        return tuple(cell.strip('"') for cell in text.split())
    if _ONLY_NUMBERS.fullmatch(text) and '"' not in text:  # nearly every row, quickly
        return tuple(cell.strip() for cell in text.split(separator))
    return next((row.cells for row in split_rows([text], separator)), ())


def _separator(text: str) -> str | None:
    """Return what parts a line into numbers, if it is a row of data."""
    best, best_share = None, 0.49
    for separator in ("\t", ";", "|", ",", ANY_GAP):
        cells = [cell for cell in _cells(text, separator)[:MAX_COLUMNS] if cell]
        count = sum(map(is_number, cells))
        if count >= 2 and count / len(cells) > best_share:
            if separator in "\t;|":
                return separator
            best, best_share = separator, count / len(cells)
    return best


def _add_row(block: Block, line: int, text: str) -> None:
    cells = _cells(text, block.table.separator or ANY_GAP)
    width = len(block.table.headings)
    is_short = block.table.separator == ANY_GAP and len(cells) < width
    is_misfit = is_short or any(map(is_number, cells[width:]))
    fault = f"the row has {len(cells)} cells under {width} headings" * is_misfit
    block.rows.append(Row(line, cells, fault=fault))


def _new_block(
    path: PathLike, above: Sequence[Line], text: str, separator: str
) -> Block | None:
    best, best_rank = None, (1, 1)  # a remark may name one kind; headings name more
    for headings in _headings(above, separator, len(_cells(text, separator))):
        columns = find_columns(headings[:MAX_COLUMNS])
        if any("unsubtracted" in heading.lower() for heading in headings):
            columns = {
                kind: column._replace(
                    unit=column.unit or unit_named(_PYRIS_UNITS[kind])
                )
                for kind, column in columns.items()
            }
        rank = (len(columns), sum(bool(column.unit) for column in columns.values()))
        if "temperature" in columns and rank > best_rank:
            table = Table(path, tuple(headings), above[-1][0], (), separator)
            best, best_rank = Block(table, columns), rank
    return best


def _headings(
    above: Sequence[Line], separator: str, width: int
) -> Iterator[Sequence[str]]:
    """Yield each way to read the text above a row of numbers as its headings."""
    near = (_SIGNAL_NAME.match(text) for _, text in above[-_SIGNALS_WITHIN_LINES:])
    if signals := list(filter(None, near)):
        yield [signal[2].strip(' \t,;"') for signal in signals]
    lines = [text for _, text in above[-2:]]
    for gap in (WIDE_GAPS, ANY_GAP) if separator == ANY_GAP else (separator,):
        rows = [row.cells for row in split_rows(lines, gap)]
        options = list(reversed(rows))
        if len(rows) == 2 and len(rows[0]) > 1:
            names, units = rows
            if separator == ANY_GAP:
                # An index, which comes first, has no unit.
                units = ("",) * (len(names) - len(units)) + units
            pairs = zip_longest(names, units, fillvalue="")
            options.insert(1, tuple(" ".join(pair).strip() for pair in pairs))
        yield from (o for o in options if separator != ANY_GAP or len(o) == width)
