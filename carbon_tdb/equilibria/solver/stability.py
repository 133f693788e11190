"""The tangent-plane test: does any state of any phase lie below a plane?"""

import numpy as np

from carbon_tdb.equilibria.solver.phase import Array, States
from carbon_tdb.equilibria.solver.system import System

#: A phase further below a tangent plane than this (J/mol) disproves an equilibrium.
TOLERANCE = 1e-5

_SEEDS_PER_PHASE = 6
SEED_SEPARATION = 0.15


def lowest_states(
    system: System, T: float, samples: list[States], mu: Array
) -> list[States]:
    """Return each phase's local minima of height above the plane ``mu`` (J/mol).

    The search starts from the lowest samples that lie well apart, so that it finds
    both sides of a miscibility gap, and ordered states beside disordered ones.
    """
    return [
        phase.relax(T, _seeds(states, mu), mu)
        for phase, states in zip(system.phases, samples, strict=True)
    ]


def depth_below(minima: list[States], mu: Array) -> float:
    """Return how far the lowest of these states lies below the plane, in J/mol."""
    return -min(states.height(mu).min(initial=np.inf) for states in minima)


def _seeds(states: States, mu: Array) -> Array:
    height = states.height(mu)
    # Columns in a row each make the distances below several times faster.
    columns = np.ascontiguousarray(states.y.T)
    chosen: list[int] = []
    while len(chosen) < _SEEDS_PER_PHASE and np.isfinite(height).any():
        chosen.append(int(height.argmin()))
        distance = np.abs(columns - columns[:, chosen[-1], None]).max(axis=0)
        height[distance < SEED_SEPARATION] = np.inf
    return states.y[chosen]
