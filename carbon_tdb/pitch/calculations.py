"""Equilibria of a pitch from its distribution of molar mass."""

import numpy as np
from numpy.typing import ArrayLike

from carbon_tdb._arguments import after_feed, two_argument
from carbon_tdb._keywords import renamed
from carbon_tdb.errors import InputError
from carbon_tdb.pitch.continuation import Continuation
from carbon_tdb.pitch.feed import (
    FeedLike,
    PitchFeed,
    checked_feed,
    checked_temperatures,
)
from carbon_tdb.pitch.mixture import ln_sum
from carbon_tdb.pitch.parameters import PitchSettings, pitch_settings
from carbon_tdb.pitch.results import FlashResult, PitchSweep, flash_result
from carbon_tdb.tdb.loading import DatabaseLike
from carbon_tdb.tdb.model_choice import Models
from carbon_tdb.workers import Progress

_COLDEST_SEARCH = 200.0  # K
_CLEARING_PRECISION = 1e-4  # K
# A pure species orders once E / T reaches 4.5415.
_TOO_WEAK_TO_ORDER = 4.54


class _Pitch:
    """A checked feed, with the parameters of its species."""

    def __init__(self, feed: PitchFeed, settings: PitchSettings) -> None:
        self.feed, self.settings = feed, settings
        self.species = settings.species(feed.molar_mass)
        self.present = feed.mass_fraction > 0
        self.masses_present = feed.molar_mass[self.present]

    def continuation(self) -> Continuation:
        """Return a solver that has no earlier answer yet."""
        mass, amount = (np.log(values[self.present]) for values in self.feed)
        ln_moles = amount - mass
        return Continuation(
            self.species, self.present, ln_moles - ln_sum(ln_moles, axis=0)
        )

    def clearing_temperature(self) -> float | None:
        """Cool the pitch until it holds mesophase, then bisect the last step."""
        continuation, species = self.continuation(), self.species
        # No Hu-Hurt mixture is ordered above the clearing point of every species in it.
        # The variant's diagonal can at most double the orienting energy.
        coupling = species.strength**2 / species.volume
        ceiling = float(coupling[self.present].max()) / _TOO_WEAK_TO_ORDER
        T = clear = ceiling * (1.0 if species.variant == "hu-hurt" else 2.0)
        while clear > _COLDEST_SEARCH:
            split, _, tpd = continuation.equilibrium(T)
            if split.phases.ordered.any():
                break
            fall = float(np.clip(tpd / 10, 5e-4, 0.02 if ceiling > T / 1.1 else 0.1))
            T, clear = max(T * (1 - fall), _COLDEST_SEARCH), T
        else:
            return None
        while clear - T > _CLEARING_PRECISION:
            middle = (T + clear) / 2
            is_cloudy = continuation.equilibrium(middle).split.phases.ordered.any()
            T, clear = (middle, clear) if is_cloudy else (T, middle)
        return T


