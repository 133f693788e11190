"""The values of options, from text to numbers."""

import re

from carbon_tdb.cli.system_options import parse_amounts
from carbon_tdb.errors import InputError, blaming
from carbon_tdb.readers.quantities import parse_quantity


def quantity(option: str, text: str | None, unit: str) -> float | None:
    """Return an option's quantity in `unit`, or None if it was not given."""
    with blaming(option):
        return None if text is None else parse_quantity(text, unit)


def mixture_of(text: str) -> dict[str, float]:
    """Return the amounts of ``A=0.7,B=0.3`` by name."""
    # Only a comma after an amount parts two entries, as names may hold commas.
    parts = re.sub(r"(=[^,=]*),(?=[^=]*=)", "\\1\n", text).split("\n")
    names, amounts = parse_amounts(parts)
    if len(set(names)) < len(names):
        raise InputError("the mixture names a component twice")
    return dict(zip(names, amounts, strict=True))
