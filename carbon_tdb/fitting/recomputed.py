"""Measurements beside recomputed equilibria.

A small driving force does not prove a right diagram, so phase boundaries are judged
on the stable diagram itself.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np
from pycalphad import Database

from carbon_tdb.equilibria.diagrams.binary import BinaryDiagram, map_binary
from carbon_tdb.equilibria.solver.minimiser import global_minimum
from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.equilibria.solver.transitions import transitions
from carbon_tdb.errors import CarbonTdbError, ConvergenceError
from carbon_tdb.fitting.observations import Dataset, TieLine
from carbon_tdb.fitting.phase_residuals import REACH
from carbon_tdb.fitting.residual import Comparison
from carbon_tdb.tdb.model_choice import Models, models_for

#: Elements in alphabetical order, and the pressure in Pa.
Key = tuple[tuple[str, ...], float]
Ranges = dict[Key, tuple[float, float]]
#: An output, a label, the measured value, and the computed ones that may match it.
_Candidates = tuple[str, str, float, Iterable[float]]

_UNITS = {"ZPF_T": "K", "ZPF_X": "mol/mol", "STABLE_PHASES": "J/mol"}


class Recomputed:
    """A database's diagrams of some binaries, each over its range in K."""

    def __init__(self, db: Database, ranges: Ranges, models: Models = None) -> None:
        self.db, self._build_models = db, partial(models_for, models=models)
        self._systems: dict[Key, System] = {}
        self.diagrams: dict[Key, BinaryDiagram] = {}
        self.failures: list[str] = []
        self.map(ranges)

    def map(self, ranges: Ranges) -> None:
        """Map more binaries, or those at hand over other ranges."""
        for key, limits in ranges.items():
            try:
                self.diagrams[key] = map_binary(self.system(key), limits)
            except ConvergenceError as error:
                self.failures.append(f"{'-'.join(self.system(key).names)}: {error}")

    def system(self, key: Key) -> System:
        """Return the System of some elements at a pressure, which is built once."""
        if key not in self._systems:
            self._systems[key] = System(
                self.db, key[0], pressure=key[1], build_models=self._build_models
            )
        return self._systems[key]

    def tie_lines(self, dataset: Dataset) -> Iterator[Comparison]:
        """Yield the temperatures and compositions of a ZPF dataset."""
        for tie_line in dataset.tie_lines:
            key = tie_line.elements, tie_line.pressure
            system, phases = self.system(key), sorted(p for p, _ in tie_line.ends)
            is_invariant = len(tie_line.elements) == 2 and len(phases) == 3
            match = _invariant if is_invariant else _boundaries
            if len(tie_line.vertices) == 1:
                match = _one_phase
            rows = match(tie_line, phases, system, self.diagrams.get(key))
            for output, label, measured, found in rows:
                title = f"{'-'.join(system.names)} {'+'.join(phases)}{label}"
                values = measured, _nearest(found, measured), _UNITS[output]
                yield Comparison(output, dataset.reference, title, *values)


def _invariant(
    tie_line: TieLine, phases: list[str], system: System, diagram: BinaryDiagram | None
) -> Iterator[_Candidates]:
    reactions = diagram.invariants if diagram else ()
    alike = [r for r in reactions if sorted(p.name for p in r.phases) == phases]
    match = min(alike, key=lambda r: abs(r.T_K - tie_line.T), default=None)
    yield "ZPF_T", " invariant", tie_line.T, [match.T_K] if match else []
    second, parts = system.names[1], match.phases if match else ()
    for end in tie_line.ends:
        if end.x is not None and end.is_mixed:
            found = [p.composition[second] for p in parts if p.name == end.phase]
            yield "ZPF_X", f": x({second}) of {end.phase}", float(end.x[1]), found


def _boundaries(
    tie_line: TieLine, phases: list[str], system: System, diagram: BinaryDiagram | None
) -> Iterator[_Candidates]:
    T, mixed = tie_line.T, [end for end in tie_line.ends if end.is_mixed]
    for phase, x in mixed or [end for end in tie_line.ends if end.x is not None][:1]:
        assert x is not None
        if diagram and mixed:
            sides = _sides(diagram, phase, phases)
            # Another neighbour may be the stable one, as for an inferred solid.
            found = _crossings(sides, x[1]) or _crossings(_sides(diagram, phase), x[1])
        else:
            found = _field_edges(system, phase, x, T)
        where = " ".join(f"{name}={f:.3g}" for name, f in system.named(x).items())
        yield "ZPF_T", f": edge of {phase} at {where}", T, found
        if diagram and len(mixed) > 1:
            label = f": x({system.names[1]}) of {phase} at {T:g} K"
            yield "ZPF_X", label, float(x[1]), _crossings([s[::-1] for s in sides], T)


def _one_phase(
    tie_line: TieLine, phases: list[str], system: System, diagram: BinaryDiagram | None
) -> Iterator[_Candidates]:
    """Yield how far a phase that was seen alone lies above the equilibrium, J/mol."""
    ((_, x),), T = tie_line.vertices, tie_line.T
    assert x is not None
    held, feed = system.holding(x), x[x > 0]
    try:
        alone, stable = (global_minimum(s, feed, T) for s in (held.only(phases), held))
        found = [float((alone.mu[0] - stable.mu[0]) @ feed)]
    except CarbonTdbError:
        found = []
    yield "STABLE_PHASES", f" alone at {system.describe(x)}, {T:g} K", 0.0, found


def _nearest(found: Iterable[float], measured: float) -> float | None:
    return min(map(float, found), key=lambda value: abs(value - measured), default=None)


def _sides(
    diagram: BinaryDiagram, phase: str, among: list[str] | None = None
) -> list[tuple[Array, Array]]:
    """Return x and T along each boundary of a phase, in all fields or those `among`."""
    return [
        (field.x[:, side], field.T_K)
        for field in diagram.two_phase_fields
        for side in (0, 1)
        if phase in field.phases[side].split("/")
        and among in (None, sorted(field.phases))
    ]


def _crossings(lines: Iterable[Sequence[Array]], level: float) -> list[float]:
    """Return each line's second coordinate wherever its first passes `level`."""
    found = []
    for along, other in lines:
        before, after = along[:-1] - level, along[1:] - level
        at = np.flatnonzero((before * after <= 0) & (before != after))
        share = before[at] / (before[at] - after[at])
        found += (other[at] + share * (other[at + 1] - other[at])).tolist()
    return found


def _field_edges(system: System, phase: str, x: Array, T: float) -> list[float]:
    try:
        steps = transitions(system, x, max(T - REACH, 1), T + REACH)
    except ConvergenceError:
        return []
    return [step.T_K for step in steps if (phase,) in (step.below, step.above)]
