"""What the text of a thermal analyser's export says of its sample's mass and sign."""

import re
import warnings
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from carbon_tdb.errors import InputError, InputWarning
from carbon_tdb.files import PathLike
from carbon_tdb.readers.messages import quoted
from carbon_tdb.readers.quantities import conversion_factor
from carbon_tdb.thermal.instrument_columns import SIGN
from carbon_tdb.units import folded

_NUMBER = r"(?<![\w.-])(?P<number>\d{1,6}(?:[.,]\d{1,12})?(?:e[+-]?\d\d?)?)"
_GAP, _UNIT = r"[\s:=,;\"(\[]{0,40}", r"(?P<unit>[mu]?g)\b(?! ?/)"
_MASSES = (
    re.compile(rf"{_NUMBER}{_GAP}{_UNIT}"),
    re.compile(rf"[ /(\[_,]{{1,3}}(?:in )?{_UNIT}[)\]]?{_GAP}{_NUMBER}"),
)
_MASS = "(?:size|masse?|weight|wt|gewicht|amount|poids|peso|masa)"
_SAMPLE = "(?:sample|specimen|proben?|(?:l )?echantillon|(?:la )?muestra)"
_OF_SAMPLE = re.compile(
    rf"(?:(?:initial|start(?:ing)?|net) ?)?{_SAMPLE} ?{_MASS}|(?:proben)?einwaage"
    rf"|(?:initial|start(?:ing)?) ?{_MASS}|{_MASS} (?:of (?:the )?|de )?{_SAMPLE}"
)
_NAMES_SAMPLE = re.compile(rf"{_SAMPLE}(?: ?(?:id|name|info\w*))?")
_OTHER_THING = re.compile(
    r"\b(?:pans?|lids?|tare|ref|blank)\b|crucible|holder|tiegel|referen|calibrat|standard"
)
# A crucible is described by its volume or material, whatever its section is called.
_DESCRIBES_CRUCIBLE = re.compile(r"\d ?ul\b|^\W*material\b")
_NETZSCH_SIGN = re.compile(r"^\W*#EXO:[\s,;]*([+-]?)1", re.IGNORECASE | re.MULTILINE)
# Two statements of one mass may be rounded differently.
_SAME_MASS = 0.01
_SAMPLES_OWN, _UNNAMED, _LIKELY_CRUCIBLE = range(3)


class _StatedMass(NamedTuple):
    rank: int
    mg: float
    line: str
    has_doubtful_mark: bool


def stated_mass(
    notes: Sequence[str], path: PathLike, given: float | None
) -> float | None:
    """Return the sample's mass in mg; one in doubt is an error, unless `given`."""
    found = [mass for mass in _stated_masses(notes) if mass.mg]
    rank = min((mass.rank for mass in found), default=_LIKELY_CRUCIBLE)
    if rank == _LIKELY_CRUCIBLE:
        return None
    taken, *_ = best = [mass for mass in found if mass.rank == rank]
    others = [mass for mass in found if abs(mass.mg / taken.mg - 1) > _SAME_MASS]
    doubt = ""
    if rivals := [mass.mg for mass in others if mass.rank == rank]:
        low, *_, high = sorted([taken.mg, *rivals])
        doubt = f"the file states masses of {low:g} and {high:g} mg"
    elif any(mass.has_doubtful_mark for mass in best):
        doubt = f"the mass in {quoted(taken.line)} may or may not have a decimal mark"
    if doubt and given is None:
        raise InputError(
            f"{doubt}; give one run to a file, and its mass as --mass 5.2mg",
            path,
        )
    if others and given is None:
        _warn(
            f"the sample's mass is taken as {taken.mg:g} mg, from "
            f"{quoted(taken.line)}, and not from {quoted(others[0].line)}"
        )
    return None if doubt else taken.mg


def stated_sign(notes: Sequence[str]) -> str | None:
    """Return "up" or "down" for heat taken up, if the text says which."""
    text = "\n".join(notes)
    # Netzsch gives the sign that heat given off has.
    said = [(m[0], m[1] == "-") for m in _NETZSCH_SIGN.finditer(text)]
    for match in SIGN.finditer(text.replace("_", " ")):
        said.append(
            (match[0], (match[1].lower() == "endo") == (match[2].lower() == "up"))
        )
    if not said:
        return None
    words, is_up = said[0]
    sign = "up" if is_up else "down"
    for other in [other for other, up in said if up != is_up][:1]:
        _warn(
            f"the file says both {quoted(words)} and {quoted(other)}; the first is "
            f"taken, which is endothermic {sign}. Check it, and set it with --endo"
        )
    return sign


def _stated_masses(notes: Sequence[str]) -> Iterator[_StatedMass]:
    """Yield each mass that may be the sample's, ranked by its label and its section."""
    lines = [folded(line) for line in notes]
    for index, text in enumerate(lines):
        if not (match := next(filter(None, (p.search(text) for p in _MASSES)), None)):
            continue
        title, *section = _section(notes, lines, index)
        label, _, name = text[: match.start()].partition(":")
        label, title = _words(label), _words(title)
        # As in "Sample: PET film, 5.2 mg", on one line or on two.
        is_named = _NAMES_SAMPLE.fullmatch(label if name else title)
        if _OTHER_THING.search(title) and not label.startswith("sample"):
            continue
        if _OF_SAMPLE.fullmatch(label) or (
            is_named and text[: match.start()].rstrip()[-1:] == ","
        ):
            rank = _SAMPLES_OWN
        elif not re.fullmatch(_MASS, label):
            continue
        elif _NAMES_SAMPLE.fullmatch(title):
            rank = _SAMPLES_OWN
        else:
            is_crucible = any(map(_DESCRIBES_CRUCIBLE.search, section))
            rank = _LIKELY_CRUCIBLE if is_crucible else _UNNAMED
        number, unit = match["number"], match["unit"]
        mg = float(number.replace(",", ".")) * conversion_factor(unit, "mg")
        is_doubtful = unit == "ug" and re.fullmatch(r"\d{1,3}[.,]\d{3}", number)
        yield _StatedMass(rank, mg, " ".join(notes[index].split()), bool(is_doubtful))


def _section(notes: Sequence[str], lines: Sequence[str], index: int) -> list[str]:
    """Return the title above a line, then the lines that are indented with it.

    Above a line that is not indented, a title is a line that has no value of its own.
    """
    first = last = index
    if notes[index][0].isspace():
        while first > max(index - 30, 0) and notes[first - 1][0].isspace():
            first -= 1
        while last < min(index + 30, len(notes) - 1) and notes[last + 1][0].isspace():
            last += 1
        return [lines[first - 1] if first else "", *lines[first : last + 1]]
    before = lines[index - 1] if index else ""
    return ["" if re.search(r"[:=\t,;]\W*\w|\d", before) else before]


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+", text))


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=4)
