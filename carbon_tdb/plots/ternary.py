"""The figure of a ternary's isothermal section."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from carbon_tdb.equilibria.datasets import on_basis
from carbon_tdb.equilibria.diagrams.measurements import Measurement
from carbon_tdb.equilibria.diagrams.ternary import Isotherm
from carbon_tdb.equilibria.paths.enthalpy_hull import lattice
from carbon_tdb.plots import labels
from carbon_tdb.plots.measurements import plot_measurements
from carbon_tdb.plots.style import new_figure
from carbon_tdb.plots.triangle import draw_frame, triangle_xy

_BACKING = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.8}
_TIE_SPACING = 0.03
_TINT_STEPS = 100
_PANEL_INCHES = (5.2, 4.8)


def plot_isotherm(
    section: Isotherm | Sequence[Isotherm],
    ax: Any = None,
    *,
    celsius: bool = False,
    basis: str = "mole",
    measured: Sequence[Measurement] = (),
) -> Axes:
    """Draw an isothermal section, with its tie-lines and three-phase triangles.

    Parameters
    ----------
    section
        From `carbon_tdb.equilibria.isotherm`, or from `isotherms` for a panel each.
        The components take the left, right and top corners.
    ax
        Ordinary axes to draw on, or a list of them; by default a new figure.
        `triangle_xy` places further points on them.
    celsius, basis
        As for `plot`.
    measured
        Points to draw over it, from `carbon_tdb.read_measurements`.
    """
    sections = [section] if isinstance(section, Isotherm) else section
    axes = _panels(len(sections)) if ax is None else list(np.ravel(ax))
    for one, panel in zip(sections, axes, strict=False):
        _draw(one, panel, celsius, basis)
        if measured:
            plot_measurements(measured, one, panel, celsius=celsius, basis=basis)
    return axes[0]


def _draw(section: Isotherm, ax: Axes, celsius: bool, basis: str) -> None:
    def place(x: ArrayLike) -> NDArray[Any]:
        return triangle_xy(on_basis(x, section.molar_masses_g_mol, basis))

    draw_frame(ax, section.components, basis)
    _tint_regions(section, ax, place)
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
            LineCollection(_spaced(ties), color="0.5", linewidth=0.45, zorder=1.2)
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
        ax.fill(*corners.T, facecolor="0.92", edgecolor=edge, lw=0.9, zorder=1.3)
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


def _tint_regions(
    section: Isotherm, ax: Axes, place: Callable[[ArrayLike], NDArray[Any]]
) -> None:
    """Colour each spot as the nearest known state; mixed fields cover theirs."""
    known = [(region.phase, region.x) for region in section.single_phase_fields]
    for field in section.two_phase_fields:
        known += [
            pair for tie in field.x for pair in zip(field.phases, tie, strict=True)
        ]
    if not known:
        return
    spots = triangle_xy(lattice(3, _TINT_STEPS))
    nearest = KDTree(place([x for _, x in known])).query(spots)[1]
    names = np.array([name for name, _ in known])[nearest]
    for name in np.unique(names):
        inside, colours = 1.0 * (names == name), [labels.tint(name)]
        ax.tricontourf(
            spots[:, 0], spots[:, 1], inside, [0.3, 2], colors=colours, zorder=1.05
        )


def _panels(count: int) -> list[Axes]:
    columns = int(np.ceil(np.sqrt(count)))
    rows = -(-count // columns)
    width, height = _PANEL_INCHES
    figure, _ = new_figure(rows, columns, size=(width * columns, height * rows))
    # Labels are fitted panel by panel, so no later panel may move an earlier one.
    figure.set_layout_engine("none")
    for index, ax in enumerate(figure.axes):
        row, column = divmod(index, columns)
        ax.set_position((column / columns, 1 - (row + 1) / rows, 1 / columns, 1 / rows))
        ax.set_axis_off()
    return figure.axes


def _spaced(ties: NDArray[Any]) -> list[NDArray[Any]]:
    """Return tie-lines at about even distances."""
    kept = [ties[0]]
    for tie in ties[1:]:
        if np.linalg.norm(tie - kept[-1], axis=1).max() > _TIE_SPACING:
            kept.append(tie)
    return kept
