"""What the headings of a thermal analyser's export mean."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from carbon_tdb.readers.headings import split_heading
from carbon_tdb.units import Unit

SIGN = re.compile(
    r"\b(endo|exo)(?:therm(?:ic|al|s)?)?(?: direction)?[\s:=,;_\"-]{0,9}(up|down)",
    re.IGNORECASE,
)

CHANGE = re.compile(r"loss|lost|change|verlust", re.IGNORECASE)


class SignalColumn(NamedTuple):
    """A column's place, its unit (None if unknown), and the place of any equal."""

    place: int
    unit: Unit | None
    rival: int | None = None


_QUANTITIES = {
    "time": ["time"],
    "temperature": ["temperature"],
    "heat flow": ["power", "specific power"],
    "mass": ["mass", "share"],
}
_NAMES = {
    "time": r"\b(time|zeit|temps|tiempo)\b|^t$",
    "temperature": r"\btemp(?!s)|^t ?[srp]?$|^(sample t|t sample)$",
    "heat flow": r"heat ?fl|\b(dsc|hf|q|power|flux)\b|warme|^(y )?value$",
    "mass": r"weight|\bmass|gewicht|^(tga?|m|wt|(y )?value)$",
}
_OTHER_SIGNAL = re.compile(
    r"baseline|deriv|\b(non)?rev|uncorrected|calibration|diagnostic|differen|delta"
    r"|modulated|amplitude|sensit|\bd(tg|dsc)\b"
)
# What is left of the name where the unit is a ratio such as mg/kg.
_NUMERATOR = re.compile(r" (?:[mu]?[gw]|k?j|%)(?: \d+)?$")
_PROGRAMMED = re.compile(r"program|furnace|ref|^t ?[rp]$")


def find_columns(headings: Sequence[str]) -> dict[str, SignalColumn]:
    """Return the best column for each kind of signal that the headings name."""
    ranked: dict[str, list[tuple[tuple[bool, ...], SignalColumn]]] = {}
    for place, heading in enumerate(headings):
        text = SIGN.sub(" ", heading[:100].replace("_", " "))
        text = re.sub(r"[(\[]-[)\]]", " fraction", text)
        if _OTHER_SIGNAL.search(text.lower()):
            continue
        for kind, pattern in _NAMES.items():
            name, unit = split_heading(text, *_QUANTITIES[kind])
            unit = None if _NUMERATOR.search(name) else unit
            # Only its unit says what "t" or "Value" is.
            if re.search(pattern, name) and (unit or name not in ("t", "value")):
                is_second_best = bool(_PROGRAMMED.search(name) or CHANGE.search(name))
                rank = (unit is None, is_second_best, "sample" not in name)
                ranked.setdefault(kind, []).append((rank, SignalColumn(place, unit)))
                break
    return {kind: _best(options) for kind, options in ranked.items()}


def _best(options: list[tuple[tuple[bool, ...], SignalColumn]]) -> SignalColumn:
    (best_rank, best), *others = sorted(options, key=lambda option: option[0])
    rivals = (
        column.place
        for rank, column in others
        if rank == best_rank and best.unit and column.unit == best.unit
    )
    return best._replace(rival=next(rivals, None))
