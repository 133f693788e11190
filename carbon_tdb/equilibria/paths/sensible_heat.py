"""Whether a database's enthalpies hold the sensible heat of its components."""

import warnings

import numpy as np

from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.errors import InputWarning
from carbon_tdb.tdb.validity import trusted_range

_ROOM_TEMPERATURE = 298.15
# In J/(mol K). Diamond, the least of all real solids, has 6 at room temperature.
_LEAST_HEAT_CAPACITY = 1.0


def components_without_heat_capacity(system: System) -> list[str]:
    """Return the components for which the Models give only differences of Cp.

    Such a database measures a component's Gibbs energy from one of its phases, which
    then has no heat capacity at all. Each pure component's phases are tried at room
    temperature, or at the nearest temperature that the database trusts.
    """
    coldest, hottest = trusted_range(system.db)
    T = float(np.clip(_ROOM_TEMPERATURE, coldest or 1.0, hottest or np.inf))
    missing = set()
    for phase, states in zip(system.phases, system.sample(T), strict=True):
        for index, name in enumerate(system.names):
            pure = states[states.x[:, index] > 1 - 1e-9]
            if len(pure):
                y = pure.y[[pure.g.argmin()]]
                # One-sided, as many functions begin at room temperature.
                capacity = phase.enthalpy(T + 1.5, y) - phase.enthalpy(T + 0.5, y)
                is_stable = _is_lowest(system, T, index, pure.g.min())
                if abs(capacity[0]) < (_LEAST_HEAT_CAPACITY if is_stable else 1e-6):
                    missing.add(name)
    return [name for name in system.names if name in missing]


def warn_if_heat_capacity_is_missing(system: System) -> list[str]:
    """Warn of the components that lack sensible heat, and return their names."""
    missing = components_without_heat_capacity(system)
    if missing:
        warnings.warn(
            f"The database gives {', '.join(missing)} no heat capacity in the "
            "reference phase, so sensible heat is missing: heats hold only latent "
            "heat, heat of mixing and differences of heat capacity between phases.",
            InputWarning,
            stacklevel=3,
        )
    return missing


def _is_lowest(system: System, T: float, component: int, energy: float) -> bool:
    return all(
        (states.g[states.x[:, component] > 1 - 1e-9] >= energy).all()
        for states in system.sample(T)
    )
