"""Measurements beside recomputed equilibria.

A small driving force does not prove a right diagram, so phase boundaries are judged
on the stable diagram itself.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from pycalphad import Database

from carbon_tdb.equilibria.diagrams.binary import (
    BinaryDiagram,
    default_range,
    map_binary,
)
from carbon_tdb.equilibria.diagrams.measurements import Measurement
from carbon_tdb.equilibria.paths.heating_path import transitions
from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.errors import ConvergenceError, InputError
from carbon_tdb.fitting.observations import Dataset, observations
from carbon_tdb.fitting.problem import FitProblem, residual_class
from carbon_tdb.fitting.residual import Comparison, ObservedResidual
from carbon_tdb.tdb.names import real_names
from carbon_tdb.tdb.validity import trusted_range

#: Elements in alphabetical order, and the pressure in Pa.
Key = tuple[tuple[str, ...], float]
#: A phase and its mole fractions, or None if they were not measured.
Vertex = tuple[str, Array | None]

#: How far from a measured temperature its match is sought, in K.
REACH = 60.0


def regions(dataset: Dataset) -> Iterator[tuple[Key, float, list[Vertex]]]:
    """Yield the system, temperature and vertices of each tie-line of a ZPF dataset."""
    elements, values = (
        tuple(sorted(set(dataset["components"]) - {"VA"})),
        dataset["values"],
    )
    T, P = (np.broadcast_to(dataset["conditions"][k], len(values)) for k in "TP")
    for index, region in enumerate(values):
        vertices: list[Vertex] = []
        for phase, names, fractions, *_ in region:
            given, x = dict(zip(names, fractions, strict=True)), None
            if None not in fractions:
                x = np.array(
                    [given.get(e, max(1 - sum(fractions), 0)) for e in elements],
                    dtype=float,
                )
            vertices.append((phase, x))
        yield (
            (elements, float(P[index])),
            float(T[index]),
            [v for v in vertices if v[0] != "__HYPERPLANE__"],
        )


def binary_points(
    db: Database, datasets: Sequence[Dataset]
) -> dict[Key, list[Measurement]]:
    """Return the measured points of each binary that has any."""
    names, points = real_names(db), dict[Key, list[Measurement]]()
    for dataset in datasets:
        found: list[tuple[Key, float, Array | None]] = []
        if dataset["output"] == "ZPF":
            found = [(key, T, x) for key, T, ends in regions(dataset) for _, x in ends]
        elif dataset["output"] == "TRANSITION_T":
            found = [
                ((p.components, p.pressure), p.value, p.x)
                for p in observations(dataset, 1)
            ]
        mark = " (held-out)" if "held-out" in (dataset.get("tags") or []) else ""
        for key, T, x in found:
            if len(key[0]) == 2 and x is not None:
                composition = {
                    names[e]: float(f) for e, f in zip(key[0], x, strict=True)
                }
                points.setdefault(key, []).append(
                    Measurement(T, composition, "", dataset["reference"] + mark)
                )
    return points


def mapped_range(
    db: Database, key: Key, points: Sequence[Measurement]
) -> tuple[float, float]:
    """Return the trusted range in K, or else the usual one, widened to the data."""
    low, high = trusted_range(db)
    if low is None or high is None:
        low, high = default_range(System(db, key[0], pressure=key[1]))
    T = [point.T_K for point in points]
    return max(min(low, min(T) - 15), 1), max(high, max(T) + 15)


class Recomputed:
    """A database's diagrams of some binaries, each over its range in K."""

    def __init__(self, db: Database, ranges: dict[Key, tuple[float, float]]) -> None:
        self.db, self._systems = db, dict[Key, System]()
        self.diagrams: dict[Key, BinaryDiagram] = {}
        self.failures: list[str] = []
        for key, limits in ranges.items():
            try:
                self.diagrams[key] = map_binary(self._system(key), limits)
            except ConvergenceError as error:
                self.failures.append(f"{'-'.join(self._system(key).names)}: {error}")

    def tie_lines(self, dataset: Dataset) -> Iterator[Comparison]:
        """Yield the temperatures and compositions of a ZPF dataset."""
        for key, T, ends in regions(dataset):
            for output, label, measured, computed in self._region(key, T, ends):
                unit = "mol/mol" if output == "ZPF_X" else "K"
                yield Comparison(
                    output, dataset["reference"], label, measured, computed, unit, 0.0
                )

    def _system(self, key: Key) -> System:
        if key not in self._systems:
            self._systems[key] = System(self.db, key[0], pressure=key[1])
        return self._systems[key]

    def _region(
        self, key: Key, T: float, ends: list[Vertex]
    ) -> Iterator[tuple[str, str, float, float | None]]:
        system, phases = self._system(key), sorted(phase for phase, _ in ends)
        title, diagram = (
            f"{'-'.join(system.names)} {'+'.join(phases)}",
            self.diagrams.get(key),
        )
        mixed = [
            (phase, x) for phase, x in ends if x is not None and x.max() < 1 - 1e-9
        ]
        if len(key[0]) == 2 and len(ends) == 3:
            alike = [
                r
                for r in (diagram.invariants if diagram else ())
                if sorted(p.name for p in r.phases) == phases
            ]
            match = min(alike, key=lambda r: abs(r.T_K - T), default=None)
            yield "ZPF_T", f"{title} invariant", T, match.T_K if match else None
            for phase, x in mixed:
                found = [
                    p.composition[system.names[1]]
                    for p in (match.phases if match else ())
                    if p.name == phase
                ]
                yield (
                    "ZPF_X",
                    f"{title}: x({system.names[1]}) of {phase}",
                    float(x[1]),
                    _nearest(found, x[1]),
                )
            return
        for phase, x in mixed or [(phase, x) for phase, x in ends if x is not None][:1]:
            where = " ".join(f"{name}={f:.3g}" for name, f in system.named(x).items())
            if diagram and mixed:
                found = [
                    t
                    for side in _sides(diagram, phase, phases)
                    for t in _crossings(side[0], side[1], x[1])
                ]
                # Another neighbour may be the stable one, as for an inferred solid.
                found = found or [
                    t
                    for side in _sides(diagram, phase)
                    for t in _crossings(side[0], side[1], x[1])
                ]
            else:
                found = _field_edges(system, phase, x, T)
            yield "ZPF_T", f"{title}: edge of {phase} at {where}", T, _nearest(found, T)
            if diagram and len(mixed) > 1:
                found = [
                    f
                    for side in _sides(diagram, phase, phases)
                    for f in _crossings(side[1], side[0], T)
                ]
                yield (
                    "ZPF_X",
                    f"{title}: x({system.names[1]}) of {phase} at {T:g} K",
                    float(x[1]),
                    _nearest(found, x[1]),
                )


