"""A fit's diagrams with their uncertainty, and computed against measured values."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from carbon_tdb.equilibria.diagrams.binary import BinaryDiagram, Field
from carbon_tdb.fitting.result import FitResult, FittedBinary
from carbon_tdb.plots import labels
from carbon_tdb.plots.binary import plot_binary
from carbon_tdb.plots.measurements import plot_measurements
from carbon_tdb.plots.style import PALETTE, panels
from carbon_tdb.units import ZERO_CELSIUS

_BAND = "#F5B971"


def plot_fit(result: FitResult, ax: Any = None, *, celsius: bool = False) -> Axes:
    """Draw a fit's binaries with their data, and computed against measured values.

    Parameters
    ----------
    result
        From `carbon_tdb.fit`.
    ax
        Axes for the first panel, or a list of them; by default a new figure. Each
        binary has a panel, and then each measured quantity.
    celsius
        Show temperatures in degC.
    """
    binaries, points = result.binaries, result.report["points"]
    quantities = list(dict.fromkeys(point["quantity"] for point in points))
    count = len(binaries) + len(quantities)
    columns = min(count, 2 if count <= 4 else 3)
    _, axes = panels(ax, math.ceil(count / columns), columns)
    for spare in axes[count:] if ax is None else ():
        spare.remove()
    for panel, binary in zip(axes, binaries, strict=False):
        plot_binary(binary.diagram, panel, celsius=celsius)
        _band(panel, binary, ZERO_CELSIUS * celsius)
        plot_measurements(binary.points, binary.diagram, panel, celsius=celsius)
    for panel, quantity in zip(axes[len(binaries) :], quantities, strict=False):
        _parity(panel, [p for p in points if p["quantity"] == quantity], celsius)
    return axes[0]


def _band(ax: Axes, binary: FittedBinary, zero: float) -> None:
    """Shade all that lies between a boundary and its place in any draw."""
    for draw in binary.draws:
        for field in draw.two_phase_fields:
            twin = _twin(field, binary.diagram) or field
            for side in (0, 1):
                x = np.concatenate([field.x[:, side], twin.x[::-1, side]])
                T = np.concatenate([field.T_K, twin.T_K[::-1]]) - zero
                ax.fill(x, T, color=_BAND, alpha=0.45, linewidth=0.8, zorder=1.5)
    if binary.draws:
        ax.fill([], [], color=_BAND, label=f"spread of {len(binary.draws)} draws")


def _twin(field: Field, diagram: BinaryDiagram) -> Field | None:
    alike = [f for f in diagram.two_phase_fields if f.phases == field.phases]
    return min(alike, key=lambda f: abs(f.T_K.mean() - field.T_K.mean()), default=None)


def _parity(ax: Axes, points: Sequence[Mapping[str, Any]], celsius: bool) -> None:
    first = points[0]
    is_celsius = celsius and first["unit"] == "K"
    zero, unit = (ZERO_CELSIUS, "°C") if is_celsius else (0.0, first["unit"])

    def scatter(label: str, key: str, held_out: set[bool], **style: Any) -> None:
        own = [p for p in points if p["held_out"] in held_out and p[key] is not None]
        if own:
            measured, computed = ([p[k] - zero for p in own] for k in ("measured", key))
            ax.scatter(measured, computed, s=16, label=label, **style)

    scatter("before", "before", {False, True}, marker="x", color="0.6")
    scatter("after", "after", {False}, color=PALETTE[0])
    scatter("after, held out", "after", {True}, marker="s", color=PALETTE[1])
    on_line = first["measured"] - zero
    ax.axline((on_line, on_line), slope=1, color="0.3", linewidth=0.7, label="equal")
    ax.set_title(first["quantity"])
    ax.set(xlabel=f"Measured ({unit})", ylabel=f"Computed ({unit})")
    ax.legend(fontsize=labels.FONT_SIZE - 1)
