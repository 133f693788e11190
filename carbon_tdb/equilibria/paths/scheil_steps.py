"""The steps of Scheil cooling: each takes the last one's liquid to equilibrium."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from carbon_tdb.equilibria.points import (
    MAX_TEMPERATURES,
    MIN_MOLE_FRACTION,
    equilibrium_at,
)
from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.equilibria.solver.transitions import RESOLUTION
from carbon_tdb.errors import ConvergenceError

#: Cooling ends when less than this share of the moles is liquid.
LAST_LIQUID = 1e-4


@dataclass(frozen=True)
class Step:
    """The mixture at ``T`` (K), in moles of each component per mole of the whole.

    ``liquids`` is what is still liquid, and ``deposits`` what has left the liquid
    in this step, both by phase name.
    """

    T: float
    liquids: dict[str, Array]
    deposits: dict[str, Array]

    @property
    def melt(self) -> Array:
        """The moles of each component in all the liquids."""
        return np.sum(list(self.liquids.values()), axis=0)


def cooling_steps(
    system: System, last: Step, size: float, floor: float, *, growth: float = 1.0
) -> Iterator[Step]:
    """Yield steps until the liquid is gone or ``floor`` (K) is reached.

    The first is of ``size`` (K), and each is ``growth`` times the one before. They
    shrink to find the temperature at which the last liquid freezes.
    """
    frozen_at = None
    for _ in range(2 * MAX_TEMPERATURES):
        if last.melt.sum() < LAST_LIQUID or floor >= last.T:
            return
        if frozen_at is None:
            T, size = max(last.T - size, floor), size * growth
        elif last.T - frozen_at > RESOLUTION:
            T = (last.T + frozen_at) / 2
        else:
            T, frozen_at = frozen_at, None
        step = _cool(system, last, T)
        if step.liquids or last.T - T <= RESOLUTION:
            yield step
            last = step
        else:
            frozen_at = T
    raise ConvergenceError(f"Scheil cooling makes no headway at {last.T:g} K.")


def first_step(system: System, feed: Array, T: float) -> Step:
    """Return the whole mixture in equilibrium at ``T`` (K)."""
    return _cool(system, Step(T, {"": feed}, {}), T)


def _cool(system: System, last: Step, T: float) -> Step:
    total = last.melt.sum()
    feed = np.maximum(last.melt / total, MIN_MOLE_FRACTION)
    step = Step(T, {}, {})
    for phase in equilibrium_at(system, feed / feed.sum(), T).phases:
        moles = total * phase.mole_fraction * np.array([*phase.composition.values()])
        held = step.liquids if system.is_liquid(phase.name) else step.deposits
        held[phase.name] = held.get(phase.name, 0.0) + moles
    return step
