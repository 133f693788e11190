"""The global minimum of Gibbs energy at one composition and temperature.

A linear programme picks the lowest mixture of known states, Newton's method makes
it exact, and the tangent-plane test accepts it or supplies the states it missed.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np

from carbon_tdb.equilibria.solver.coexistence import Coexistence, solve
from carbon_tdb.equilibria.solver.phase import MIN_ORDER_JUMP, Array, States
from carbon_tdb.equilibria.solver.stability import (
    TOLERANCE,
    largest_force,
    local_minima,
)
from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.errors import ConvergenceError, InputError

_MAX_ROUNDS = 60
# Each pure component is on offer at this Gibbs energy (J/mol), as a first mixture.
_PLACEHOLDER_ENERGY = 1e8


def global_minimum(system: System, feed: Array, T: float) -> Coexistence:
    """Return the stable phases at ``T`` (K) of mole fractions that are all above 0."""
    known = system.sample(T)
    for attempt in range(_MAX_ROUNDS):
        mixture, is_complete = _lowest_mixture(known, feed, T)
        if is_complete and (exact := _refined(system, feed, mixture, attempt == 0)):
            minima = local_minima(system, T, known, exact.mu[0])
            if largest_force(minima, exact.mu[0]) < TOLERANCE:
                return exact
            known = [old + new for old, new in zip(known, minima, strict=True)]
            for phase, state in zip(exact.phases, exact.states, strict=True):
                known[phase] += state
        minima = local_minima(system, T, known, mixture.mu[0])
        if largest_force(minima, mixture.mu[0]) < 1e-3 * TOLERANCE:
            if not is_complete:
                raise InputError(
                    f"the phases {', '.join(system.models)} cannot make up "
                    f"{system.describe(feed)}."
                )
            # Beside a critical point, states that differ may be one phase.
            return _merged(mixture, within=5e-3)
        known = [old + new for old, new in zip(known, minima, strict=True)]
    raise ConvergenceError(
        f"no stable equilibrium was found for {system.describe(feed)} at {T:g} K."
    )


def _lowest_mixture(
    known: list[States], feed: Array, T: float
) -> tuple[Coexistence, bool]:
    """Return the best mixture of these states, and whether it makes up the whole feed.

    This is the simplex method. General solvers balance mass to about 1e-7, which
    loses a trace component.
    """
    size = len(feed)
    x = np.concatenate([np.eye(size), *(states.x for states in known)])
    g = np.concatenate([[_PLACEHOLDER_ENERGY] * size, *(states.g for states in known)])
    basis, amounts = np.arange(size), feed.copy()
    for _ in range(200 * size):
        mu = np.linalg.solve(x[basis], g[basis])
        force = x @ mu - g
        force[basis] = 0
        entering = force.argmax()
        if force[entering] < 1e-9 + 1e-15 * np.abs(mu).max():
            break
        shares = np.linalg.solve(x[basis].T, x[entering])
        room = np.where(shares > 1e-11, amounts / np.maximum(shares, 1e-11), np.inf)
        leaving = room.argmin()
        amounts = np.maximum(amounts - room[leaving] * shares, 0)
        basis[leaving], amounts[leaving] = entering, room[leaving]
    starts = np.cumsum([size, *map(len, known)])
    is_held = (basis >= size) & (amounts > 0)
    phases = (np.searchsorted(starts, basis[is_held], side="right") - 1).tolist()
    pairs = zip(phases, basis[is_held], strict=True)
    states = tuple(known[phase][[row - starts[phase]]] for phase, row in pairs)
    mixture = Coexistence(
        tuple(phases), states, amounts[None, is_held], mu[None], np.array([T])
    )
    return mixture, bool(amounts[basis < size].sum() < 1e-13)


def _refined(
    system: System, feed: Array, mixture: Coexistence, is_first: bool
) -> Coexistence | None:
    """Return the exact equilibrium of a mixture's phases, less any that run out."""
    states = list(mixture.states)
    for i, phase in enumerate(system.phases[p] for p in mixture.phases):
        # Close samples are a good enough start, and neighbours are mostly one state.
        if not (is_first and phase.is_densely_sampled):
            states[i] = phase.relax(mixture.T, states[i].y, mixture.mu)
    guess = _merged(replace(mixture, states=tuple(states)), 0.03 if is_first else 1e-3)
    while guess.phases:
        exact, converged, _ = solve(system, feed, guess)
        if converged[0] and exact.needs_every_phase(feed)[0]:
            return exact
        if not converged[0]:
            break
        guess = exact.only(np.argsort(exact.amounts[0])[1:].tolist())
    return None


def _merged(mixture: Coexistence, within: float) -> Coexistence:
    """Join states of one phase whose mole fractions differ by less than ``within``."""
    states, amounts = list(mixture.states), mixture.amounts[0].copy()
    for i, j in combinations(np.argsort(-amounts).tolist(), 2):
        a, b = states[i], states[j]
        is_alike = mixture.phases[i] == mixture.phases[j] and a.distance(b)[0] < within
        if is_alike and amounts[i] and amounts[j]:
            share = amounts[j] / (amounts[i] + amounts[j])
            # The mean of two mirror images of an ordered state is disordered.
            y = b.y if np.abs(a.y - b.y).max() < MIN_ORDER_JUMP else a.y
            pairs = ((a.y, y), (a.x, b.x), (a.g, b.g))
            states[i] = States(*(p + share * (q - p) for p, q in pairs))
            amounts[i], amounts[j] = amounts[i] + amounts[j], 0
    merged = replace(mixture, states=tuple(states), amounts=amounts[None])
    return merged.only(np.flatnonzero(amounts).tolist())
