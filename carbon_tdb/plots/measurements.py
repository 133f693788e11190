"""Measured points over a calculated diagram."""

import itertools
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from carbon_tdb._arguments import warn
from carbon_tdb.equilibria.datasets import on_basis
from carbon_tdb.equilibria.diagrams.binary import BinaryDiagram
from carbon_tdb.equilibria.diagrams.measurements import Measurement
from carbon_tdb.equilibria.diagrams.ternary import Isotherm
from carbon_tdb.plots import labels
from carbon_tdb.plots.style import plain
from carbon_tdb.plots.triangle import triangle_xy

#: A point belongs to an isotherm if it was measured this close to it, in K.
ISOTHERM_TOLERANCE = 1.0


def plot_measurements(
    points: Sequence[Measurement],
    diagram: BinaryDiagram | Isotherm,
    ax: Axes,
    *,
    celsius: bool = False,
    basis: str = "mole",
) -> Axes:
    """Draw measured points over a diagram, with a marker for each reference.

    Parameters
    ----------
    points
        From `carbon_tdb.read_measurements`.
    diagram
        The result that is drawn on `ax`. Points that lie off it are counted in a
        warning.
    ax, celsius, basis
        As the diagram was drawn.
    """
    T = np.array([point.T_K for point in points])
    x = [[p.composition.get(name, 0.0) for name in diagram.components] for p in points]
    x_drawn = on_basis(np.reshape(x, (len(T), -1)), diagram.molar_masses_g_mol, basis)
    if isinstance(diagram, Isotherm):
        xy, shown = triangle_xy(x_drawn), abs(T - diagram.T_K) <= ISOTHERM_TOLERANCE
        where = f"the isotherm at {diagram.T_K:g} K"
    else:
        xy = np.column_stack([x_drawn[:, 1], labels.shown_temperature(T, celsius)])
        shown = (diagram.T_range_K[0] <= T) & (diagram.T_range_K[1] >= T)
        where = "the diagram"
    shown &= np.isclose(np.sum(x, axis=1), 1)
    if not shown.all():
        warn(f"{np.sum(~shown)} of {len(T)} measured points lie off {where}.")
    references = np.array([point.reference for point in points])
    for reference, marker in zip(
        dict.fromkeys(references[shown]), itertools.cycle("os^Dv")
    ):
        across, up = xy[shown & (references == reference)].T
        ax.scatter(
            across,
            up,
            s=20,
            marker=marker,
            facecolors="none",
            edgecolors="black",
            linewidths=0.8,
            label=plain(reference),
            zorder=6,
            clip_on=False,
        )
    if shown.any():
        ax.legend(fontsize=labels.FONT_SIZE - 1, framealpha=0.9, edgecolor="none")
    return ax
