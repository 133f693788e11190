"""The temperature ranges of a function or parameter, read strictly as mathematics.

pycalphad's reader is lenient: it takes ``0X10`` for zero, and a call of any name for
a function. So it is only handed text that has passed the grammar here.
"""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

_NUMBER = r"(?:\d++\.?+\d*+|\.\d++)(?:[ED][+-]?\d++)?+"
_NAME = r"[A-Z_][A-Z0-9_]*+"
_TERM = rf"(?:[ (+-]|{_NAME} ?\()*+(?:{_NUMBER}|{_NAME}#?)[ )]*+"
_SUM = re.compile(rf"{_TERM}(?:(?:\*\*|[*/+-]){_TERM})*+", re.ASCII)
_CALL = re.compile(rf"(?<![\w.])({_NAME}) ?\(")
_CALLS = ("LN", "LOG", "EXP")
_NUMERAL = re.compile(rf"(?<![\w.]){_NUMBER}")
_UNUSUAL_POWER = re.compile(r"(?<!\bT)\*\*|\*\*(?!(\d++|\([+-]?\d++\))(?! ?\*\*))")
_LOW = re.compile(rf"(?:({_NUMBER})|[, ]*+) ?", re.ASCII)
_HIGH = re.compile(rf"[, ]*+({_NUMBER})? ?(Y?)", re.ASCII)
# Commas ask for the default limit, and a reference such as 91DIN may follow.
_NO_LIMIT = re.compile(rf" ?(?:,[, ]*+|(?={_NUMBER}[A-Z]))(?!{_NUMBER} ?[YN]\b)()()")
_REFERENCE = re.compile(r"N? ?(?:[^\s*+.;-][^*;]*)?")
_PRESSURE_LIMIT = re.compile(rf"-{_NUMBER} ")
# pycalphad's value where a file leaves the lowest temperature out.
_DEFAULT_LOW = 0.01


class ExpressionError(ValueError):
    """The text is not what it must be; the message says how to mend it."""


@dataclass(frozen=True)
class Ranges:
    """Expressions and the limits around them in K; the last limit may be missing.

    They are `written` otherwise in the file. The `repair` says what was done about a
    range that holds no temperature.
    """

    expressions: list[str]
    limits: list[float]
    reference: str = ""
    written: Sequence[str] = ()
    repair: str = ""

    @property
    def text(self) -> str:
        """The ranges in a form that pycalphad reads as they were meant."""
        pairs = itertools.zip_longest(self.expressions, self.limits[1:], fillvalue="")
        pieces = " Y ".join(f"+{expression}; {high}" for expression, high in pairs)
        return f"{self.limits[0]} {pieces} N"


def read_ranges(body: str) -> Ranges:
    """Read what follows a function's name or a parameter's head, in upper case."""
    first, *rest = body.split(";")
    if not rest:
        raise ExpressionError(
            "this command has no ';' after its expression. End it as in '; 6000 N !'."
        )
    if _PRESSURE_LIMIT.match(first):
        raise ExpressionError(
            "a negative lower limit makes the ranges those of pressure, which "
            "pycalphad cannot do. Give a temperature."
        )
    low = _LOW.match(first)
    assert low is not None
    if not first[low.end() :].strip(" ,"):
        raise ExpressionError(
            "this command lacks its lowest temperature or its expression. Give both, "
            "as in '298.15 +1000;'."
        )
    limits = [_value(low[1]) if low[1] else _DEFAULT_LOW]
    written = [first[low.end() :]]
    for count, piece in enumerate(rest, start=1):
        high = (count == len(rest) and _NO_LIMIT.match(piece)) or _HIGH.match(piece)
        assert high is not None
        after = piece[high.end() :]
        limits += [_value(high[1])] if high[1] else []
        if count == len(rest):
            if not _REFERENCE.fullmatch(after):
                raise ExpressionError(
                    f"{after[:40]!r} follows the last range. Remove it."
                )
        elif not high[1] or (not high[2] and after.startswith("N")):
            raise ExpressionError(
                "each range but the last must end with its upper limit and Y, as in "
                "'; 1000 Y'."
            )
        else:
            written.append(after)
    reference = re.sub(r"^[, ]*(N\b)?", "", after).strip().partition(" ")[0]
    expressions = list(map(_plain, written))
    return _without_empty_ranges(Ranges(expressions, limits, reference, written))


def _without_empty_ranges(ranges: Ranges) -> Ranges:
    """Mend what has one reading, since the outermost ranges are extrapolated anyway."""
    expressions, limits = ranges.expressions, ranges.limits
    for index, (bottom, top) in enumerate(itertools.pairwise(limits)):
        if top > bottom:
            continue
        fault = f"the range from {bottom:g} to {top:g} K holds no temperature"
        advice, is_last = (
            "Mend the limits so that they rise.",
            index == len(expressions) - 1,
        )
        # Alone, such a lowest limit may be the first term of a command that has none.
        if top < bottom and is_last == (index == 0):
            raise ExpressionError(f"{fault}. {advice}")
        if is_last:
            repair = f"{fault}, and is taken to have no upper limit. {advice}"
            return replace(ranges, limits=limits[:-1], repair=repair)
        return _without_empty_ranges(
            Ranges(
                expressions[:index] + expressions[index + 1 :],
                limits[:index] + limits[index + 1 :],
                ranges.reference,
                ranges.written,
                f"{fault}, and is passed over. {advice}",
            )
        )
    return ranges


def _value(numeral: str) -> float:
    return float(numeral.replace("D", "E"))


def _plain(expression: str) -> str:
    text = expression.strip(" ,")
    valid = _SUM.match(text)
    if valid is None or valid.end() < len(text):
        start = max(valid.end() - 10, 0) if valid else 0
        raise ExpressionError(
            f"this command is not mathematics near {text[start : start + 30]!r}. Use "
            "numbers, names, + - * / **, brackets, LN and EXP."
        )
    if text.count("(") != text.count(")"):
        raise ExpressionError("the brackets of this command do not pair up. Mend them.")
    for name in _CALL.findall(text):
        if name not in _CALLS:
            raise ExpressionError(
                f"pycalphad has no function {name}(). Write it out with LN and EXP."
            )
    # symengine works out powers of whole numbers in full, which can fill the memory.
    point = ".0" if _UNUSUAL_POWER.search(text) else ""

    def respell(numeral: re.Match[str]) -> str:
        # OpenCalphad writes 1.0D-5, and old files T**(-09).
        if numeral[0].isdigit():
            return (numeral[0].lstrip("0") or "0") + point
        return numeral[0].replace("D", "E")

    return _NUMERAL.sub(respell, text).removeprefix("+").strip()
