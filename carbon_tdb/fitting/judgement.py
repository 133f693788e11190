"""A database before and after a fit, against the measurements."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pycalphad import Database

from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.errors import CarbonTdbWarning
from carbon_tdb.fitting.observations import Dataset
from carbon_tdb.fitting.problem import FitProblem
from carbon_tdb.fitting.recomputed import (
    Recomputed,
    binary_points,
    compare,
    false_fields,
    mapped_range,
)
from carbon_tdb.fitting.residual import Comparison
from carbon_tdb.plots.fit import FittedBinary

_QUANTITIES = {
    "ZPF_T": "phase boundary temperature",
    "ZPF_X": "phase composition",
    "TRANSITION_T": "transition temperature",
    "TRANSITION_HEAT": "transition heat",
    "STABLE_PHASES": "driving force of absent phases",
    "MESOPHASE_CONTENT": "mesophase content",
    "COKE_COMPOSITION": "H or S in coke",
    "VISCOSITY": "viscosity",
    "ACR": "RT ln(activity)",
}
_MARGIN = 25.0  # K, shown beyond the data
_SAME_COMPOSITION = 0.005


@dataclass(frozen=True)
class Judgement:
    """Each measurement with its computed values, and what the diagrams show."""

    points: list[dict[str, Any]]
    false_fields: list[dict[str, Any]]
    unmapped: list[str]
    binaries: list[FittedBinary]


def judge(
    problem: FitProblem,
    held_out: Sequence[Dataset],
    values: Array,
    written: Database,
    draws: Sequence[Array],
) -> Judgement:
    """Recompute equilibria at the start and in `written`, the new file, of `values`."""
    db, datasets = problem.db, [*problem.datasets, *held_out]
    measured = binary_points(db, datasets)
    ranges = {key: mapped_range(db, key, points) for key, points in measured.items()}
    after = Recomputed(written, ranges)
    # Remarks on any database but the new one would only mislead.
    with warnings.catch_warnings(action="ignore", category=CarbonTdbWarning):
        before = Recomputed(db, ranges)
        shown = {}
        for key in after.diagrams:
            T, (low, high) = [point.T_K for point in measured[key]], ranges[key]
            shown[key] = max(min(T) - _MARGIN, low), min(max(T) + _MARGIN, high)
        raised = false_fields(before, after, datasets)
        for key, diagram in after.diagrams.items():
            if any(field["components"] == list(diagram.components) for field in raised):
                shown[key] = ranges[key]
        cropped = Recomputed(written, shown)
        drawn = [
            Recomputed(problem.database_at(draw), shown) for draw in draws if shown
        ]
    points = []
    for group, is_held_out in ((problem.datasets, False), (held_out, True)):
        old = compare(db, group, problem.symbols, problem.start, before)
        new = compare(db, group, problem.symbols, values, after)
        points += [
            {
                "quantity": _QUANTITIES.get(a.output, a.output),
                "unit": a.unit,
                "reference": a.reference,
                "point": a.label,
                "held_out": is_held_out,
                "measured": float(a.measured),
                "before": None if a.computed is None else float(a.computed),
                "after": None if b.computed is None else float(b.computed),
            }
            for index, (a, b) in enumerate(zip(old, new, strict=True))
            if not _is_upright(new[index : index + 2])
        ]
    binaries = [
        FittedBinary(
            cropped.diagrams.get(key, diagram),
            measured[key],
            [draw.diagrams[key] for draw in drawn if key in draw.diagrams],
        )
        for key, diagram in after.diagrams.items()
    ]
    unmapped = [f"before the fit, {text}" for text in before.failures]
    return Judgement(points, raised, unmapped + after.failures, binaries)


def _is_upright(rows: Sequence[Comparison]) -> bool:
    """Say whether a boundary runs past a point too steeply to have a temperature.

    The rows are the point's temperature and its composition, which alone judges it.
    """
    if [row.output for row in rows] != ["ZPF_T", "ZPF_X"]:
        return False
    T, x = rows
    is_close = (
        x.computed is not None and abs(x.computed - x.measured) < _SAME_COMPOSITION
    )
    return T.computed is None and is_close
