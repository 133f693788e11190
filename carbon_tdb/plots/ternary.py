"""The figure of a ternary's isothermal section."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray

from carbon_tdb.equilibria.diagrams.ternary import Isotherm
from carbon_tdb.plots import labels
from carbon_tdb.plots.style import PALETTE, new_figure, plain

_CORNERS = np.array([[0, 0], [1, 0], [0.5, np.sqrt(3) / 2]])
_BACKING = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.8}
_TIE_SPACING = 0.03
_PANEL_INCHES = (5.2, 4.8)


def triangle_xy(fractions: ArrayLike) -> NDArray[Any]:
    """Return where fractions of three components, on the last axis, are drawn."""
    return np.asarray(fractions) @ _CORNERS


def plot_isotherm(
    section: Isotherm,
    ax: Axes | None = None,
    *,
    celsius: bool = False,
    basis: str = "mole",
) -> Axes:
    """Draw an isothermal section, with its tie-lines and three-phase triangles.

    Parameters
    ----------
    section
        From `carbon_tdb.equilibria.isotherm`. Its components take the left, right
        and top corners.
    ax
        Ordinary axes to draw on; by default a new figure. `triangle_xy` places
        further points on them.
    celsius
        Show the temperature in degC instead of K.
    basis
        ``"mole"`` or ``"mass"`` fractions.
    """
    if ax is None:
        _, ax = new_figure(size=_PANEL_INCHES)

    def place(x: ArrayLike) -> NDArray[Any]:
        return triangle_xy(labels.on_basis(x, section.molar_masses_g_mol, basis))

    draw_frame(ax, section.components, basis)
    outlines = []
    for field in section.two_phase_fields:
        ties = place(field.x)
        outlines.append((field.phases, np.vstack([ties[:, 0], ties[::-1, 1]])))
        # Each step is filled by itself, as a field may be a ring.
        steps = np.concatenate([ties[:-1], ties[1:, ::-1]], axis=1)
        ax.add_collection(
            PolyCollection(list(steps), color="white", linewidth=0.3, zorder=1.1)
        )
        ax.add_collection(
            LineCollection(_spaced(ties), color=PALETTE[2], linewidth=0.45, zorder=1.2)
        )
        for side in (0, 1):
            ax.plot(*ties[:, side].T, **labels.BOUNDARY)
        for last in ties[[0, -1]]:
            # A gap's tie-lines stop just short of its critical point.
            if len(set(field.phases)) == 1 and np.linalg.norm(last[0] - last[1]) < 0.12:
                ax.plot(*last.T, **labels.BOUNDARY)
    for triangle in section.invariants:
        corners = place([list(p.composition.values()) for p in triangle.phases])
        outlines.append((tuple(p.name for p in triangle.phases), corners))
        edge = labels.INVARIANT_COLOUR
        ax.fill(*corners.T, facecolor="#FBE6D4", edgecolor=edge, lw=0.9, zorder=1.3)
    T = labels.shown_temperature(section.T_K, celsius)
    ax.set_title(f"{T:g} {labels.temperature_unit(celsius)}", loc="left", y=0.92)

    labeller = labels.Labeller(ax)
    for region in section.single_phase_fields:
        at = place(region.x)
        if region.area_fraction < 1e-6:
            ax.plot(*at, "o", color="black", markersize=2.5)
        if not labeller.centred(region.phase, at):
            labeller.beside(region.phase, at, bbox=_BACKING)
    for phases, outline in outlines:
        labeller.inside(
            " + ".join(phases),
            outline,
            color="0.3",
            fontsize=labels.FONT_SIZE - 1,
            bbox=_BACKING if len(phases) == 2 else None,
        )
    return ax


def isotherm_panels(
    sections: Sequence[Isotherm], *, celsius: bool = False, basis: str = "mole"
) -> Figure:
    """Return a figure with a panel for each section; see `plot_isotherm`."""
    columns = int(np.ceil(np.sqrt(len(sections))))
    rows = -(-len(sections) // columns)
    width, height = _PANEL_INCHES
    figure, _ = new_figure(rows, columns, size=(width * columns, height * rows))
    # Labels are fitted panel by panel, so no later panel may move an earlier one.
    figure.set_layout_engine("none")
    for index, ax in enumerate(figure.axes):
        row, column = divmod(index, columns)
        ax.set_position((column / columns, 1 - (row + 1) / rows, 1 / columns, 1 / rows))
        ax.set_axis_off()
    for section, ax in zip(sections, figure.axes, strict=False):
        plot_isotherm(section, ax, celsius=celsius, basis=basis)
    return figure


def _spaced(ties: NDArray[Any]) -> list[NDArray[Any]]:
    """Return tie-lines at about even distances."""
    kept = [ties[0]]
    for tie in ties[1:]:
        if np.linalg.norm(tie - kept[-1], axis=1).max() > _TIE_SPACING:
            kept.append(tie)
    return kept


def draw_frame(ax: Axes, components: Sequence[str], basis: str) -> None:
    """Draw the triangle, with its scales and the components' names."""
    ax.set_axis_off()
    ax.set(aspect="equal", xlim=(-0.14, 1.14), ylim=(-0.15, 1.0))
    ax.fill(*_CORNERS.T, color="#E1EEF6", linewidth=0, zorder=1)
    ax.plot(*_CORNERS[[0, 1, 2, 0]].T, color="black", linewidth=1.0)
    centred: dict[str, Any] = {"ha": "center", "va": "center"}
    for index, rotation in enumerate((60, 0, -60)):
        # A component's scale runs along the side that rises to its corner, and its
        # ticks continue the lines on which its fraction is constant.
        start, corner, third = (_CORNERS[(index + k) % 3] for k in (-1, 0, 1))
        outward = start - third
        for fraction in np.arange(1, 10) / 10:
            at = start + fraction * (corner - start)
            tick = np.array([at, at + 0.015 * outward])
            ax.plot(*tick.T, color="black", linewidth=0.6)
            if round(10 * fraction) % 2 == 0:
                x, y = at + 0.048 * outward
                ax.text(x, y, f"{fraction:.1f}", fontsize=8, **centred)
        middle, name = (start + corner) / 2, plain(components[index])
        x, y = middle + 0.13 * (middle - third)
        title = f"{basis.capitalize()} fraction of {name}"
        ax.text(x, y, title, rotation=rotation, fontsize=9, **centred)
        x, y = corner + np.array([0, 0.035 if index == 2 else -0.07])
        ax.text(x, y, name, fontsize=10, **centred)
