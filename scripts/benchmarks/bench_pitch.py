"""The pitch flash, on an illustrative feed that falls off exponentially with mass."""

from collections.abc import Iterator

import numpy as np
from measure import Row
from pycalphad.variables import R
from scipy.optimize import brentq

from carbon_tdb.pitch import flash, sweep
from carbon_tdb.pitch.parameters import species_parameters

T = 673.15
TEMPERATURES = np.linspace(623.15, 723.15, 100)
TOLERANCE = 1e-10
MOST_STEPS = 2000
NODES, WEIGHTS = (half[32:] for half in np.polynomial.legendre.leggauss(64))
P2 = 1.5 * NODES**2 - 0.5


def feed(count: int) -> tuple[np.ndarray, np.ndarray]:
    masses = np.linspace(400, 2000, count)
    amounts = masses * np.exp(-masses / 450)
    return masses, amounts / amounts.sum()


def successive_substitution(masses: np.ndarray, amounts: np.ndarray) -> float:
    """Return the mesophase mass fraction by the textbook two-phase flash."""
    species = species_parameters(masses)
    v, delta, a = species.volume, species.solubility, species.strength
    z = amounts / masses / (amounts / masses).sum()

    def mixing(x: np.ndarray) -> np.ndarray:
        ratio = v / (x @ v)
        cohesion = v * (delta - (x * ratio) @ delta) ** 2 / (float(R) * T)
        return np.log(ratio) + 1 - ratio + cohesion

    def orientation(x: np.ndarray) -> np.ndarray:
        volume, q = x @ v, x @ a
        for _ in range(MOST_STEPS):
            boltzmann = np.exp(np.outer(a * q / (volume * T), P2))
            partition = boltzmann @ WEIGHTS
            q, previous = (x * a) @ (boltzmann @ (WEIGHTS * P2) / partition), q
            if abs(q - previous) < TOLERANCE * q:
                return q * q * v / (2 * volume**2 * T) - np.log(partition)
        raise RuntimeError("the order field did not converge")

    def rachford_rice(beta: float, k: np.ndarray) -> float:
        return z @ ((k - 1) / (1 + beta * (k - 1)))

    k = (masses / (z @ masses)) ** 2 / 1.1
    for _ in range(MOST_STEPS):
        poles = 1 / (1 - k.max()) + 1e-12, 1 / (1 - k.min()) - 1e-12
        beta = brentq(rachford_rice, *poles, args=(k,), xtol=1e-14)
        x = z / (1 + beta * (k - 1))
        y = k * x
        k, previous = np.exp(mixing(x) - mixing(y) - orientation(y)), k
        if np.abs(np.log(k / previous)).max() < TOLERANCE:
            return beta * (y @ masses) / (z @ masses)
    raise RuntimeError("successive substitution did not converge")


def rows() -> Iterator[Row]:
    thousand, ten_thousand = feed(1000), feed(10_000)

    def mesophase(T: float = T) -> float:
        return flash(*thousand, T).mesophase_mass_fraction

    def same(ours: float | list[float], theirs: float | list[float]) -> bool:
        return np.allclose(ours, theirs, rtol=0, atol=1e-7)

    yield Row(
        "Pitch flash, 1000 species",
        mesophase,
        "two-phase successive substitution",
        lambda: successive_substitution(*thousand),
        times_faster=100,
        agree=same,
    )
    yield Row(
        "Pitch flash, 10,000 species",
        lambda: flash(*ten_thousand, T),
        "1000 species",
        mesophase,
        times_slower=12,
        times_memory=12,
    )
    yield Row(
        "Pitch sweep, 100 temperatures",
        lambda: [r.mesophase_mass_fraction for r in sweep(*thousand, TEMPERATURES)],
        "100 single flashes",
        lambda: [mesophase(T) for T in TEMPERATURES],
        times_faster=2,
        agree=same,
    )
    yield Row(
        "Pitch flash, `soltani-chartrand`",
        lambda: flash(*thousand, T, model="soltani-chartrand"),
        "`hu-hurt`",
        mesophase,
    )
