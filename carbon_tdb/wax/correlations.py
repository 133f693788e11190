"""Properties of an n-alkane from its carbon number n, which may be an array."""

from functools import partial
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.constants import calorie

from carbon_tdb.equilibria.solver.phase import R
from carbon_tdb.tdb.materials import source_numbers

_ROOM_TEMPERATURE = 298.15

constants = partial(source_numbers, "wax-correlations")


def molar_mass(n: Any) -> Any:
    """Return the molar mass of CnH2n+2, g/mol."""
    mass = constants()["atomic_mass"]
    return mass["C"] * n + mass["H"] * (2 * n + 2)


def equivalent_carbon_number(mass: Any) -> Any:
    """Return the n, whole or not, that has this molar mass (g/mol)."""
    return (mass - molar_mass(0)) / (molar_mass(1) - molar_mass(0))


def coutinho_temperature(kind: str, n: Any) -> Any:
    """Return the temperature (K) of ``"melting"`` or of the ``"transition"``."""
    a, b, c, d, e = constants()["coutinho"][kind]
    return a - b * np.exp(-c * (n + d) ** e)


def coutinho_fusion(n: Any) -> tuple[Any, Any]:
    """Return H (J/mol) and S (J/(mol K)) of the liquid less the ordered solid."""
    numbers = constants()["coutinho"]
    total = polyval(n, numbers["total_enthalpy"])
    has_rotator = n <= numbers["longest_with_transition"]
    melting = np.where(has_rotator, polyval(n, numbers["fusion_enthalpy"]), total)
    entropy = melting / coutinho_temperature("melting", n)
    return total, entropy + (total - melting) / coutinho_temperature("transition", n)


def vaporisation_enthalpy(n: Any, T: Any) -> Any:
    """Return Morgan and Kobayashi's enthalpy of vaporisation at T (K), J/mol."""
    numbers, series = constants()["coutinho"], constants()["vaporisation"]
    a, b, c = numbers["critical"]
    critical = a - np.exp(b - c * n ** (2 / 3))
    powers = np.power.outer(1 - T / critical, series["powers"])
    terms = np.inner(series["coefficients"], powers)
    return R * critical * polyval(polyval(n, numbers["acentric"]), terms, tensor=False)


def sublimation_enthalpy(n: Any) -> Any:
    """Return the enthalpy of sublimation at the melting point, J/mol."""
    melting = coutinho_temperature("melting", n)
    return coutinho_fusion(n)[0] + vaporisation_enthalpy(n, melting)


def won_volume(n: Any) -> Any:
    """Return the molar volume of liquid and solid (Eqs 2-36, 2-37), cm3/mol."""
    return molar_mass(n) / _in_molar_mass(constants()["won"]["density"], n)


def won_fusion(n: Any) -> tuple[Any, Any]:
    """Return H (J/mol) and S (J/(mol K)) of fusion by Eqs 2-39 and 2-40."""
    numbers = constants()["won"]
    entropy = calorie * numbers["fusion_entropy"] * molar_mass(n)
    return entropy * _in_molar_mass(numbers["melting"], n), entropy


def won_solubility(n: Any) -> tuple[Any, Any]:
    """Return the liquid's and solid's solubility parameters at 25 degC, (J/cm3)^0.5.

    Eqs 2-34 and 2-35, with the heat of fusion added where the thesis subtracts it.
    """
    cohesion = vaporisation_enthalpy(n, _ROOM_TEMPERATURE) - R * _ROOM_TEMPERATURE
    volume = won_volume(n)
    return np.sqrt(cohesion / volume), np.sqrt((cohesion + won_fusion(n)[0]) / volume)


def pedersen_solubility(n: Any) -> tuple[Any, Any]:
    """Return the same by Eqs 2-41 and 2-42."""
    numbers = constants()["pedersen"]
    length = np.log(n / numbers["base_carbon_number"])
    liquid, solid = (polyval(length, numbers[state]) for state in ("liquid", "solid"))
    return np.sqrt(calorie) * liquid, np.sqrt(calorie) * solid


def _in_molar_mass(coefficients: list[float], n: Any) -> Any:
    a, b, c = coefficients
    return a + b * molar_mass(n) + c / molar_mass(n)
