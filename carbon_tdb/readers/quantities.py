"""Temperatures and other quantities, typed as a number and its unit."""

import functools
import math
import re
from decimal import Decimal
from typing import Any

from carbon_tdb.errors import InputError, blaming
from carbon_tdb.readers.messages import quoted
from carbon_tdb.units import SYMBOLS, ZERO_CELSIUS, normalised, unit_named

MAX_TEMPERATURES = 10_000
MAX_KELVIN = 20_000
_MAX_CHARACTERS = 100

_NUMBER_AND_UNIT = re.compile(
    r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?)\s*(.*)", re.DOTALL
)
# The table of units passes over punctuation, which in what is typed is a slip.
_IS_WORDS = re.compile(r"[\w°%][\w°%/^*·⋅. -]*(?<![^\w%])")
_UNIT_FACTOR = re.compile(r"([^\W\d]+|°[CFK]|%)(?:\^?(-?[1-4]))?")
_ZERO_CELSIUS = Decimal(str(ZERO_CELSIUS))
# Usual spellings that pint lacks, or takes for something else (coulomb, farad).
_PINT_NAMES = {
    **dict.fromkeys(["k", "°k", "c", "°c", "degc"], "kelvin"),
    **dict.fromkeys(["f", "°f", "degf"], "rankine"),
    **{name: name for name in ["atm", "bar", "torr", "psi", "min", "hr"]},
    **{name.lower(): name for name in ["Pa", "kPa", "hPa", "mmHg", "cP", "cSt"]},
    **dict.fromkeys(["kg", "kgs"], "kilogram"),
    **{name: "gram" for name, symbol in SYMBOLS.items() if symbol == "g"},
    **dict.fromkeys(["ccm", "cc"], "cc"),
    "h": "hour",
    "%": "percent",
}
# pint takes each of these for something that the user is unlikely to mean.
_DOUBTFUL_NAMES = {
    r"(?i)tons?|mt": "t for tonnes, or kg",
    r"(?i)gal(?:lon)?s?": "L, since gallons differ",
    r"M[Ll]": "mL for millilitres",
    r"Mg": "mg for milligrams, or t for tonnes",
    r"Mbar": "mbar for millibars",
    r"mpa|MPA|Mpa": "MPa for megapascals, or mPa for millipascals",
    r"n[Ll]|nm[Ll]": "NL for normal litres",
}
# pint knows a thousand more, and reads a slip as one of them: ct as carats.
_USUAL_UNITS = re.compile(
    r"(?:nano|micro|milli|centi|deci|hecto|kilo|mega|giga)?(?:gram|meter|liter|second"
    r"|mole|kelvin|joule|calorie|watt|pascal|bar|poise|stokes|meter_Hg|torr|newton)"
    r"|metric_ton|pound|ounce|inch|foot|angstrom|cubic_centimeter|minute|hour|day|week"
    r"|degree_Rankine|percent|standard_atmosphere|pound_force_per_square_inch|inch_Hg"
    r"|british_thermal_unit|force_kilogram|technical_atmosphere|electron_volt"
)


def parse_temperature(text: str) -> float:
    """Return in kelvin a temperature such as ``673.15K``, ``400C`` or ``752°F``."""
    return float(_kelvin(text))


def parse_temperatures(text: str) -> list[float]:
    """Return in kelvin one temperature, a comma list, or ``from:to:step``.

    The step is in kelvin, and may carry ``K`` or ``C``. A range may fall, and it
    includes its end even where the steps do not land on it. The items of a list
    may themselves be ranges.

    Examples
    --------
    >>> parse_temperatures("350C:360C:4")
    [623.15, 627.15, 631.15, 633.15]
    """
    if re.search(r"[0-9],[0-9]", text):
        raise InputError(
            f"{quoted(text)} has a comma between digits. Write decimals with a point "
            "(400.5C), and give every number in a list its unit (400C,450C or "
            "350C:400C:5K,450C); K works as well as C"
        )
    kelvin: list[Decimal] = []
    for item in filter(str.strip, text.split(",")):
        kelvin += _steps(item) if ":" in item else [_kelvin(item)]
        if len(kelvin) > MAX_TEMPERATURES:
            raise InputError(f"more than {MAX_TEMPERATURES} temperatures were given")
    if not kelvin:
        raise InputError("no temperature was given; write one as 400C or 673.15K")
    return [float(value) for value in kelvin]


def parse_temperature_range(text: str) -> tuple[float, float]:
    """Return in kelvin the lower and the upper end of ``from:to``."""
    fields = text.split(":")
    if len(fields) != 2:
        raise InputError(
            f"{quoted(text)} is not a range of temperature; "
            "write it as from:to, such as 350C:450C"
        )
    low, high = sorted(map(parse_temperature, fields))
    if low == high:
        raise InputError(f"the two ends of the range {quoted(text)} are the same")
    return low, high


def parse_quantity(text: str, unit: str) -> float:
    """Return the value in `unit` of a number that carries its own unit.

    Parameters
    ----------
    text
        Such as ``1atm``, ``50K/h``, ``2300cm3/min`` or ``4.7nm``. A bare number is
        refused. The sign is the caller's to check.
    unit
        The unit wanted, written the same way. ``K`` alone asks for a temperature;
        inside another unit, C and F are differences of temperature.
    """
    if unit == "K":
        return parse_temperature(text)
    number, given = _number_and_unit(text, f"2.5{unit}")
    if not given:
        raise InputError(f"{quoted(text)} has no unit; write it as {number}{unit}")
    value = float(number) * conversion_factor(given, unit)
    if not math.isfinite(value):
        raise InputError(f"{quoted(text)} is too large")
    return value


