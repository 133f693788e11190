"""The global minimum of Gibbs energy at one composition and temperature.

A linear programme picks the lowest mixture of known states, Newton's method makes
it exact, and the tangent-plane test accepts it or supplies the states it missed.
"""

from dataclasses import dataclass

import numpy as np

from carbon_tdb.equilibria.solver.phase import (
    MIN_ORDER_JUMP,
    Array,
    R,
    States,
    order_jump,
)
from carbon_tdb.equilibria.solver.stability import TOLERANCE, depth_below, lowest_states
from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.errors import ConvergenceError, InputError

_MAX_ROUNDS = 60
_RELATIVE_BALANCE = 1e-10
# Each pure component is on offer at this Gibbs energy (J/mol), as a first mixture.
_PLACEHOLDER_ENERGY = 1e8


@dataclass(frozen=True)
class Part:
    """One state of the system's phase number ``phase``, and its share of the moles."""

    phase: int
    state: States
    amount: float


def minimise(system: System, T: float, feed: Array) -> tuple[list[Part], Array]:
    """Return the stable phases, and the chemical potentials in J/mol.

    ``T`` is in K, and ``feed`` holds mole fractions that are all above zero.
    """
    samples = system.sample(T)
    known = list(samples)
    for _ in range(_MAX_ROUNDS):
        mixture, plane, is_complete = _lowest_mixture(known, feed)
        solution = _solve(system, T, feed, mixture, plane) if is_complete else None
        if solution is not None:
            parts, mu = solution
            minima = lowest_states(system, T, known, mu)
            if depth_below(minima, mu) < TOLERANCE:
                return [part for part in parts if part.amount > 0], mu
            known = [old + new for old, new in zip(known, minima, strict=True)]
            for part in parts:
                known[part.phase] += part.state
        minima = lowest_states(system, T, known, plane)
        if depth_below(minima, plane) < 1e-3 * TOLERANCE:
            if not is_complete:
                raise InputError(
                    f"the phases {', '.join(system.models)} cannot make up "
                    f"{_describe(system, feed)}."
                )
            # Newton's method fails at a critical point, where dx/dmu is infinite.
            return _merge(mixture, within=5e-3), plane
        known = [old + new for old, new in zip(known, minima, strict=True)]
    raise ConvergenceError(
        f"no stable equilibrium was found for {_describe(system, feed)} at {T:g} K."
    )


def _describe(system: System, feed: Array) -> str:
    return " ".join(f"{name}={x:g}" for name, x in system.named(feed).items())


def _lowest_mixture(known: list[States], feed: Array) -> tuple[list[Part], Array, bool]:
    """Return the best mixture, its plane, and whether it makes up the whole feed.

    This is the simplex method. General solvers balance mass to about 1e-7, which
    loses a trace component.
    """
    size = len(feed)
    x = np.concatenate([np.eye(size), *(states.x for states in known)])
    g = np.concatenate([[_PLACEHOLDER_ENERGY] * size, *(states.g for states in known)])
    basis, amounts = np.arange(size), feed.copy()
    for _ in range(200 * size):
        mu = np.linalg.solve(x[basis], g[basis])
        height = g - x @ mu
        height[basis] = 0
        entering = height.argmin()
        if height[entering] > -1e-9 - 1e-15 * np.abs(mu).max():
            break
        shares = np.linalg.solve(x[basis].T, x[entering])
        room = np.where(shares > 1e-11, amounts / np.maximum(shares, 1e-11), np.inf)
        leaving = room.argmin()
        amounts = np.maximum(amounts - room[leaving] * shares, 0)
        basis[leaving], amounts[leaving] = entering, room[leaving]
    starts = np.cumsum([size, *(len(states) for states in known)])
    parts = []
    for row, amount in zip(basis, amounts, strict=True):
        if row >= size and amount > 0:
            phase = int(np.searchsorted(starts, row, side="right")) - 1
            parts.append(Part(phase, known[phase][[row - starts[phase]]], amount))
    return parts, mu, bool(amounts[basis < size].sum() < 1e-13)


def _merge(parts: list[Part], within: float) -> list[Part]:
    """Join states of one phase whose mole fractions differ by less than ``within``."""
    merged: list[Part] = []
    for part in sorted(parts, key=lambda part: -part.amount):
        for index, other in enumerate(merged):
            a, b = other.state, part.state
            if (
                other.phase == part.phase
                and np.abs(a.x - b.x).max() < within
                and order_jump(a.y, b.y)[0] < MIN_ORDER_JUMP
            ):
                amount = other.amount + part.amount
                share = part.amount / amount
                # The mean of two mirror images of an ordered state is disordered.
                y = b.y if np.abs(a.y - b.y).max() < MIN_ORDER_JUMP else a.y
                pairs = ((a.y, y), (a.x, b.x), (a.g, b.g))
                mean = States(*(p + share * (q - p) for p, q in pairs))
                merged[index] = Part(part.phase, mean, amount)
                break
        else:
            merged.append(part)
    return merged


def _solve(
    system: System, T: float, feed: Array, parts: list[Part], mu: Array
) -> tuple[list[Part], Array] | None:
    """Put these phases on one plane and balance the mass; None if that fails."""
    size, RT = len(feed), R * T
    for _ in range(30):
        parts = [
            Part(p.phase, system.phases[p.phase].relax(T, p.state.y, mu), p.amount)
            for p in parts
        ]
        parts = _merge(parts, within=1e-6)
        x = np.concatenate([p.state.x for p in parts])
        amounts = np.array([p.amount for p in parts])
        heights = np.concatenate([p.state.height(mu) for p in parts])
        held = amounts @ x
        if not (held > 0).all():
            return None
        # In logarithms, a dilute component is linear in its chemical potential.
        imbalance = np.log(feed / held)
        if np.abs(imbalance).max() < _RELATIVE_BALANCE and np.abs(heights).max() < 1e-7:
            return parts, mu
        response = sum(
            p.amount * system.phases[p.phase].response(T, p.state, mu)[0] for p in parts
        )
        matrix = np.zeros((size + len(parts),) * 2)
        matrix[:size] = np.hstack([RT * response, x.T]) / held[:, None]
        matrix[size:, :size] = x
        scale = np.maximum(np.abs(matrix).max(axis=0), 1)
        # Least squares, as a lone compound leaves its chemical potentials open.
        target = np.concatenate([imbalance, heights / RT])
        step = np.linalg.lstsq(matrix / scale, target, rcond=1e-12)[0] / scale
        step *= 3 / max(np.abs(step[:size]).max(), 3)
        mu, amounts = mu + RT * step[:size], amounts + step[size:]
        parts = [
            Part(p.phase, p.state, float(amount))
            for p, amount in zip(parts, amounts, strict=True)
            if amount > 1e-15
        ]
        if not parts:
            return None
    return None
