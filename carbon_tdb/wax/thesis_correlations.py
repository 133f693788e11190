"""The n-alkane correlations of I. Paunovic, MSc thesis, University of Calgary, 1999.

Each takes whole carbon numbers from 5 to 100, and cites the thesis's equation.
"""

from functools import partial
from math import log

from carbon_tdb.errors import InputError, unknown_name
from carbon_tdb.tdb.materials import source_numbers
from carbon_tdb.wax.parameters import checked_carbon_numbers

constants = partial(source_numbers, "alkanes")


def melting_point_K(n: int, *, method: str = "wunderlich") -> float:
    """Return the melting point of an n-alkane, K.

    Parameters
    ----------
    n
        The carbon number.
    method
        ``"broadhurst"`` (Eq 2-2, made for C44-C100), ``"wunderlich"`` (Eq 2-3) or
        ``"pechhold"`` (Eq 2-4). None knows the triclinic form of short even chains:
        Eq 2-3 is 4.6 K low for C16.
    """
    n = _chain(n)
    a, b, *rest = _coefficients("melting", method)
    if method == "pechhold":
        return a / (1 + b / n)
    if method == "broadhurst":
        return a * (n - b) / (n + rest[0])
    return a * (n - b) / (n + log(n) - rest[0])


def melting_enthalpy_J_mol(n: int) -> float:
    """Return Dollhopf's enthalpy from ordered crystal to liquid, J/mol of molecules.

    Eqs 2-5 and 2-6, times the carbon number `n`. It includes solid transitions.
    """
    n, numbers = _chain(n), constants()["dollhopf"]
    return float(
        numbers["per_CH2"] * (n - numbers["odd_offset" if n % 2 else "even_offset"])
    )


def longest_miscible_chain(n: int, *, method: str = "matheson-smith") -> float:
    """Return the largest carbon number that forms a continuous solid solution with n.

    Parameters
    ----------
    n
        The carbon number of the shorter chain.
    method
        ``"matheson-smith"`` (Eq 2-10) or ``"bhat"`` (Eq 2-11).
    """
    a, b = _coefficients("solubility_limit", method)
    return a + b * _chain(n)


def correlated_rho0(shorter: int, longer: int) -> float:
    """Return the regular liquid's parameter by Eq 4-1, J/mol."""
    a, b = constants()["regular"]["correlation"]
    return a + b / (longer - shorter)


def cdlp_interaction(shorter: int, longer: int) -> float:
    """Return the rotator phase's L0 by Eqs 2-45 and 2-50, J/mol."""
    numbers = constants()["cdlp"]
    a, b = numbers["length"]
    return numbers["theta"] * (b * (longer - shorter)) ** 2 / (a + b * shorter) ** 3


def _chain(n: int) -> int:
    chains = checked_carbon_numbers(n)
    if len(chains) > 1:
        raise InputError("give one carbon number at a time.")
    return int(chains[0])


def _coefficients(table: str, method: str) -> list[float]:
    methods = constants()[table]
    if method not in methods:
        raise InputError(unknown_name("method", str(method), list(methods)))
    return methods[method]
