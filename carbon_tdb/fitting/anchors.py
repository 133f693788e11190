"""Exact equilibria, kept as the warm starts of those at other values of a fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from carbon_tdb.equilibria.solver.minimiser import global_minimum
from carbon_tdb.equilibria.solver.onsets import onset_temperature
from carbon_tdb.equilibria.solver.phase import Array, Phase, R
from carbon_tdb.equilibria.solver.stability import local_minima
from carbon_tdb.equilibria.solver.system import System

#: A state that lies within this many RT of the tangent plane is followed as a rival.
_RIVAL_REACH = 0.15
_SAME_STATE = 2e-3  # in site fractions


class Role(IntEnum):
    """What a state of a phase does in a case."""

    MEMBER = 0  # joins or leaves the equilibrium
    FORMS = 1  # the first of these to touch the plane fixes T
    WATCHED = 2  # only its driving force is wanted


class Case(NamedTuple):
    """The equilibrium of a feed at T (K), among the phases `present`; None means all.

    With `forms`, T moves to where one of those phases joins. The largest driving force
    of the phases `watched` is reported. A case without a feed is given its plane.
    """

    system: System
    feed: Array | None
    T: float
    present: Sequence[str] | None = None
    forms: Sequence[str] = ()
    watched: Sequence[str] = ()


class Candidate(NamedTuple):
    """A local minimum of a phase, and its moles of components in the equilibrium."""

    phase: Phase
    y: Array
    role: Role
    amount: float = 0.0


@dataclass(frozen=True)
class Anchor:
    """A solved case: T in K, the potentials in J/mol, and the states to follow."""

    case: Case
    T: float
    mu: Array
    candidates: list[Candidate]

    def with_rivals(self, other: "Anchor") -> "Anchor":
        """Return this anchor, also following the states of the case at other values."""
        candidates = list(self.candidates)
        for candidate in other.candidates:
            _add(candidates, candidate._replace(amount=0.0))
        return Anchor(self.case, self.T, self.mu, candidates)


def anchor(case: Case, plane: Array | None = None) -> Anchor:
    """Solve a case with the global stability test, at its System's present values."""
    system, T, candidates = case.system, case.T, []
    roles = dict.fromkeys(case.watched, Role.WATCHED)
    if case.feed is not None:
        present = system if case.present is None else system.only(case.present)
        if case.forms:
            T = onset_temperature(system, case.feed, T, [*present.models], case.forms)
        state = global_minimum(present, case.feed, T)
        plane = state.mu[0]
        for i, own, amount in zip(
            state.phases, state.states, state.amounts[0], strict=True
        ):
            held = Candidate(present.phases[i], own.y[0], Role.MEMBER, amount)
            candidates.append(held)
        roles |= dict.fromkeys(present.models, Role.MEMBER)
        roles |= dict.fromkeys(case.forms, Role.FORMS)
    assert plane is not None
    concerned = system.only(roles)
    minima = local_minima(concerned, T, concerned.sample(T), plane)
    rivals = [
        (force, Candidate(phase, y, roles[phase.name]))
        for phase, states in zip(concerned.phases, minima, strict=True)
        for force, y in zip(states.driving_force(plane), states.y, strict=True)
    ]
    strongest = {Role.MEMBER: 0.0}
    for force, rival in sorted(rivals, key=lambda pair: -pair[0]):
        is_near = force > strongest.setdefault(rival.role, force) - _RIVAL_REACH * R * T
        # A compound costs next to nothing to follow.
        if is_near or not rival.phase.freedom:
            _add(candidates, rival)
    return Anchor(case, T, plane, candidates)


def _add(candidates: list[Candidate], new: Candidate) -> None:
    if not any(
        old.phase is new.phase and np.abs(old.y - new.y).max() < _SAME_STATE
        for old in candidates
    ):
        candidates.append(new)
