"""The rows of an xlsx workbook, as text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from decimal import Decimal
from typing import Any

from carbon_tdb.errors import InputError, InputWarning
from carbon_tdb.files import PathLike
from carbon_tdb.readers.numerals import Stored
from carbon_tdb.readers.rows import Row, clean, is_comment

MAX_UNPACKED_BYTES = 30_000_000
MAX_PARTS = 2000
MAX_CELLS = 1_200_000  # above the 1,048,576 rows of a sheet, which may all be empty
# A cell takes two or three, so this stops only what is not cells.
MAX_ELEMENTS = 1_500_000

_ZIP_SIGNATURE = b"PK\x03\x04"
_ZIP_ENTRY = b"PK\x01\x02"
_XML = (".xml", ".rels")
_OLD_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"
_HIDDEN_ROW = re.compile(rb'<row [^<>]{0,300}hidden="(?:1|true)"[^<>/]{0,300}><c')
_UNCALCULATED = re.compile(
    rb'calcPr [^<>]{0,300}(?:fullCalcOnLoad="(?:1|true)"|calcCompleted="(?:0|false)")'
)
_BY_HAND = re.compile(rb'calcPr [^<>]{0,300}calcMode="manual"')
_ZERO = re.compile(r"0+(?:\.0*)?%?")
_SAVE_AGAIN = "save it as .xlsx or .csv"


def is_workbook(data: bytes) -> bool:
    """Return whether a file's content is a spreadsheet, whatever its name says."""
    return data.startswith((_ZIP_SIGNATURE, _OLD_OFFICE_SIGNATURE))


def read_sheets(data: bytes, path: PathLike) -> dict[str, list[Row]]:
    """Return the rows of each visible sheet, by its name.

    A cell formatted as a percentage reads as it is shown (``25%``). A formula reads
    as its saved value, or as itself (``=B2/B9``) if none was saved. A program that
    cannot calculate saves 0 and asks for a calculation on loading; that is no value.
    """
    xml = inspect_workbook(data, path)
    has_formulas = any(tag in xml for tag in (b"<f>", b"<f ", b":f>", b":f "))
    is_uncalculated = _UNCALCULATED.search(xml)
    if has_formulas and _BY_HAND.search(xml):
        cause = "formulas are set to be calculated by hand, so their values may be old"
        warnings.warn(str(InputError(cause, path)), InputWarning, stacklevel=2)
    if _HIDDEN_ROW.search(xml):
        cause = "hidden or filtered rows are read too; delete any that should not count"
        warnings.warn(str(InputError(cause, path)), InputWarning, stacklevel=2)
    with _naming_damage(path), warnings.catch_warnings():
        # openpyxl warns of the styles and extensions that it would not write back.
        warnings.simplefilter("ignore", UserWarning)
        sheets = _read_cells(data, path, saved_values=True)
        if has_formulas:
            for name, rows in _read_cells(data, path, saved_values=False).items():
                for line, cells in rows.items():
                    saved = sheets[name].get(line, {}).items()
                    sheets[name][line] = cells | {
                        column: text
                        for column, text in saved
                        if not (is_uncalculated and _ZERO.fullmatch(text))
                    }
    return {name: list(_rows(rows)) for name, rows in sheets.items()}


