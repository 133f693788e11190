"""The stages and lumped reactions of Soltani Hosseini (2021), chapter 6."""

import re
import tomllib
from functools import cache
from typing import Any

from scipy.constants import zero_Celsius

from carbon_tdb.tdb.locations import DATABASES

ELEMENTS = ("C", "H", "N", "O", "S")
GASES = ("H2", "CH4")


@cache
def source() -> dict[str, Any]:
    """Return the chapter's numbers, as their file holds them."""
    path = DATABASES / "sources" / "carbonisation.toml"
    return tomllib.loads(path.read_text(encoding="utf-8"))


def stage_limits() -> list[float]:
    """Return where evaporation alone ends, and then each stage of reactions, in K."""
    return [celsius + zero_Celsius for celsius in source()["stage_limits_degC"]]


def heavy_pitch(grams: float) -> dict[str, float]:
    """Share the unnamed part of a pitch, in g, among coronene and its kin.

    The proportions are those of Table 6.6, less its three light compounds.
    """
    heavy = {
        n: g for n, g in source()["feed"].items() if n in source()["names"].values()
    }
    return {name: grams * part / sum(heavy.values()) for name, part in heavy.items()}


def atoms_of(formula: str) -> list[int]:
    """Return the counts of `ELEMENTS` in a formula."""
    counts = {e: int(n or 1) for e, n in re.findall(r"([A-Z][a-z]?)(\d*)", formula)}
    return [counts.get(element, 0) for element in ELEMENTS]


@cache
def reactions() -> dict[str, dict[str, int]]:
    """Return each reaction, named as ``mesophase.R1``, as moles made by formula."""
    found = {}
    for stage, equations in source()["reactions"].items():
        for label, equation in equations.items():
            found[f"{stage}.{label}"] = {
                formula: sign * int(count or 1)
                for sign, side in zip((-1, 1), equation.split("="), strict=True)
                for count, formula in re.findall(r"(?:(\d+) )?([A-Z]\w+)", side)
            }
    return found


def stage_of(reaction: str) -> int:
    """Return 0 or 1, for a reaction of the first or the second stage."""
    return list(source()["reactions"]).index(reaction.partition(".")[0])
