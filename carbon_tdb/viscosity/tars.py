"""The viscosity of a coal tar from its specific gravity."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import symengine
from scipy.constants import zero_Celsius

from carbon_tdb._arguments import number, warn
from carbon_tdb.errors import ExtrapolationWarning, InputError
from carbon_tdb.models import ViscousLiquid
from carbon_tdb.tdb.loading import DatabaseLike
from carbon_tdb.tdb.materials import refuse_other_models, source_numbers
from carbon_tdb.tdb.model_choice import Models
from carbon_tdb.viscosity.curve import TEMPERATURE, Array, Curve
from carbon_tdb.viscosity.database import surface_constants
from carbon_tdb.viscosity.equations import EQUATIONS
from carbon_tdb.viscosity.regression import best_coefficients, known_equation

# Below the first the surface has turned round; past the second a tar is a pitch.
_GRAVITY_LIMITS = (1.12, 1.28)
_PAPERS_ZERO = 273.0

#: The tables of Bannikov and Miroshnichenko (2022).
paper = partial(source_numbers, "tar-viscosity")


def nomogram() -> tuple[Array, Array, Array]:
    """Return Table 1: specific gravities, temperatures (K) and viscosities (Pa s)."""
    gravity = np.array(paper()["specific_gravity"])
    kelvin = np.array(paper()["temperature_degC"]) + zero_Celsius
    return gravity, kelvin, np.array(paper()["kinematic_St"]) * gravity[:, None] / 10


def vft_coefficients(
    surface: Mapping[str, Any], specific_gravity: Any
) -> tuple[Any, Any, Any]:
    """Return a, b and T0 of ln(viscosity / Pa s) = a + b / (T - T0) on the surface."""
    s = specific_gravity - surface["centre"]
    a = surface["a"] + surface["a1"] * s + surface["a2"] * s**2
    return a, surface["b"], surface["T0"] + surface["T1"] * s


def mehrotra_exponent(molar_mass: float, *, fused: bool) -> float:
    """Return the exponent Bm of the ``mehrotra`` equation for a pure aromatic.

    This is Eq 8 of Bannikov and Miroshnichenko, as published.

    Parameters
    ----------
    molar_mass
        In g/mol.
    fused
        Whether the rings are fused, as in pyrene, or separate, as in terphenyl.
    """
    if (molar_mass := number("a molar mass", molar_mass)) <= 0:
        raise InputError(f"a molar mass must be above zero, not {molar_mass:g}.")
    intercept, slope = paper()["mehrotra"]["fused_rings" if fused else "separate_rings"]
    return float(intercept + slope * np.log10(molar_mass))


def tar_curve(
    specific_gravity: float,
    *,
    equation: str | None = None,
    coefficients: str = "refitted",
    database: DatabaseLike = "tar",
    models: Models = None,
) -> Curve:
    """Return the viscosity of a coal tar, from the nomogram that the paper tabulates.

    Parameters
    ----------
    specific_gravity
        From 1.17 to 1.22 without a warning.
    equation
        By default one smooth surface over specific gravity and temperature. A named
        equation is taken at the table's two nearest rows, and its logarithm
        interpolated.
    coefficients
        For a named equation: ``"refitted"``, ``"printed"``, or ``"repaired"``, which
        is as printed but for two likely misprints of ``dippr``.
    database
        Holds the surface: ``"tar"``, or a refitted copy.
    models
        The surface is no Model, so any but the liquid's own is refused; `blend_curve`
        takes yours.
    """
    refuse_other_models(models, {"LIQUID": ViscousLiquid})
    specific_gravity = number("the specific gravity", specific_gravity)
    low, high = _GRAVITY_LIMITS
    if not low <= specific_gravity <= high:
        raise InputError(
            f"the specific gravity must be from {low} to {high}, not "
            f"{specific_gravity:g}. For another liquid, fit its measured viscosities."
        )
    gravity, kelvin, _ = nomogram()
    if not gravity[0] <= specific_gravity <= gravity[-1]:
        warn(
            f"Outside specific gravity {gravity[0]}-{gravity[-1]} the viscosity is "
            "extrapolated.",
            ExtrapolationWarning,
        )
    if equation is None:
        if coefficients != "refitted":
            raise InputError(f"{coefficients} coefficients belong to a named equation.")
        surface = surface_constants(database)
        a, b, T0 = vft_coefficients(surface, specific_gravity)
        expression = EQUATIONS["vft"].ln_viscosity(symengine, TEMPERATURE, 1, a, b, T0)
        span = surface["coldest"], surface["hottest"]
        return Curve("tar surface", span, expression, T0, {"a": a, "b": b, "T0": T0})
    name = known_equation(equation)
    row = int(
        np.clip(np.searchsorted(gravity, specific_gravity) - 1, 0, len(gravity) - 2)
    )
    share = float((specific_gravity - gravity[row]) / (gravity[row + 1] - gravity[row]))
    (light, light_floor), (heavy, heavy_floor) = (
        _row(name, i, coefficients) for i in (row, row + 1)
    )
    expression = (1 - share) * light + share * heavy
    span = float(kelvin[0]), float(kelvin[-1])
    return Curve(
        f"{name} ({coefficients})", span, expression, max(light_floor, heavy_floor)
    )


def _row(name: str, row: int, kind: str) -> tuple[Any, float]:
    """Return ln(viscosity) of one row's tar, and the temperature where it diverges."""
    equation, (gravity, kelvin, viscosity) = EQUATIONS[name], nomogram()
    sg, T = float(gravity[row]), TEMPERATURE
    if kind == "refitted":
        numbers = best_coefficients(equation, kelvin, np.log(viscosity[row]), sg)
    elif kind in ("printed", "repaired") and name in paper()["printed"]:
        table = paper()["printed"][name]
        numbers = list(table["coefficients"][row])
        if kind == "repaired":
            numbers[0] = table.get("repaired_A", {}).get(str(sg), numbers[0])
        if not equation.floor(*numbers):  # the two with a floor take degC
            T = TEMPERATURE - zero_Celsius + _PAPERS_ZERO
    else:
        raise InputError(
            f"there are no {kind!r} coefficients of {name}. All can be refitted; "
            f"{', '.join(paper()['printed'])} are also printed or repaired."
        )
    expression = equation.ln_viscosity(symengine, T, sg, *map(float, numbers))
    return expression, equation.floor(*numbers)
