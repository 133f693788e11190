"""The wax flash, the appearance temperature and the melting range."""

import warnings
from collections.abc import Callable, Iterable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from carbon_tdb.equilibria.solver.phase import R
from carbon_tdb.errors import ExtrapolationWarning, InputError
from carbon_tdb.tdb.loading import DatabaseLike
from carbon_tdb.wax.parameters import Array
from carbon_tdb.wax.results import MeltingRange, WaxResult, result_of
from carbon_tdb.wax.sample import Sample, Solvents, checked_sample
from carbon_tdb.wax.solutions import liquid_at, solid_at
from carbon_tdb.wax.solver import Mixture, State
from carbon_tdb.wax.two_phases import first_solid

LOWEST_T, HIGHEST_T = 100.0, 1000.0
_MAX_TEMPERATURES = 100_000
_TRUSTED_CHAINS = 8, 40
_TRACE = 0.01  # of the solid's mass


def flash(
    carbon_number: ArrayLike,
    mass_fraction: ArrayLike,
    T: float,
    *,
    model: str = "wilson",
    solvents: Solvents = (),
    database: DatabaseLike | None = None,
) -> WaxResult:
    """Return the liquid and solids of a mixture of n-alkanes at one temperature.

    Parameters
    ----------
    carbon_number
        From 5 to 100, in any order. Repeats are merged.
    mass_fraction
        Of the whole sample. With the solvents they sum to 1 or 100; another sum is
        normalised with an `InputWarning`.
    T
        From 100 to 1000 K.
    model
        ``"wilson"``, ``"multi-solid"``, ``"ideal-solution"``, ``"won"`` or
        ``"pedersen"``.
    solvents
        The molar mass (g/mol) and mass fraction of each species that never freezes.
    database
        A TDB from `write_tdb`, or its refit, in place of `model`.

    Raises
    ------
    ConvergenceError
        If no state passes the tangent-plane test.
    """
    sample = checked_sample(carbon_number, mass_fraction, model, solvents, database)
    temperatures = _checked_temperatures(T)
    if len(temperatures) != 1:
        raise InputError("`flash` takes one temperature; use `sweep` for several.")
    mixture = Mixture(sample.parameters, sample.z, float(temperatures[0]))
    result = result_of(sample, mixture, mixture.solve())
    _warn_of_doubtful_chains(sample, [result.solid_mass_fractions])
    return result


def sweep(
    carbon_number: ArrayLike,
    mass_fraction: ArrayLike,
    temperatures: ArrayLike,
    *,
    model: str = "wilson",
    solvents: Solvents = (),
    database: DatabaseLike | None = None,
    progress: Callable[[], None] | None = None,
) -> list[WaxResult]:
    """Flash one feed at many temperatures, each started from its warmer neighbour.

    Parameters
    ----------
    carbon_number, mass_fraction, model, solvents, database
        As for `flash`.
    temperatures
        In kelvin, in any order; the results have the same order.
    progress
        Called after each temperature.
    """
    sample = checked_sample(carbon_number, mass_fraction, model, solvents, database)
    kelvins = _checked_temperatures(temperatures)
    by_index, state = {}, None
    for index in np.argsort(-kelvins).tolist():
        mixture = Mixture(sample.parameters, sample.z, float(kelvins[index]))
        state = mixture.solve(state)
        by_index[index] = result_of(sample, mixture, state)
        if progress is not None:
            progress()
    results = [by_index[index] for index in range(len(kelvins))]
    _warn_of_doubtful_chains(sample, [r.solid_mass_fractions for r in results])
    return results


def appearance_temperature(
    carbon_number: ArrayLike,
    mass_fraction: ArrayLike,
    *,
    model: str = "wilson",
    solvents: Solvents = (),
    database: DatabaseLike | None = None,
) -> float | None:
    """Return the temperature (K) at which the first solid becomes stable on cooling.

    It is the root of the solids' driving force, and None if no solid forms above
    100 K. The arguments are those of `flash`.
    """
    sample = checked_sample(carbon_number, mass_fraction, model, solvents, database)
    onset, first = _onset(sample)
    _warn_of_doubtful_chains(sample, [first])
    return onset


