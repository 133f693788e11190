"""The wax flash, the appearance temperature and the melting range."""

from collections.abc import Callable, Iterable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from carbon_tdb._arguments import (
    after_feed,
    numbers,
    warn,
    warn_if_like_celsius,
    within,
)
from carbon_tdb.errors import ExtrapolationWarning, InputError
from carbon_tdb.numerics import crossings
from carbon_tdb.tdb.loading import DatabaseLike
from carbon_tdb.tdb.model_choice import Models
from carbon_tdb.wax.parameters import Array
from carbon_tdb.wax.results import MeltingRange, WaxResult, result_of
from carbon_tdb.wax.sample import FeedLike, Sample, Solvents, as_feed, checked_sample
from carbon_tdb.wax.solutions import liquid_at, solid_at
from carbon_tdb.wax.solver import IsothermalFlash
from carbon_tdb.wax.two_phases import first_solid
from carbon_tdb.workers import Progress, no_progress

LOWEST_T, HIGHEST_T = 100.0, 1000.0
_MAX_TEMPERATURES = 100_000
_SCAN_K = 50.0
_TRUSTED_CHAINS = 8, 40
_ALL_FROZEN_K = 200.0  # octane and every longer chain
_TRACE = 0.01  # of the solid's mass


def flash(
    carbon_number: FeedLike,
    mass_fraction: ArrayLike | None = None,
    T: float | None = None,
    *,
    model: str = "wilson",
    solvents: Solvents = (),
    database: DatabaseLike | None = None,
    models: Models = None,
) -> WaxResult:
    """Return the liquid and solids of a mixture of n-alkanes at one temperature.

    Parameters
    ----------
    carbon_number
        From 5 to 100, in any order. Repeats are merged. A feed file's path, or what
        `read_feed` returns, takes the place of both arrays and of `solvents`. A dict
        of the one to the other, or a DataFrame with columns of these two names, takes
        the place of both arrays.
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
    models
        Model classes by phase. The flash holds its own equations, so it refuses any
        but the classes of `model`; `equilibria.equilibrate` takes yours.

    Raises
    ------
    ConvergenceError
        If no state passes the tangent-plane test.
    """
    mass_fraction, T = after_feed(carbon_number, mass_fraction, T)
    feed = as_feed(carbon_number, mass_fraction, solvents)
    kelvin, *others = _checked_temperatures(T)
    if others:
        raise InputError("`flash` takes one temperature; use `sweep` for several.")
    sample = checked_sample(feed, model, database, models)
    _warn_if_like_celsius(sample, [kelvin])
    result = _flash(sample, kelvin)
    _warn_of_doubtful_chains(sample, [result.solid_mass_fractions])
    return result


def flashes(
    sample: Sample, T: ArrayLike, progress: Progress = no_progress
) -> list[WaxResult]:
    """Return the state at each temperature (K), started from its warmer neighbour."""
    kelvin, by_index, state = _checked_temperatures(T), {}, None
    _warn_if_like_celsius(sample, kelvin)
    for index in np.argsort(np.negative(kelvin)).tolist():
        solver = IsothermalFlash(sample.parameters, sample.z, kelvin[index])
        state = solver.solve(state)
        by_index[index] = result_of(sample, solver, state)
        progress(len(by_index), len(kelvin))
    results = [by_index[index] for index in range(len(kelvin))]
    _warn_of_doubtful_chains(sample, [r.solid_mass_fractions for r in results])
    return results


def appearance_temperature(
    carbon_number: FeedLike,
    mass_fraction: ArrayLike | None = None,
    *,
    model: str = "wilson",
    solvents: Solvents = (),
    database: DatabaseLike | None = None,
    models: Models = None,
) -> float | None:
    """Return the temperature (K) at which the first solid becomes stable on cooling.

    It is the root of the solids' driving force, and None if no solid forms above
    100 K. The arguments are those of `flash`.
    """
    feed = as_feed(carbon_number, mass_fraction, solvents)
    sample = checked_sample(feed, model, database, models)
    onset, first = _onset(sample)
    _warn_of_doubtful_chains(sample, [first])
    return onset


