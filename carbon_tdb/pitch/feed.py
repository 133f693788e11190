"""A pitch's feed, from a file or from arrays, and the limits of the flash."""

import os
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from carbon_tdb._arguments import feed_columns, file_name, numbers, warn
from carbon_tdb.errors import InputError
from carbon_tdb.files import PathLike
from carbon_tdb.readers import feeds

MOST_SPECIES = 100_000
MOLAR_MASS_LIMITS = (10.0, 20_000.0)  # g/mol
TEMPERATURE_LIMITS = (100.0, 3000.0)  # K
# Amounts rounded for print may miss their total by this much without a warning.
_ROUNDED_SUM = 1e-4


class PitchFeed(NamedTuple):
    """A pitch's molar masses (g/mol), and their mass fractions."""

    molar_mass: np.ndarray
    mass_fraction: np.ndarray


FeedLike: TypeAlias = ArrayLike | PathLike | PitchFeed


def read_feed(path: PathLike) -> PitchFeed:
    """Return a pitch's molar masses in g/mol and mass fractions, in file order.

    Parameters
    ----------
    path
        A CSV, TSV, text or xlsx table of molar mass, and amount by mass or by mole.
    """
    feed = feeds.read_feed(file_name("the feed", path), feeds.MOLAR_MASS)
    molar_mass = np.array(feed.species)
    return PitchFeed(molar_mass, feed.mass_fractions(molar_mass))


def checked_feed(molar_mass: FeedLike, mass_fraction: ArrayLike | None) -> PitchFeed:
    """Return copies of the molar masses and of the fractions, scaled to sum to 1."""
    if mass_fraction is None:
        if isinstance(molar_mass, str | os.PathLike):
            molar_mass = read_feed(molar_mass)
        if not isinstance(molar_mass, PitchFeed):
            molar_mass = PitchFeed(*feed_columns(molar_mass, "molar_mass"))
        molar_mass, mass_fraction = molar_mass
    masses = numbers("molar_mass", molar_mass)
    amounts = numbers("mass_fraction", mass_fraction)
    if len(masses) != len(amounts):
        raise InputError(
            f"molar_mass has {len(masses)} values but mass_fraction has {len(amounts)}"
        )
    if not len(masses):
        raise InputError("the feed is empty")
    if len(masses) > MOST_SPECIES:
        raise InputError(
            f"the feed has {len(masses)} species, and the limit is {MOST_SPECIES}. "
            "Pool neighbouring molar masses."
        )
    _require_within("molar mass", masses, MOLAR_MASS_LIMITS, "g/mol")
    if amounts.min() < 0:
        index = amounts.argmin()
        raise InputError(f"mass_fraction[{index}] is negative: {amounts[index]:g}")
    largest = float(amounts.max())
    if largest == 0:
        raise InputError("every amount in the feed is zero")
    amounts /= largest  # so that the sum cannot overflow
    total = largest * float(amounts.sum())
    if min(abs(total - 1), abs(total / 100 - 1)) > _ROUNDED_SUM:
        warn(f"the amounts sum to {total:.6g}, not to 1 or 100, and were normalised")
    return PitchFeed(masses, amounts / amounts.sum())


def checked_temperatures(T: ArrayLike | None) -> list[float]:
    """Return one or more temperatures (K) as a list."""
    kelvin = numbers("T", T)
    if not len(kelvin):
        raise InputError("no temperature was given")
    _require_within("temperature", kelvin, TEMPERATURE_LIMITS, "K")
    return kelvin.tolist()


def _require_within(
    what: str, values: np.ndarray, limits: tuple[float, float], unit: str
) -> None:
    low, high = limits
    for value in values[(values < low) | (values > high)][:1]:
        raise InputError(
            f"a {what} of {value:g} {unit} is outside the limits of "
            f"{low:g} to {high:g} {unit}"
        )
