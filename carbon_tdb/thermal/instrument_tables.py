"""Finding the tables of numbers in a thermal analyser's export."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from carbon_tdb.errors import InputError
from carbon_tdb.files import PathLike, read_bytes
from carbon_tdb.readers.limits import EXPORT, MAX_COLUMNS, check_lines, text_lines
from carbon_tdb.readers.messages import quoted
from carbon_tdb.readers.numerals import is_number
from carbon_tdb.readers.rows import ANY_GAP, WIDE_GAPS, Row, is_comment, split_rows
from carbon_tdb.readers.tables import Table
from carbon_tdb.readers.workbooks import is_workbook, read_sheets
from carbon_tdb.thermal.instrument_columns import SignalColumn, find_columns
from carbon_tdb.units import unit_named

MAX_TEXT_LINES = 20_000

_SIGNAL_NAME = re.compile(r"\W*Sig(\d{1,2})[\s,;]+(.*)", re.IGNORECASE)
_STEP = re.compile(r"\W*\d+\) ")
_END_OF_DATA = re.compile(r"\W*(results:|curve name:|\[step\])", re.IGNORECASE)
_PYRIS_APPENDIX = re.compile(r"CALIBRATION VALUES|PROFILE VALUES")
_PYRIS_UNITS = {"time": "min", "temperature": "c", "heat flow": "mw", "mass": "mg"}


@dataclass
class Block:
    """One table of an export, and the columns known in it."""

    table: Table
    columns: dict[str, SignalColumn]
    rows: list[Row] = field(default_factory=list)


def read_blocks(path: PathLike) -> tuple[list[Block], list[str]]:
    """Return a file's tables that have a temperature, and its lines of text."""
    blocks: list[Block] = []
    notes: list[str] = []
    above: list[tuple[int, str]] = []  # the text since the last row of numbers
    block = None
    for line, text in enumerate(_lines(path), 1):
        if not text.strip(' \t,;|"-=_\xa0'):
            continue
        if block is not None and not above and _add_row(block, line, text):
            continue
        separator = _separator(text)
        if separator is not None:
            if new := _new_block(path, above, text, separator):
                blocks.append(block := new)
                above = []
            if block is not None and _add_row(block, line, text):
                for number, note in above:
                    if not (_STEP.match(note) or is_comment(note)):
                        block.table.warn(f"left out: {quoted(note)}", number)
                above = []
                continue
        if blocks and _PYRIS_APPENDIX.search(text):
            break
        if _END_OF_DATA.match(text):
            block = None
        above.append((line, text))
        notes.append(text)
        if len(notes) > MAX_TEXT_LINES:
            cause = f"more than {MAX_TEXT_LINES} lines are not under known headings"
            raise InputError(cause, path)
    return blocks, notes


def _lines(path: PathLike) -> list[str]:
    data = read_bytes(path, max_bytes=EXPORT.bytes)
    if not is_workbook(data):
        return text_lines(data, path, EXPORT)
    sheets = read_sheets(data, path).values()
    lines = ["\t".join(row.cells) for rows in sheets for row in rows]
    check_lines(lines, path, EXPORT)
    return lines


def _cells(text: str, separator: str) -> tuple[str, ...]:
    if separator == ANY_GAP:
        return tuple(cell.strip('"') for cell in text.split())
    return next((row.cells for row in split_rows([text], separator)), ())


def _separator(text: str) -> str | None:
    """Return what parts a line into numbers, if it is a row of data."""
    if is_comment(text) or _STEP.match(text):
        return None
    best, best_share = None, 0.49
    for separator in ("\t", ";", "|", ",", ANY_GAP):
        cells = [cell for cell in _cells(text, separator)[:MAX_COLUMNS] if cell]
        count = sum(map(is_number, cells))
        if count >= 2 and count / len(cells) > best_share:
            if separator in "\t;|":
                return separator
            best, best_share = separator, count / len(cells)
    return best


def _add_row(block: Block, line: int, text: str) -> bool:
    cells = _cells(text, block.table.separator or ANY_GAP)
    row = Row(line, cells)
    if is_comment(text) or _STEP.match(text):
        return False
    if not any(is_number(row[column.place]) for column in block.columns.values()):
        return False
    width = len(block.table.headings)
    is_short = block.table.separator == ANY_GAP and len(cells) < width
    if is_short or any(map(is_number, cells[width:])):
        cause = f"the row has {len(cells)} cells under {width} headings"
        raise block.table.error(cause, line)
    block.rows.append(row)
    return True


def _new_block(
    path: PathLike, above: Sequence[tuple[int, str]], text: str, separator: str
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
    above: Sequence[tuple[int, str]], separator: str, width: int
) -> Iterator[Sequence[str]]:
    """Yield each way to read the text above a row of numbers as its headings."""
    if above and "startofdata" in above[-1][1].lower():
        signals = [_SIGNAL_NAME.match(text) for _, text in above]
        yield [signal[2].strip(' \t,;"') for signal in signals if signal]
    lines = [text for _, text in above[-2:]]
    for gap in (WIDE_GAPS, ANY_GAP) if separator == ANY_GAP else (separator,):
        rows = [row.cells for row in split_rows(lines, gap)]
        options = list(reversed(rows))
        if len(rows) == 2:
            names, units = rows
            if separator == ANY_GAP:
                # An index, which comes first, has no unit.
                units = ("",) * (len(names) - len(units)) + units
            pairs = zip_longest(names, units, fillvalue="")
            options.insert(1, tuple(" ".join(pair).strip() for pair in pairs))
        yield from (o for o in options if separator != ANY_GAP or len(o) == width)
