"""What the headings of a thermal analyser's export mean."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from carbon_tdb.readers.headings import has_scale

SIGN = re.compile(
    r"\b(endo|exo)(?:therm(?:ic|al|s)?)?(?: direction)?[\s:=,;_\"-]{0,9}(up|down)",
    re.IGNORECASE,
)

CHANGE = re.compile(r"loss|lost|change|verlust", re.IGNORECASE)


class Column(NamedTuple):
    """A column's place, its unit (None if unknown), and the place of any equal."""

    place: int
    unit: str | None
    rival: int | None = None


#: Each unit's factor to s, K, mW or W/g, and mg or a fraction.
UNITS: dict[str, dict[str, float]] = {
    "time": {"s": 1, "sec": 1, "seconds": 1, "min": 60, "minutes": 60, "h": 3600},
    "temperature": {"k": 1, "kelvin": 1, "c": 1, "celsius": 1, "f": 5 / 9},
    "heat flow": {
        **{"w/g": 1, "mw/mg": 1, "mw/g": 1e-3, "w/kg": 1e-3},
        **{"mw": 1, "w": 1e3, "uw": 1e-3},
    },
    "mass": {"mg": 1, "g": 1e3, "ug": 1e-3, "%": 0.01, "percent": 0.01, "pct": 0.01},
}
_NAMES = {
    "time": r"\b(time|zeit|temps|tiempo)\b|^t$",
    "temperature": r"\btemp(?!s)|^t ?[srp]?$|^(sample t|t sample)$",
    "heat flow": r"heat ?fl|\b(dsc|hf|q|power|flux)\b|wärme|^(y )?value$",
    "mass": r"weight|\bmass|gewicht|^(tga?|m|wt|(y )?value)$",
}
_OTHER_SIGNAL = re.compile(
    r"baseline|deriv|\b(non)?rev|uncorrected|calibration|diagnostic|differen|delta"
    r"|modulated|amplitude|sensit|\bd(tg|dsc)\b"
)
_PROGRAMMED = re.compile(r"program|furnace|ref|^t ?[rp]$")


def find_columns(headings: Sequence[str]) -> dict[str, Column]:
    """Return the best column for each kind in `UNITS` that the headings name."""
    ranked: dict[str, list[tuple[tuple[bool, ...], Column]]] = {}
    for place, heading in enumerate(headings):
        text = _simplified(heading[:100])
        if _OTHER_SIGNAL.search(text):
            continue
        for kind, pattern in _NAMES.items():
            name, unit = _name_and_unit(text, kind)
            # Only its unit says what "t" or "Value" is.
            if re.search(pattern, name) and (unit or name not in ("t", "value")):
                unit = None if has_scale(heading) else unit
                is_second_best = bool(_PROGRAMMED.search(name) or CHANGE.search(name))
                rank = (unit is None, is_second_best, "sample" not in name)
                ranked.setdefault(kind, []).append((rank, Column(place, unit)))
                break
    return {kind: _best(options) for kind, options in ranked.items()}


def _best(options: list[tuple[tuple[bool, ...], Column]]) -> Column:
    (best_rank, best), *others = sorted(options)
    rivals = (
        column.place
        for rank, column in others
        if rank == best_rank and best.unit and column.unit == best.unit
    )
    return best._replace(rival=next(rivals, None))


def _simplified(heading: str) -> str:
    text = unicodedata.normalize("NFKC", heading.replace("º", "°")).lower()
    text = SIGN.sub(" ", text.replace("_", " ")).replace("μ", "u").replace("−", "-")
    text = re.sub(r"\b(m|u|milli|micro)[ -]w(?:atts?)?\b", lambda m: _watts(m[1]), text)
    # Code pages turn the degree sign into many things.
    text = re.sub(r"(?:[^\x00-\x7f]{1,3}|\?|\bdeg\.?|\bo) ?([cfk])\b", r" \1", text)
    text = re.sub(r"\b([mu]?w)[ .*·]?([mk]?g)\^?-1", r"\1/\2", text)
    text = re.sub(r"\b([mu]?w)(?: ?/ ?| per | )([mk]?g)\b", r"\1|\2", text)
    words = re.sub(r"[][(){}/#,.:]|\bin\b", " ", text.replace("%", " % ")).split()
    return " ".join(words).replace("|", "/")


def _watts(prefix: str) -> str:
    return "uw" if prefix in ("u", "micro") else "mw"


def _name_and_unit(text: str, kind: str) -> tuple[str, str | None]:
    name, _, last = text.rpartition(" ")
    return (name, last) if last in UNITS[kind] else (text, None)
