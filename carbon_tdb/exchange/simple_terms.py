"""Rewordings that change no energy, for programs that read only part of the format."""

import re
from functools import cache

from pycalphad import Database

from carbon_tdb.errors import InputError
from carbon_tdb.exchange.blocks import command_of, phase_of
from carbon_tdb.exchange.conversion import raised_to, signed
from carbon_tdb.models.group_sum import state_of
from carbon_tdb.tdb import writing
from carbon_tdb.tdb.functions import constant

_FACTOR = r"(\d+\.?\d*(?:E[+-]?\d+)?|[A-Z]\w*)#?(?:\*\*(\d+|\(-?\d+\)))?"
_SIGN = r"(?:(?<=[\w).#] )|(?<=[\w).#])(?<![\d.]E))[+-]"
_PRODUCT = re.compile(rf"{_SIGN}{_FACTOR}(?:\*{_FACTOR})+(?= ?[-+;])")


def multiply_out(db: Database, blocks: list[str]) -> list[str]:
    """Write each product of constant functions and T as a number times a power of T."""

    @cache
    def value(word: str) -> float:
        return float(word) if word[0].isdigit() else constant(db, word)

    def simplified(product: re.Match[str]) -> str:
        factors = re.findall(_FACTOR, product[0])
        names = [word for word, _ in factors if word[0].isalpha()]
        if len(names) < 2:
            return product[0]
        number, power = -1.0 if product[0][0] == "-" else 1.0, 0
        for word, written in factors:
            exponent = int(written.strip("()") or 1)
            try:
                number *= 1 if word == "T" else value(word) ** exponent
            except (InputError, ArithmeticError):
                return product[0]
            power += exponent * (word == "T")
        return signed(number) + (f"*T{raised_to(power)}" if power else "")

    new = []
    for block in blocks:
        command = command_of(block)
        text = command.has_expression and _PRODUCT.sub(simplified, command.text)
        new.append(writing.command(text) if text and text != command.text else block)
    return new


def mark_ideal_solution(db: Database, blocks: list[str]) -> list[str]:
    """Give a zero interaction to the first solution by name, if it has none.

    Equilipy takes that phase for a gas otherwise, and adds RT ln(P / bar) to it.
    """
    solutions = (n for n, p in db.phases.items() if max(map(len, p.constituents)) > 1)
    name = min(solutions, default=None)
    if name is None or len(db.phases[name].constituents) > 1:
        return blocks
    own = [index for index, block in enumerate(blocks) if phase_of(block) == name]
    heads = filter(None, (command_of(blocks[index]).parameter_head for index in own))
    if state_of(db, name) == "gas" or any(
        head.kind in ("G", "L") and head.sublattices[0][1:] for head in heads
    ):
        return blocks
    pair = sorted(species.name for species in db.phases[name].constituents[0])[:2]
    zero = writing.parameter(name, ",".join(pair), 0)
    remark = writing.comment("Without this zero, Equilipy takes the phase for a gas.")
    return [*blocks[: own[-1] + 1], remark, zero, *blocks[own[-1] + 1 :]]
