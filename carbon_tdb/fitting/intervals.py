"""The central 95 % of a diagram's reactions and boundaries, over draws of a fit.

Each is followed among its own phases, so in some draws it may be metastable.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from carbon_tdb.equilibria.diagrams.binary import BinaryDiagram, Field
from carbon_tdb.equilibria.diagrams.reactions import Reaction
from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.errors import CarbonTdbError
from carbon_tdb.fitting.anchors import Case, anchor
from carbon_tdb.fitting.result import Band
from carbon_tdb.fitting.tracker import Solved, Tracker, can_follow
from carbon_tdb.fitting.trials import Trials

#: In K.
SAME_REACTION = 0.05

_PERCENTILES = (2.5, 97.5)
#: If more of the draws than this have no such equilibrium, there is no interval.
_MOST_LOST = 0.025
#: Up to this share of draws that warm starts lose goes to the exact solver.
_MOST_RETRIED = 0.1
_BAND_DRAWS, _BAND_POINTS = 200, 7
#: A boundary that spans less than this in mole fraction has its band across, not up.
_UPRIGHT = 0.05
_LEAST_FRACTION = 1e-6


class Intervals:
    """Of the `diagram` of a binary's `elements` at the fitted `values`."""

    def __init__(
        self,
        trials: Trials,
        elements: Sequence[str],
        diagram: BinaryDiagram,
        values: Array,
        draws: Array,
    ) -> None:
        self._trials, self._diagram = trials, diagram
        self._values, self._draws = values, draws
        self._system = trials.system(elements, diagram.pressure_Pa)

    def invariants(self) -> Iterator[dict[str, Any]]:
        """Yield each three-phase reaction, with the interval of its temperature."""
        for reaction in self._diagram.invariants:
            T, interval = self._of_reaction(reaction) or (reaction.T_K, None)
            yield {
                "components": list(self._diagram.components),
                "pressure_Pa": self._diagram.pressure_Pa,
                "type": reaction.type,
                "equation": reaction.equation,
                "T_K": float(T),
                "interval_95": interval,
            }

    def bands(self) -> Iterator[Band]:
        """Yield the band of each boundary that is not that of a compound."""
        for field in self._diagram.two_phase_fields:
            for side in (0, 1):
                if np.ptp(field.x[:, side]) > _LEAST_FRACTION:
                    yield from self._of_boundary(field, side)

    def _of_reaction(self, reaction: Reaction) -> tuple[float, list[float]] | None:
        """Return T, which a diagram has only to 0.002 K, and its interval."""
        names = [phase.name for phase in reaction.phases]
        x = [p.composition[self._diagram.components[1]] for p in reaction.phases]
        # Two phases that differ in composition are present, and another one joins.
        options = [i for i, name in enumerate(names) if names.count(name) == 1]
        if not options:
            return None
        forms = max(options, key=lambda i: np.ptp(np.delete(x, i)))
        feed, present = np.delete(x, forms).mean(), names[:forms] + names[forms + 1 :]
        case = self._case(feed, reaction.T_K, present, [names[forms]])
        draws = np.vstack([self._values, self._draws])
        (solved,) = self._solve([case], draws)
        if solved is None or not abs(solved.T[0] - reaction.T_K) < SAME_REACTION:
            return None
        lost = np.flatnonzero(np.isnan(solved.T))
        for i in lost if len(lost) <= _MOST_RETRIED * len(solved.T) else ():
            self._trials.set(draws[i])
            with suppress(CarbonTdbError):
                found = anchor(case)
                if sum(bool(own.amount) for own in found.candidates) == len(present):
                    solved.T[i] = found.T
        interval = _central(solved.T[1:])
        return (solved.T[0], interval) if interval else None

    def _of_boundary(self, field: Field, side: int) -> Iterator[Band]:
        line = np.column_stack([field.x[:, side], field.T_K])
        steps = np.abs(np.diff(line, axis=0) / (np.ptp(line, axis=0) + 1e-12))
        along = np.append(0, steps.sum(axis=1).cumsum())
        marks = np.linspace(0, along[-1], _BAND_POINTS)
        rows = np.unique(np.searchsorted(along, marks).clip(max=len(line) - 1))
        own, other = field.phases[side], field.phases[1 - side]
        is_upright = own == other or np.ptp(line[:, 0]) < _UPRIGHT
        cases = [
            self._case(field.x[i].mean(), field.T_K[i], field.phases)
            if is_upright
            else self._case(field.x[i, side], field.T_K[i], [own], [other])
            for i in rows.tolist()
        ]
        axis, shifts = int(not is_upright), {}
        solutions = self._solve(cases, self._draws[:_BAND_DRAWS])
        for i, solved in zip(rows, solutions, strict=True):
            if solved is not None:
                ends = (np.min, np.max)[side](solved.x[..., 1], axis=1)
                if interval := _central(ends if is_upright else solved.T):
                    shifts[i] = np.array(interval) - line[i, axis]
        if len(shifts) > 1:
            kept = slice(min(shifts), max(shifts) + 1)
            edges = np.array([line[kept], line[kept]])
            for edge, shift in zip(
                edges, np.transpose([*shifts.values()]), strict=True
            ):
                edge[:, axis] += np.interp(along[kept], along[[*shifts]], shift)
            yield Band(*edges)

    def _case(
        self, x: float, T: float, present: Sequence[str], forms: Sequence[str] = ()
    ) -> Case:
        feed = np.array([1 - x, x]).clip(_LEAST_FRACTION, 1 - _LEAST_FRACTION)
        sides = (_phases_labelled(self._system, own) for own in (present, forms))
        return Case(self._system, feed, float(T), *sides)

    def _solve(self, cases: list[Case], draws: Array) -> list[Solved | None]:
        """Return each case by draw; None if it cannot be followed."""
        self._trials.set(self._values)
        anchors = {}
        for i, case in enumerate(cases):
            with suppress(CarbonTdbError):
                if len(self._draws) and can_follow(found := anchor(case)):
                    anchors[i] = found
        solved = (
            Tracker([*anchors.values()], keeps_phases=True).solve(draws)
            if anchors
            else ()
        )
        each = dict(
            zip(anchors, map(Solved._make, zip(*solved, strict=True)), strict=True)
        )
        return [each.get(i) for i in range(len(cases))]


def _phases_labelled(system: System, labels: Sequence[str]) -> list[str]:
    """Return the phases that a diagram's labels stand for, ordering ones included."""
    names = {name for label in labels for name in label.split("/")}
    hints = {p.name: system.db.phases[p.name].model_hints for p in system.phases}
    return [p for p in hints if names & {p, hints[p].get("disordered_phase")}]


def _central(found: Array) -> list[float] | None:
    if np.isnan(found).mean() > _MOST_LOST:
        return None
    return np.nanpercentile(found, _PERCENTILES).tolist()