def melting_range(
    carbon_number: ArrayLike,
    mass_fraction: ArrayLike,
    *,
    model: str = "wilson",
    solvents: Solvents = (),
    database: DatabaseLike | None = None,
) -> MeltingRange:
    """Return the onset (K), the solidus (K) and the latent heat (J/g of sample).

    The solidus is the root of the liquid's driving force in the frozen sample. The
    arguments are those of `flash`.
    """
    sample = checked_sample(carbon_number, mass_fraction, model, solvents, database)
    p, z = sample.parameters, sample.z
    onset, first = _onset(sample)
    if onset is None:
        return MeltingRange(None, None, 0.0)

    def liquid_distance(T: float) -> float:
        plane = Mixture(p, z, T, frozen=True).solve().potentials
        return min(distance for distance, _ in liquid_at(p, T).minima(plane))

    solidus = None
    if (p.solution.forms | p.pure.forms).all():
        solidus = _highest_root(lambda T: -liquid_distance(T), onset + 0.01)
    if solidus is not None:
        solidus = min(solidus, onset)
    cold = Mixture(p, z, solidus or LOWEST_T, frozen=solidus is not None)
    frozen = result_of(sample, cold, cold.solve())
    melt = Mixture(p, z, onset)
    melted = result_of(sample, melt, _melt(sample, onset))
    _warn_of_doubtful_chains(sample, [first, frozen.solid_mass_fractions])
    return MeltingRange(onset, solidus, melted.enthalpy_J_g - frozen.enthalpy_J_g)


def _melt(sample: Sample, T: float) -> State:
    """Return the equilibrium with no solid; a regular liquid may split in it."""
    return Mixture(sample.parameters, sample.z, T, molten=True).solve()


def _onset(sample: Sample) -> tuple[float | None, Array | None]:
    """Return the appearance temperature and the first solid's mass fractions."""
    p, z = sample.parameters, sample.z
    found = first_solid(p, z)
    if (
        found is None
        or not LOWEST_T < found[0] < HIGHEST_T
        or (p.pure.gibbs(found[0]) <= R * found[0] * np.log(z)).any()
    ):
        found = _first_of_any_solid(sample)
    if found is None:
        return None, None
    onset, x = found
    masses = sample.over_chains(x * p.molar_mass)
    return onset, masses / masses.sum()


def _first_of_any_solid(sample: Sample) -> tuple[float, Array] | None:
    """Return the root of the least driving force, and that solid's mole fractions."""
    p, ln_z = sample.parameters, np.log(sample.z)

    @cache
    def nearest_solid(T: float) -> tuple[float, Array]:
        plane = ln_z if liquid_at(p, T).is_convex else _melt(sample, T).potentials
        distances = p.pure.gibbs(T) / (R * T) - plane
        least, x = distances.min(), np.eye(1, len(plane), int(distances.argmin()))[0]
        if solid := solid_at(p, T):
            for distance, ln_x in solid.minima(plane):
                if distance < least:
                    least, x = distance, np.zeros(len(plane))
                    x[solid.members] = np.exp(ln_x)
        return float(least), x

    melting_points = [
        s.enthalpy[s.forms] / s.entropy[s.forms] for s in (p.solution, p.pure)
    ]
    start = np.clip(np.concatenate(melting_points).max(initial=0), LOWEST_T, HIGHEST_T)
    for top in (float(start) + 1, HIGHEST_T):
        if nearest_solid(top)[0] > 0:
            break
    else:
        raise InputError(f"this database leaves a solid at {HIGHEST_T:g} K.")
    onset = _highest_root(lambda T: nearest_solid(T)[0], top)
    return None if onset is None else (onset, nearest_solid(onset)[1])


def _highest_root(function: Callable[[float], float], top: float) -> float | None:
    """Return where a function that is positive at `top` falls to zero on cooling."""
    function = cache(function)
    while top > LOWEST_T:
        bottom = max(top - 50, LOWEST_T)
        if function(bottom) <= 0:
            return float(brentq(function, bottom, top, xtol=1e-7))
        top = bottom
    return None


def _checked_temperatures(temperatures: ArrayLike) -> Array:
    try:
        kelvins = np.array(temperatures, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError("a temperature must be a number, in kelvin.") from None
    if kelvins.ndim != 1 or not 0 < kelvins.size <= _MAX_TEMPERATURES:
        raise InputError(f"give a list of 1 to {_MAX_TEMPERATURES} temperatures.")
    for T in kelvins.tolist():
        if not LOWEST_T <= T <= HIGHEST_T:
            raise InputError(
                f"a temperature must be from {LOWEST_T:g} to {HIGHEST_T:g} K, "
                f"not {T:g}."
            )
    return kelvins


def _warn_of_doubtful_chains(sample: Sample, solids: Iterable[Array | None]) -> None:
    shortest, longest = _TRUSTED_CHAINS
    if shortest <= sample.carbon_number[0] and sample.carbon_number[-1] <= longest:
        return
    outside = (sample.carbon_number < shortest) | (sample.carbon_number > longest)
    share = max((w[outside].sum() for w in solids if w is not None), default=0)
    if share > _TRACE:
        warnings.warn(
            f"the solid holds chains outside C{shortest} to C{longest}, whose melting "
            "points and heats are extrapolated.",
            ExtrapolationWarning,
            stacklevel=3,
        )
