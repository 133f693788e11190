"""Whether a database's enthalpies hold the sensible heat of its components."""

import numpy as np

from carbon_tdb._arguments import warn
from carbon_tdb.equilibria.solver.system import ROOM_TEMPERATURE, System
from carbon_tdb.tdb.validity import trusted_range

# In J/(mol K). Diamond, the least of all real solids, has 6 at room temperature.
_LEAST_HEAT_CAPACITY = 1.0


def components_without_heat_capacity(system: System) -> list[str]:
    """Return the components for which the Models give only differences of Cp.

    Such a database measures a component's Gibbs energy from one of its phases, which
    then has no heat capacity at all. Each pure component's phases are tried at room
    temperature, or at the nearest temperature that the database trusts.
    """
    coldest, hottest = trusted_range(system.db)
    T = float(np.clip(ROOM_TEMPERATURE, coldest or 1.0, hottest or np.inf))
    samples, missing = system.sample(T), set()
    for index, name in enumerate(system.names):
        pures = [states[states.x[:, index] > 1 - 1e-9] for states in samples]
        lowest = min(pure.g.min(initial=np.inf) for pure in pures)
        for phase, pure in zip(system.phases, pures, strict=True):
            if len(pure):
                y = pure.y[[pure.g.argmin()]]
                # One-sided, as many functions begin at room temperature.
                capacity = phase.enthalpy(T + 1.5, y) - phase.enthalpy(T + 0.5, y)
                is_stable = pure.g.min() == lowest
                if abs(capacity[0]) < (_LEAST_HEAT_CAPACITY if is_stable else 1e-6):
                    missing.add(name)
    return [name for name in system.names if name in missing]


def warn_if_heat_capacity_is_missing(system: System) -> list[str]:
    """Warn of the components that lack sensible heat, and return their names."""
    missing = components_without_heat_capacity(system)
    if missing:
        warn(
            f"The database gives {', '.join(missing)} no heat capacity in the "
            "reference phase, so sensible heat is missing: heats hold only latent "
            "heat, heat of mixing and differences of heat capacity between phases."
        )
    return missing
