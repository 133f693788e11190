"""A fit's diagrams with their uncertainty, and computed against measured values."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from carbon_tdb.equilibria.diagrams.binary import BinaryDiagram, Field
from carbon_tdb.equilibria.diagrams.measurements import Measurement
from carbon_tdb.plots import labels
from carbon_tdb.plots.binary import plot_binary
from carbon_tdb.plots.measurements import plot_measurements
from carbon_tdb.plots.style import PALETTE, new_figure

_BAND = "#F5B971"


class FittedBinary(NamedTuple):
    """A fitted diagram, its data, and the diagrams of parameters drawn at random."""

    diagram: BinaryDiagram
    points: Sequence[Measurement]
    draws: Sequence[BinaryDiagram]


def plot_fit(
    binaries: Sequence[FittedBinary], points: Sequence[Mapping[str, Any]]
) -> Figure:
    """Draw a panel for each binary, and one for each quantity of a report's points."""
    quantities = list(dict.fromkeys(point["quantity"] for point in points))
    count = len(binaries) + len(quantities)
    columns = min(count, 2 if count <= 4 else 3)
    figure, grid = new_figure(math.ceil(count / columns), columns, squeeze=False)
    axes = list(grid.flat)
    for ax in axes[count:]:
        ax.remove()
    for ax, binary in zip(axes, binaries, strict=False):
        plot_binary(binary.diagram, ax)
        _band(ax, binary)
        plot_measurements(binary.points, binary.diagram, ax)
    for ax, quantity in zip(axes[len(binaries) :], quantities, strict=False):
        _parity(ax, [point for point in points if point["quantity"] == quantity])
    return figure


def _band(ax: Axes, binary: FittedBinary) -> None:
    """Shade all that lies between a boundary and its place in any draw."""
    for draw in binary.draws:
        for field in draw.two_phase_fields:
            twin = _twin(field, binary.diagram) or field
            for side in (0, 1):
                x = np.concatenate([field.x[:, side], twin.x[::-1, side]])
                T = np.concatenate([field.T_K, twin.T_K[::-1]])
                ax.fill(x, T, color=_BAND, alpha=0.45, linewidth=0.8, zorder=1.5)
    if binary.draws:
        ax.fill([], [], color=_BAND, label=f"spread of {len(binary.draws)} draws")


def _twin(field: Field, diagram: BinaryDiagram) -> Field | None:
    alike = [f for f in diagram.two_phase_fields if f.phases == field.phases]
    return min(alike, key=lambda f: abs(f.T_K.mean() - field.T_K.mean()), default=None)


def _parity(ax: Axes, points: Sequence[Mapping[str, Any]]) -> None:
    series: list[tuple[str, str, Sequence[Mapping[str, Any]], dict[str, Any]]] = [
        ("before", "before", points, {"marker": "x", "color": "0.6"}),
        (
            "after",
            "after",
            [p for p in points if not p["held_out"]],
            {"color": PALETTE[0]},
        ),
        (
            "after, held out",
            "after",
            [p for p in points if p["held_out"]],
            {"marker": "s", "color": PALETTE[1]},
        ),
    ]
    for label, key, own, style in series:
        if pairs := [(p["measured"], p[key]) for p in own if p[key] is not None]:
            measured, computed = np.transpose(pairs)
            ax.scatter(measured, computed, s=16, label=label, **style)
    first = points[0]
    ax.axline(
        (first["measured"],) * 2, slope=1, color="0.3", linewidth=0.7, label="equal"
    )
    ax.set(
        title=first["quantity"],
        xlabel=f"Measured ({first['unit']})",
        ylabel=f"Computed ({first['unit']})",
    )
    ax.legend(fontsize=labels.FONT_SIZE - 1)
