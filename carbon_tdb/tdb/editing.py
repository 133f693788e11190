"""Changes to a TDB's text that leave all the rest as it was written."""

import re
from collections.abc import Mapping

from carbon_tdb.errors import InputError
from carbon_tdb.tdb import writing
from carbon_tdb.tdb.scanner import Command, split_commands

# The keyword, the name and any lowest temperature come before the one expression.
_ONE_INTERVAL = re.compile(
    r"\s*+\S++\s++\S++\s+(?:[\d.]+(?:E[+-]?\d+)?|,+)?\s*([^;]+);[^;]*", re.IGNORECASE
)


def with_paragraphs(text: str, *paragraphs: str) -> str:
    """Return a file's text with more paragraphs at the end of its header."""
    header = re.match(r"(?:\$.*\n)*", text)
    end = header.end() if header else 0
    new = "$\n" * bool(end) + writing.comment(*paragraphs)
    return f"{text[:end]}{new}\n{text[end:]}"


def with_values(text: str, values: Mapping[str, float]) -> str:
    """Return a file's text with a new number as the expression of some functions."""
    functions = [c for c in split_commands(text) if c.keyword == "FUNCTION"]
    places = {}
    for name, value in values.items():
        spans = [_expression_span(c) for c in functions if c.name == name]
        if len(spans) != 1 or spans[0] is None:
            raise InputError(
                f"to be fitted, the function {name} must be defined once, with "
                "one temperature interval."
            )
        places[spans[0]] = ("+" if value >= 0 else "") + writing.number(value)
    for (start, end), number in sorted(places.items(), reverse=True):
        before, after = text[:start], text[end:]
        line = before.rpartition("\n")[2] + number + after.partition("\n")[0]
        if len(line) > writing.LINE_WIDTH:
            before = before.rstrip(" ") + "\n   "
        text = before + number + after
    return text


def _expression_span(function: Command) -> tuple[int, int] | None:
    """Return where the file has a function's expression, if it has just one."""
    start, padded = min(function.written), ""
    # Blanks in place of comments and line ends keep every position.
    for offset, piece in function.written.items():
        padded = padded.ljust(offset - start) + piece
    match = _ONE_INTERVAL.fullmatch(padded)
    return (start + match.start(1), start + match.end(1)) if match else None
