"""The values of options, from text to numbers and names."""

import re
from collections.abc import Iterable

from carbon_tdb.errors import InputError, blaming
from carbon_tdb.readers.quantities import parse_quantity

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
# What follows a value and parts it from the next name, which may hold commas itself.
_AFTER_VALUE = re.compile(
    r"(= *[^,;=\s]*(?:,\d+(?![\d,]*-)(?=[,;\s]))?)[,;\s]+(?=[^=]*=)"
)


def quantity(option: str, text: str | None, unit: str) -> float | None:
    """Return an option's quantity in `unit`, or None if it was not given."""
    with blaming(option):
        return None if text is None else parse_quantity(text, unit)


def pairs_in(text: str) -> list[str]:
    """Return the NAME=VALUE parts of a text such as ``A=0.7,B=0.3``."""
    return _AFTER_VALUE.sub("\\1\n", text.strip(" ,;")).split("\n")


def amounts_of(texts: Iterable[str]) -> dict[str, float]:
    """Return the amounts that are written as NAME=AMOUNT, by name."""
    amounts = {}
    for name, amount in map(_parse_amount, texts):
        if name in amounts:
            raise InputError(f"the component {name!r} is named more than once.")
        amounts[name] = amount
    return amounts


def _parse_amount(text: str) -> tuple[str, float]:
    name, _, number = (part.strip() for part in text.rpartition("="))
    if not name or not number:
        raise InputError(
            f"write each amount as NAME=AMOUNT, with no space: got {text!r}"
        )
    if re.fullmatch(r"[0-9]*,[0-9]+", number):
        raise InputError(f"write the decimals of {text!r} with a point, not a comma")
    if not _NUMBER.fullmatch(number):
        raise InputError(f"the amount of {name} is not a number: {number!r}")
    return name, float(number)