@renamed(variant="model")
def flash(
    molar_mass: FeedLike,
    mass_fraction: ArrayLike | None = None,
    T: float | None = None,
    *,
    database: DatabaseLike = "pitch",
    alpha: float | None = None,
    density: float | None = None,
    model: str | None = None,
    models: Models = None,
) -> FlashResult:
    """Divide a pitch among the liquids and mesophases of lowest Gibbs energy.

    The model is that of Hu and Hurt: Flory-Huggins mixing, solubility parameters
    and a Maier-Saupe orientational term. The answer may hold any number of phases,
    and has passed a tangent-plane test against both kinds to 1e-9 RT per mole.

    Parameters
    ----------
    molar_mass
        Of each species (g/mol, 10 to 20000); at most 100000 species. A feed file's
        path, or what `read_feed` returns, takes the place of both arrays.
    mass_fraction
        Of each species, as fractions or percentages. Zeros are allowed. Amounts
        with any other sum are normalised, with an `InputWarning`.
    T
        Temperature (K, 100 to 3000).
    database
        The name, path or pycalphad Database that holds the parameters.
    alpha
        Slope of the solubility parameter ((cal/cm3)^0.5 per g/mol), in place of
        the database's.
    density
        Of every species (g/cm3), in place of the database's.
    model
        "hu-hurt" or "soltani-chartrand", in place of the database's.
    models
        Model classes by phase. The flash holds its own equations, so it refuses any
        but the classes of `model`; `equilibria.equilibrate` takes yours.

    Returns
    -------
    FlashResult

    Raises
    ------
    InputError
        If an argument cannot be used.
    ConvergenceError
        If no answer passes the test.

    Warns
    -----
    ExtrapolationWarning
        Outside the range of temperature or molar mass that the model was made for.
    """
    mass_fraction, T = after_feed(molar_mass, mass_fraction, T)
    kelvin, *others = checked_temperatures(T)
    if others:
        raise InputError("flash takes one temperature; use sweep for several")
    feed = checked_feed(molar_mass, mass_fraction)
    pitch = _Pitch(feed, pitch_settings(database, alpha, density, model, models))
    pitch.settings.trusted.warn_outside(pitch.masses_present, kelvin)
    split = pitch.continuation().equilibrium(kelvin).split
    return flash_result(split, pitch.species, feed.mass_fraction)


@renamed(temperatures="T", variant="model")
def sweep(
    molar_mass: FeedLike,
    mass_fraction: ArrayLike | None = None,
    T: ArrayLike | None = None,
    *,
    database: DatabaseLike = "pitch",
    alpha: float | None = None,
    density: float | None = None,
    model: str | None = None,
    models: Models = None,
    progress: Progress | None = None,
) -> PitchSweep:
    """Flash one feed at many temperatures, each started from its neighbour.

    Parameters
    ----------
    molar_mass, mass_fraction, database, alpha, density, model, models
        As for `flash`.
    T
        In kelvin, in any order.
    progress
        Called with the number of temperatures done, and their total.

    Returns
    -------
    PitchSweep
        The answers that `flash` gives, in the order of `T`.
    """
    mass_fraction, T = after_feed(molar_mass, mass_fraction, T)
    kelvin, progress = checked_temperatures(T), two_argument(progress)
    feed = checked_feed(molar_mass, mass_fraction)
    pitch = _Pitch(feed, pitch_settings(database, alpha, density, model, models))
    pitch.settings.trusted.warn_outside(pitch.masses_present, kelvin)
    results = {}
    rising = sorted(range(len(kelvin)), key=kelvin.__getitem__)
    for index, split in zip(
        rising, pitch.continuation().along(sorted(kelvin)), strict=True
    ):
        results[index] = flash_result(split, pitch.species, feed.mass_fraction)
        progress(len(results), len(kelvin))
    in_order = (results[index] for index in range(len(kelvin)))
    return PitchSweep(in_order, pitch.settings, pitch.clearing_temperature)


@renamed(variant="model")
def clearing_temperature(
    molar_mass: FeedLike,
    mass_fraction: ArrayLike | None = None,
    *,
    database: DatabaseLike = "pitch",
    alpha: float | None = None,
    density: float | None = None,
    model: str | None = None,
    models: Models = None,
) -> float | None:
    """Return the highest temperature at which any mesophase is stable.

    The pitch is cooled through its full equilibria, from where no mesophase can
    exist down to 200 K. So the answer holds if the pitch is two liquids there, or
    if mesophase leaves again on further cooling. Steps shrink to 0.05 % of the
    temperature as a mesophase nears stability; a narrower window could be missed.
    Any amount of mesophase counts, so a trace of a heavy species can set the answer.

    Parameters
    ----------
    molar_mass, mass_fraction, database, alpha, density, model, models
        As for `flash`.

    Returns
    -------
    float or None
        The temperature (K), to 1e-4 K. None if there is no mesophase above 200 K.
    """
    feed = checked_feed(molar_mass, mass_fraction)
    pitch = _Pitch(feed, pitch_settings(database, alpha, density, model, models))
    T = pitch.clearing_temperature()
    pitch.settings.trusted.warn_outside(pitch.masses_present, T or [])
    return T