def _nearest(found: Sequence[float], measured: float) -> float | None:
    return min(map(float, found), key=lambda value: abs(value - measured), default=None)


def _sides(
    diagram: BinaryDiagram, phase: str, among: list[str] | None = None
) -> Iterator[tuple[Array, Array]]:
    """Yield x and T along each boundary of a phase, in the fields of `among` or all."""
    for field in diagram.two_phase_fields:
        for side in (0, 1):
            if phase in field.phases[side].split("/") and among in (
                None,
                sorted(field.phases),
            ):
                yield field.x[:, side], field.T_K


def _crossings(along: Array, other: Array, level: float) -> list[float]:
    """Return `other` wherever the line `along` passes `level`."""
    offset = along - level
    at = np.flatnonzero((offset[:-1] * offset[1:] <= 0) & (offset[:-1] != offset[1:]))
    share = offset[at] / (offset[at] - offset[at + 1])
    return (other[at] + share * (other[at + 1] - other[at])).tolist()


def _field_edges(system: System, phase: str, x: Array, T: float) -> list[float]:
    try:
        steps = transitions(system, x, max(T - REACH, 1), T + REACH)
    except ConvergenceError:
        return []
    return [step.T_K for step in steps if (phase,) in (step.below, step.above)]


def compare(
    start: Database,
    datasets: Sequence[Dataset],
    symbols: Sequence[str],
    values: Array,
    at: Recomputed,
) -> list[Comparison]:
    """Return every measurement beside its value in `at`, the database of `values`."""
    rows: list[Comparison] = []
    ours = []
    for dataset in datasets:
        if dataset["output"] == "ZPF":
            rows += at.tie_lines(dataset)
        elif issubclass(residual_class(dataset, start), ObservedResidual):
            ours.append(dataset)
        else:
            rows += _properties(FitProblem(start, [dataset], symbols), values)
    return rows + (FitProblem(start, ours, symbols).comparisons(values) if ours else [])