def melting_range(
    carbon_number: FeedLike,
    mass_fraction: ArrayLike | None = None,
    *,
    model: str = "wilson",
    solvents: Solvents = (),
    database: DatabaseLike | None = None,
    models: Models = None,
) -> MeltingRange:
    """Return the onset (K), the solidus (K) and the latent heat (J/g of sample).

    The solidus is the root of the liquid's driving force in the frozen sample. The
    arguments are those of `flash`.
    """
    feed = as_feed(carbon_number, mass_fraction, solvents)
    return melting_range_of(checked_sample(feed, model, database, models))


def melting_range_of(sample: Sample) -> MeltingRange:
    """Return the melting range of a checked feed."""
    p, z = sample.parameters, sample.z
    onset, first = _onset(sample)
    if onset is None:
        return MeltingRange(None, None, 0.0)

    def liquid_distance(T: float) -> float:
        plane = IsothermalFlash(p, z, T, frozen=True).solve().potentials
        return min(distance for distance, _ in liquid_at(p, T).minima(plane))

    solidus = None
    if (p.solution.forms | p.pure.forms).all():
        solidus = _highest_root(lambda T: -liquid_distance(T), onset + 0.01)
    if solidus is not None:
        solidus = min(solidus, onset)
    frozen = _flash(sample, solidus or LOWEST_T, frozen=solidus is not None)
    melted = _flash(sample, onset, molten=True)
    _warn_of_doubtful_chains(sample, [first, frozen.solid_mass_fractions])
    return MeltingRange(onset, solidus, melted.enthalpy_J_g - frozen.enthalpy_J_g)


def _flash(sample: Sample, T: float, **forbidden: bool) -> WaxResult:
    solver = IsothermalFlash(sample.parameters, sample.z, T, **forbidden)
    return result_of(sample, solver, solver.solve())


def _onset(sample: Sample) -> tuple[float | None, Array | None]:
    """Return the appearance temperature and the first solid's mass fractions."""
    p, z = sample.parameters, sample.z
    found = first_solid(p, z)
    if (
        found is None
        or not LOWEST_T < found[0] < HIGHEST_T
        or (p.pure_energies(found[0]) <= np.log(z)).any()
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
        plane = ln_z
        if not liquid_at(p, T).is_convex:  # a regular liquid may split
            plane = IsothermalFlash(p, sample.z, T, molten=True).solve().potentials
        distances = p.pure_energies(T) - plane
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
    grid = [*np.arange(top, LOWEST_T, -_SCAN_K).tolist(), LOWEST_T]
    return next(crossings(cache(function), grid, starts_positive=True, xtol=1e-7), None)


def _checked_temperatures(T: ArrayLike | None) -> list[float]:
    kelvin = [T] if isinstance(T, float) else numbers("T", T).tolist()
    if not 0 < len(kelvin) <= _MAX_TEMPERATURES:
        raise InputError(f"give a list of 1 to {_MAX_TEMPERATURES} temperatures.")
    return [within("a temperature", one, (LOWEST_T, HIGHEST_T), "K") for one in kelvin]


def _warn_if_like_celsius(sample: Sample, kelvin: list[float]) -> None:
    if sample.carbon_number[0] >= _TRUSTED_CHAINS[0]:
        warn_if_like_celsius(kelvin, _ALL_FROZEN_K)


def _warn_of_doubtful_chains(sample: Sample, solids: Iterable[Array | None]) -> None:
    shortest, longest = _TRUSTED_CHAINS
    if shortest <= sample.carbon_number[0] and sample.carbon_number[-1] <= longest:
        return
    outside = (sample.carbon_number < shortest) | (sample.carbon_number > longest)
    share = max((w[outside].sum() for w in solids if w is not None), default=0)
    if share > _TRACE:
        warn(
            f"the solid holds chains outside C{shortest} to C{longest}, whose melting "
            "points and heats are extrapolated.",
            ExtrapolationWarning,
        )