def inspect_workbook(data: bytes, path: PathLike) -> bytes:
    """Refuse what is too large or not xlsx, and return all its XML.

    The XML is only searched, not parsed, so that a refusal is quick.
    """
    if data.startswith(_OLD_OFFICE_SIGNATURE):
        raise InputError(
            f"this is an old .xls workbook, or one with a password; {_SAVE_AGAIN}", path
        )
    if data.count(_ZIP_ENTRY) > MAX_PARTS:
        raise InputError(f"the workbook has over the limit of {MAX_PARTS} parts", path)
    with _naming_damage(path):
        parts = _unpacked(data, path)
    if not any(re.match(r"xl/.*workbook.*\.xml$", name) for name in parts):
        raise InputError(
            f"this is not an xlsx workbook (.ods, .xlsb or .zip?); {_SAVE_AGAIN}", path
        )
    xml = b"".join(part for name, part in parts.items() if name.endswith(_XML))
    # No spreadsheet declares entities, and they can expand without bound.
    if b"<!ENTITY" in xml:
        raise InputError(f"the workbook is damaged; {_SAVE_AGAIN}", path)
    if xml.count(b"<") - xml.count(b"</") > MAX_ELEMENTS:
        limit = f"{MAX_ELEMENTS} XML elements"
        raise InputError(f"the workbook has over the limit of {limit}", path)
    if _spanned_cells(xml) > MAX_CELLS:
        raise _too_many_cells(path)
    return xml


@contextmanager
def _naming_damage(path: PathLike) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # a damaged archive can raise almost anything
        raise InputError(f"the workbook is damaged; {_SAVE_AGAIN}", path) from error


def _unpacked(data: bytes, path: PathLike) -> dict[str, bytes]:
    parts, room = {}, MAX_UNPACKED_BYTES
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for part in archive.infolist():
            # Only these two can be unpacked a bounded amount at a time.
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile
            part.file_size = room + 2  # the stated size may be false
            with archive.open(part) as stream:
                parts[part.filename] = stream.read(room + 1)
            if (room := room - len(parts[part.filename])) < 0:
                limit = f"{MAX_UNPACKED_BYTES / 1e6:g} MB"
                cause = f"the workbook unpacks to over the limit of {limit}"
                raise InputError(cause, path)
    return parts


def _spanned_cells(xml: bytes) -> int:
    """Return a floor for the count of `_read_cells`, which takes in empty cells too."""
    # A row that reaches a column of three letters spans 703 cells or more.
    far_rows = set(re.findall(rb'<c r="[A-Z]{3}(\d+)"', xml))
    low_rows = re.findall(rb'<row r="(\d{7,12})', xml)
    stored = xml.count(b"<c ") + xml.count(b"<c>")
    return max(stored, 703 * len(far_rows), *map(int, low_rows))


def _too_many_cells(path: PathLike) -> InputError:
    return InputError(f"the workbook has over the limit of {MAX_CELLS} cells", path)


def _read_cells(
    data: bytes, path: PathLike, *, saved_values: bool
) -> dict[str, dict[int, dict[int, str]]]:
    """Return the text of every filled cell, by sheet, row and column."""
    import openpyxl

    sheets: dict[str, dict[int, dict[int, str]]] = {}
    count = 0
    stream = io.BytesIO(data)
    book = openpyxl.load_workbook(stream, read_only=True, data_only=saved_values)
    with closing(book):
        for sheet in book.worksheets:
            if sheet.sheet_state != "visible":
                continue
            sheet.reset_dimensions()  # some programs state a wrong size
            rows = sheets[sheet.title] = {}
            for line, cells in enumerate(sheet.iter_rows(), 1):
                count += len(cells) or 1
                if count > MAX_CELLS:
                    raise _too_many_cells(path)
                filled = {
                    column: _text(cell)
                    for column, cell in enumerate(cells)
                    # A formula whose saved value is empty text is not unsaved.
                    if cell.value is not None or cell.data_type == "str"
                }
                if filled:
                    rows[line] = filled
    return sheets


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else clean(str(getattr(value, "text", value)))
    # A quoted or escaped percent sign is only decoration, and does not scale.
    if "%" in re.sub(r'"[^"]*"|[\\_*].', "", cell.number_format or ""):
        return Stored(f"{Decimal(repr(value)).scaleb(2):f}%")
    return Stored(repr(value))


def _rows(rows: dict[int, dict[int, str]]) -> Iterator[Row]:
    for line, filled in sorted(rows.items()):
        cells = tuple(filled.get(column, "") for column in range(max(filled) + 1))
        if any(cells):
            yield Row(line, cells, is_comment(cells[0]))
