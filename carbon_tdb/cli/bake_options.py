"""The options of ``carbon-tdb bake``, from text to numbers."""

import re
from collections.abc import Sequence

from carbon_tdb.baking.programme import Programme
from carbon_tdb.errors import InputError, blaming, unknown_name
from carbon_tdb.pah.gibbs import REFERENCE_T
from carbon_tdb.readers.messages import quoted
from carbon_tdb.readers.quantities import (
    parse_positive,
    parse_quantity,
    parse_temperature,
)
from carbon_tdb.units import ZERO_CELSIUS

_YIELD_NAMES = {"h2": "H2", "ch4": "CH4", "tar": "tar"}
# In either case, since nobody means nanolitres or cubic nanometres of gas.
_NORMAL_FLOWS = {
    r"(?<=[\d. ])n ?(?=(?:m?l|c?m\^?[3³])(?![^\W\d]))": "",
    r"(?<=[l3³]) ?(?:n\b|\((?:n|stp)\))": "",
    r"(?<=[\d. ])sccm$": "cm3/min",
    r"(?<=[\d. ])[sn]lp?m$": "L/min",
}


def gas_flow(text: str) -> float:
    """Return in m3/s at 25 degC a flow, which may be in normal units of 0 degC."""
    plain = text.strip()
    for spelling, unit in _NORMAL_FLOWS.items():
        plain = re.sub(spelling, unit, plain, flags=re.IGNORECASE)
    expansion = 1.0 if plain == text.strip() else REFERENCE_T / ZERO_CELSIUS
    return parse_positive("--gas-flow", plain, "cm3/min") * 1e-6 / 60 * expansion


def programmes(
    rate: str | None, to: str | None, texts: Sequence[str]
) -> dict[str, Programme]:
    """Return each programme by its text."""
    if texts and (rate is not None or to is not None):
        raise InputError("--programme replaces --rate and --to; give one or the other")
    if not texts:
        if rate is None or to is None:
            raise InputError(
                "say how to heat: --rate 50K/h with --to 350C, or a --programme"
            )
        speed = parse_positive("--rate", rate, "K/h") / 3600
        with blaming("--to"):
            return {f"{rate}:{to}": Programme().ramp(speed, parse_temperature(to))}
    if len(set(texts)) < len(texts):
        raise InputError("the same --programme is given twice")
    with blaming("--programme"):
        return {text: Programme.parse(text) for text in texts}


def yields(texts: Sequence[str], coking_value: str | None) -> dict[str, float]:
    """Return the yields and the coking value as fractions of the feed's mass."""
    found = {}
    for name, text in _pairs("--yield", texts, "H2=1.2%"):
        if name.lower() not in _YIELD_NAMES:
            raise InputError(unknown_name("yield", name, _YIELD_NAMES.values()))
        found[_YIELD_NAMES[name.lower()]] = _fraction(f"--yield {name}", text)
    if coking_value is not None:
        found["coking_value"] = _fraction("--coking-value", coking_value)
    return found


def extents(texts: Sequence[str]) -> dict[str, float]:
    """Return the extents in mol."""
    found = {}
    for name, text in _pairs("--extent", texts, "mesophase.R1=0.01mol"):
        stage, dot, label = name.partition(".")
        with blaming(f"--extent {name}"):
            found[stage.lower() + dot + label.upper()] = parse_quantity(text, "mol")
    return found


def _pairs(option: str, texts: Sequence[str], example: str) -> list[tuple[str, str]]:
    pairs: dict[str, tuple[str, str]] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise InputError(f"write {option} as {example}, not {quoted(text)}")
        if name.lower() in pairs:
            raise InputError(f"{option} gives {name} twice")
        pairs[name.lower()] = name, value
    return list(pairs.values())


def _fraction(option: str, text: str) -> float:
    with blaming(option):
        percent = parse_quantity(re.sub(r"(?i)wt\.? ?%", "%", text), "%")
    if not 0 <= percent <= 100:
        raise InputError(f"{option} must be from 0 to 100%, not {quoted(text)}")
    return percent / 100
