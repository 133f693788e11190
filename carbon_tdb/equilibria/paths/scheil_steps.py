"""The steps of Scheil cooling: each takes the last one's liquid to equilibrium.

The scheil package (0.3) builds pycalphad's stock Models at 1 atm whatever it is
given, and stops short of a eutectic. So its steps are used where they are right,
each after a check, and the rest are taken with this package's minimiser.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from pycalphad import Model
from pycalphad import variables as v

from carbon_tdb.equilibria.paths.heating_path import RESOLUTION
from carbon_tdb.equilibria.points import (
    MAX_TEMPERATURES,
    MIN_MOLE_FRACTION,
    equilibrium_at,
)
from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.equilibria.solver.stability import depth_below, lowest_states
from carbon_tdb.equilibria.solver.system import ATMOSPHERE, System
from carbon_tdb.errors import ConvergenceError

#: Cooling ends when less than this share of the moles is liquid.
LAST_LIQUID = 1e-4

_MAX_DEPTH = 1e-2  # J/mol; above the error of pycalphad's own chemical potentials
_MAX_IMBALANCE = 1e-6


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


def package_steps(system: System, start: Step, size: float, floor: float) -> list[Step]:
    """Return the scheil package's steps of ``size`` (K), up to the first doubtful one.

    None is taken if it cannot compute this system, and none lies below ``floor`` (K).
    """
    from scheil import simulate_scheil_solidification

    is_stock = all(type(model) is Model for model in system.models.values())
    if not is_stock or system.pressure != ATMOSPHERE or len(start.liquids) > 1:
        return []
    (liquid,), elements, total = start.liquids, system.elements, start.melt.sum()
    feed = start.melt / total
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of steps that the checks below judge
        try:
            result = simulate_scheil_solidification(
                system.db,
                system.pycalphad_components,
                [phase.name for phase in system.phases],
                {v.X(e): x for e, x in zip(elements[1:], feed[1:], strict=True)},
                start.T - size,
                step_temperature=size,
                liquid_phase_name=liquid,
                eq_kwargs={"calc_opts": {"pdens": 100}},
                stop=LAST_LIQUID / total,
                output=[f"MU({element})" for element in elements],
            )
        except (ValueError, AssertionError, TypeError):  # its ways of giving up
            return []

    def moles(name: str, amounts: list[float], row: int) -> Array:
        x = np.array([result.phase_compositions[name][e][row] for e in elements])
        return total * amounts[row] * x

    steps = [start]
    # Its first row is a placeholder. Converged or not, its last one freezes what is
    # left without finding the temperature at which that happens.
    for row, T in list(enumerate(result.temperatures))[1:-1]:
        step = Step(T, {liquid: moles(liquid, result.fraction_liquid, row)}, {})
        for label, amounts in result.phase_amounts.items():
            if amounts[row] > 0:
                _add(step.deposits, label.partition("#")[0], moles(label, amounts, row))
        mu = np.array([result.output[f"MU({e})"][row] for e in elements])
        if floor > T or not _is_sound(system, steps[-1], step, mu):
            break
        steps.append(step)
    return steps[1:]


def checked_steps(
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
        is_liquid = system.is_liquid(phase.name)
        _add(step.liquids if is_liquid else step.deposits, phase.name, moles)
    return step


def _add(moles_by_phase: dict[str, Array], name: str, moles: Array) -> None:
    moles_by_phase[name] = moles_by_phase.get(name, 0.0) + moles


def _is_sound(system: System, last: Step, step: Step, mu: Array) -> bool:
    """Return whether a step balances mass and passes the tangent-plane test."""
    imbalance = last.melt - step.melt - sum(step.deposits.values())
    return bool(
        np.isfinite(mu).all()
        and not any(map(system.is_liquid, step.deposits))
        and np.abs(imbalance).max() < _MAX_IMBALANCE * last.melt.sum()
        and depth_below(lowest_states(system, step.T, system.sample(step.T), mu), mu)
        < _MAX_DEPTH
    )
