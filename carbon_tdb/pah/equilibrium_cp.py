"""Heat capacity with the site fractions and phase amounts kept in equilibrium."""

from collections.abc import Iterable, Mapping

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from carbon_tdb.equilibria.paths.sensible_heat import warn_if_heat_capacity_is_missing
from carbon_tdb.equilibria.points import (
    as_temperatures,
    equilibrium_at,
    mole_fractions,
    scan,
)
from carbon_tdb.equilibria.solver.system import ATMOSPHERE, System
from carbon_tdb.tdb.loading import DatabaseLike

_STEP = 0.01  # K
# Slopes on the two sides that differ by more than this share have a transition between.
_KINK = 0.02


def equilibrium_heat_capacity(
    database: DatabaseLike,
    amounts: Mapping[str, float],
    T: ArrayLike,
    *,
    basis: str = "mole",
    phases: Iterable[str] | None = None,
    pressure: float = ATMOSPHERE,
) -> xr.DataArray:
    """Return dH/dT of a mixture that stays in equilibrium, in J/(mol K).

    pycalphad's ``heat_capacity`` holds the site fractions still, so it misses an
    order-disorder peak. Heat taken up at one temperature is left out: within 0.01 K of
    a transition the result is the smaller of the slopes on its two sides.

    Parameters
    ----------
    database
        A Database, a shipped database's name, or a path.
    amounts
        Fractions or percentages by real name.
    T
        One temperature or a sequence, in K.
    basis
        Whether the amounts are by ``"mole"`` or by ``"mass"``. The result is per mole.
    phases
        The phases to consider; by default all.
    pressure
        In Pa.
    """
    system = System(database, list(amounts), phases=phases, pressure=pressure)
    feed = mole_fractions(system, list(amounts.values()), basis=basis)
    kelvin = as_temperatures(T)
    points = scan(system, feed, kelvin)
    warn_if_heat_capacity_is_missing(system.subsystem(np.flatnonzero(feed).tolist()))
    values = []
    for point in points:
        cold, hot = (
            equilibrium_at(system, feed, point.T_K + s) for s in (-_STEP, _STEP)
        )
        slopes = np.diff([p.enthalpy_J_mol for p in (cold, point, hot)]) / _STEP
        is_smooth = np.ptp(slopes) < _KINK * np.abs(slopes).min()
        values.append(slopes.mean() if is_smooth else slopes.min())
    return xr.DataArray(
        values,
        dims="T",
        coords={"T": ("T", kelvin, {"units": "K"})},
        name="heat_capacity",
        attrs={"units": "J/(mol K)"},
    )