def _properties(problem: FitProblem, values: Array) -> list[Comparison]:
    """Return the rows of one dataset that ESPEI itself computes."""
    (dataset,), (function,) = problem.datasets, problem.residual_functions
    misses, measured = (
        np.ravel(function.get_residuals(values)[0]),
        np.ravel(dataset["values"]),
    )
    if len(misses) != len(measured):
        raise InputError(
            f"ESPEI would use {len(misses)} of the {len(measured)} values; check "
            "'phases' and 'solver' against the database's sublattices"
        )
    output, phases = dataset["output"], "+".join(dataset["phases"])
    unit = "J/mol" if output.startswith("HM") else "J/(mol K)"
    return [
        Comparison(
            output,
            dataset["reference"],
            f"{phases}, value {i + 1}",
            float(x),
            float(x + miss) if np.isfinite(miss) else None,
            unit,
            0.0,
        )
        for i, (x, miss) in enumerate(zip(measured, misses, strict=True))
    ]


def false_fields(
    before: Recomputed, after: Recomputed, datasets: Sequence[Dataset]
) -> list[dict[str, Any]]:
    """Return the new diagrams' fields that neither the old ones nor the data have."""
    seen: list[tuple[tuple[str, ...], Counter[str]]] = []
    for dataset in datasets:
        if dataset["output"] == "ZPF":
            seen += [
                (key[0], Counter(p for p, _ in ends))
                for key, _, ends in regions(dataset)
            ]
        elif dataset["output"] in ("TRANSITION_T", "STABLE_PHASES"):
            for point in observations(dataset, 1):
                present, forms = (
                    point.details.get(k, []) for k in ("present", "forms")
                )
                seen.append((point.components, Counter([*present, *forms])))
    found = []
    for key in sorted(before.diagrams.keys() & after.diagrams.keys()):
        old, new = (
            d.diagrams[key].single_phase_fields + d.diagrams[key].two_phase_fields
            for d in (before, after)
        )
        measured = [phases for elements, phases in seen if elements == key[0]]
        start = before.diagrams[key]
        for field in new:
            low, high = map(float, field.T_K[[0, -1]])
            spans = [
                f.T_K[[0, -1]] for f in old if sorted(f.phases) == sorted(field.phases)
            ]
            # Phases that meet at a reaction have a field, even one too thin to map.
            spans += [
                np.full(2, reaction.T_K)
                for reaction in start.invariants + start.pure_transitions
                if Counter(field.phases) <= Counter(p.name for p in reaction.phases)
            ]
            # A field that returns far from where it was is as false as a new one.
            is_old = any(a - REACH < high and low < b + REACH for a, b in spans)
            is_measured = any(Counter(field.phases) <= phases for phases in measured)
            is_at_top = high >= after.diagrams[key].T_range_K[1]
            if not is_old and (is_at_top or not is_measured):
                names = list(after.diagrams[key].components)
                found.append(
                    {
                        "components": names,
                        "phases": list(field.phases),
                        "from_K": low,
                        "to_K": high,
                    }
                )
    return found
