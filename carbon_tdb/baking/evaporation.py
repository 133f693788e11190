"""Evaporation of a liquid pitch into a flowing gas."""

import numpy as np
from scipy.optimize import brentq

from carbon_tdb.equilibria.solver.phase import Array, R
from carbon_tdb.pitch.parameters import SpeciesParameters


def activity_coefficients(species: SpeciesParameters, moles: Array, T: float) -> Array:
    """Return those of the isotropic pitch liquid (Flory-Huggins and solubility)."""
    volumes = moles * species.volume
    ratio = species.volume * moles.sum() / volumes.sum()
    apart = species.solubility - volumes @ species.solubility / volumes.sum()
    # The cap only meets heavy species, which do not evaporate.
    return ratio * np.exp(
        np.minimum(1 - ratio + species.volume * apart**2 / (R * T), 50)
    )


def evaporated(moles: Array, volatility: Array, purge: float) -> Array:
    """Return the moles that leave with `purge` moles of gas, in one implicit step.

    `volatility` is y_i / x_i, and the residue is taken at the end of the step, so no
    amount can go negative.
    """
    total = moles.sum()

    def leaving(vapour: float) -> Array:
        carried = volatility * (purge + vapour)
        return moles * carried / (total - vapour + carried)

    def excess(vapour: float) -> float:
        return float(leaving(vapour).sum() - vapour)

    nearly_all = total * (1 - 1e-12)
    if excess(nearly_all) >= 0:
        return np.where(volatility > 0, moles, 0.0)
    return leaving(brentq(excess, 0, nearly_all, xtol=1e-15 * total))