def parse_positive(name: str, text: str, unit: str) -> float:
    """Return a quantity that must be above zero; errors begin with its `name`."""
    with blaming(name):
        value = parse_quantity(text, unit)
    if value <= 0:
        raise InputError(f"{name} must be above zero, not {quoted(text)}")
    return value


def conversion_factor(given: str, wanted: str) -> float:
    """Return the number of `wanted` units in one `given` unit."""
    if given == wanted:
        return 1.0
    for name in re.findall(r"[^\W\d]+", normalised(given)):
        _refuse_doubtful(name)
    # Loading pint's registry takes longer than most short commands do.
    old, new = unit_named(given), unit_named(wanted)
    if old and new and old.quantity == new.quantity and _IS_WORDS.fullmatch(given):
        return float(f"{old.size / new.size:.15g}")
    import pint

    source, target = _pint_unit(given), _pint_unit(wanted)
    try:
        return float(_registry().convert(1.0, source, target))
    except pint.PintError:
        raise InputError(f"{quoted(given)} cannot be converted to {wanted}") from None


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _pint_unit(text: str) -> Any:
    """Build a unit from names and small powers, so that no text is evaluated."""
    import pint

    unknown = InputError(f"unknown unit {quoted(text)}")
    spelled = re.sub(r"(Pa)(s)\b", r"\1 \2", normalised(text).replace("**", "^"))
    unit = _registry().dimensionless
    # All that follows a slash divides, as in J/mol K.
    for position, group in enumerate(spelled.split("/")):
        if position == 0 and group.strip() in ("", "1") and "/" in spelled:
            continue
        for factor in re.split(r"[\s.*·⋅]+", group.strip(" ()")):
            match = _UNIT_FACTOR.fullmatch(factor)
            if match is None or len(text) > _MAX_CHARACTERS:
                raise unknown
            try:
                name = _registry().get_name(_PINT_NAMES.get(match[1].lower(), match[1]))
            except pint.PintError:
                raise unknown from None
            if not _USUAL_UNITS.fullmatch(name):
                meant = name.replace("_", " ")
                raise InputError(
                    f"the unit {quoted(match[1])} is in doubt: it may mean {meant}"
                )
            power = int(match[2] or 1)
            unit *= _registry().Unit(name) ** (-power if position else power)
    return unit


def _refuse_doubtful(name: str) -> None:
    for pattern, advice in _DOUBTFUL_NAMES.items():
        if re.fullmatch(pattern, name):
            raise InputError(f"the unit {quoted(name)} is in doubt; write {advice}")


def _number_and_unit(text: str, example: str) -> tuple[Decimal, str]:
    if re.search(r"[0-9],[0-9]", text):
        raise InputError(
            f"{quoted(text)} has a comma between digits; write decimals with a "
            f"point and no thousands separator, as in {example}"
        )
    # A raised digit would otherwise be flattened into the number: 10³ is not 103.
    raised = re.search("[0-9.][⁰¹²³⁴⁵⁶⁷⁸⁹]", text)
    match = _NUMBER_AND_UNIT.fullmatch(normalised(text))
    if match is None or raised or len(text) > _MAX_CHARACTERS:
        raise InputError(
            f"{quoted(text)} is not a number with a unit, such as {example}"
        )
    return Decimal(match[1]), match[2]


def _scale(unit: str) -> str | None:
    scale = unit_named(unit, "temperature") if _IS_WORDS.fullmatch(unit) else None
    return scale.symbol.upper() if scale else None


def _kelvin(text: str) -> Decimal:
    """Convert in decimal arithmetic, so that 400C is exactly 673.15."""
    number, unit = _number_and_unit(text, "400.5C or 673.65K")
    if not unit:
        raise InputError(
            f"the temperature {quoted(text)} has no unit; "
            f"write {number}C for degrees Celsius or {number}K for kelvin"
        )
    match _scale(unit):
        case "K":
            kelvin = number
        case "C":
            kelvin = number + _ZERO_CELSIUS
        case "F":
            kelvin = (number - 32) * 5 / 9 + _ZERO_CELSIUS
        case _:
            raise InputError(
                f"{quoted(text)} is not a temperature; write one as 400C or "
                "673.15K, a list as 400C,450C and a range as 350C:450C:5"
            )
    if float(kelvin) <= 0:
        raise InputError(f"{quoted(text)} is not above absolute zero")
    if kelvin > MAX_KELVIN:
        raise InputError(f"{quoted(text)} is above the limit of {MAX_KELVIN} K")
    return kelvin


def _steps(text: str) -> list[Decimal]:
    fields = text.split(":")
    if len(fields) != 3:
        raise InputError(
            f"{quoted(text)} is not a range with a step; "
            "write it as from:to:step, such as 350C:450C:5"
        )
    start, end = _kelvin(fields[0]), _kelvin(fields[1])
    step, unit = _number_and_unit(fields[2], "5K")
    if unit and _scale(unit) not in ("K", "C"):
        raise InputError(f"the step of {quoted(text)} must be in K or C")
    if step == 0 or (step < 0 and end > start):
        raise InputError(f"the step of {quoted(text)} must be above zero")
    intervals = abs((end - start) / step)
    if intervals > MAX_TEMPERATURES - 1:
        raise InputError(
            f"{quoted(text)} gives more than {MAX_TEMPERATURES} temperatures; "
            "take a larger step"
        )
    step = step.copy_sign(end - start)
    # The margin keeps rounding in a Fahrenheit end from adding a twin of the end.
    count = math.ceil(intervals * (1 - Decimal("1e-15")))
    return [start + index * step for index in range(count)] + [end]
