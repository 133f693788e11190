"""A pitch's feed file: molar masses and their amounts."""

import numpy as np
from numpy.typing import NDArray

from carbon_tdb.files import PathLike
from carbon_tdb.readers import feeds


def read_feed(path: PathLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return a pitch's molar masses in g/mol and mass fractions, in file order."""
    feed = feeds.read_feed(path, feeds.MOLAR_MASS)
    molar_mass = np.array(feed.species)
    return molar_mass, feed.mass_fractions(molar_mass)
