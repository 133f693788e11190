"""The figure of a ternary's liquidus projection."""

from collections import Counter
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.contour import ContourSet
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation
from numpy.typing import NDArray
from scipy.spatial import KDTree

from carbon_tdb.equilibria.datasets import fractions_of
from carbon_tdb.plots import labels
from carbon_tdb.plots.style import panels
from carbon_tdb.plots.triangle import draw_frame, triangle_xy

_TWO_LIQUIDS = "two liquids"
_LABEL_ROOM = 0.022
_LETTERS = {"eutectic": "E", "quasi-peritectic": "U", "peritectic": "P"}


def plot_liquidus(
    result: xr.Dataset,
    ax: Axes | None = None,
    *,
    celsius: bool = False,
    basis: str = "mole",
) -> Axes:
    """Draw a liquidus projection: isotherms, primary fields and invariant points.

    Arrows on the boundaries point to lower temperature.

    Parameters
    ----------
    result
        From `carbon_tdb.equilibria.liquidus_projection`. Its components take the
        left, right and top corners.
    ax
        Ordinary axes to draw on; by default a new figure. `triangle_xy` places
        further points on them.
    celsius, basis
        As for `plot`.
    """
    points, lines, invariants = (
        triangle_xy(fractions_of(result, f"{kind}composition", basis))
        for kind in ("", "boundary_", "invariant_")
    )
    _, (ax,) = panels(ax, size=(6.0, 5.5))
    unit = labels.temperature_unit(celsius)
    draw_frame(ax, result["component"].values.tolist(), basis)
    ax.set_title(f"Liquidus ({unit})", loc="left", y=0.92)
    splits, triangles = result["liquid_splits"].values, result["triangles"].values
    names = np.where(splits, _TWO_LIQUIDS, result["primary_phase"].values)
    mesh = Triangulation(points[:, 0], points[:, 1], triangles)
    for name in np.unique(names):
        inside = 1.0 * (names == name)
        colour = (0.85, 0.85, 0.85) if name == _TWO_LIQUIDS else labels.tint(name)
        ax.tricontourf(mesh, inside, [0.45, 2], colors=[colour], zorder=1.1)
    for line, T in zip(lines, result["boundary_T"].values, strict=True):
        _draw_boundary(ax, line[np.isfinite(T)], T[np.isfinite(T)])
    mesh.set_mask(splits[triangles].any(axis=1))
    T = labels.shown_temperature(result["T"].values, celsius)
    # The few points in a steep corner must not set the spacing.
    ticks = MaxNLocator(14, steps=[1, 2, 5, 10]).tick_values(
        *np.nanpercentile(T, [1, 100])
    )
    isotherms = ax.tricontour(
        mesh, np.nan_to_num(T), ticks, colors="0.4", linewidths=0.5, linestyles="solid"
    )
    sides = np.linspace(np.eye(3), np.roll(np.eye(3), 1, axis=0), 100).reshape(-1, 3)
    frame = triangle_xy(sides)
    drawn = np.vstack([frame, lines[np.isfinite(lines[..., 0])], points[splits]])
    _label_isotherms(ax, isotherms, drawn)

    labeller = labels.Labeller(ax)
    numbers: Counter[str] = Counter()
    key = []
    kelvin, kinds = result["invariant_T"].values, result["invariant_type"].values
    for at, T, kind in zip(invariants[:, 0], kelvin, kinds, strict=True):
        letter = _LETTERS.get(kind, kind[0].upper())
        numbers[letter] += 1
        tag = f"{letter}{numbers[letter]}"
        ax.plot(*at, "o", color=labels.INVARIANT_COLOUR, markersize=4, zorder=4)
        labeller.beside(tag, at, leader=False, color=labels.INVARIANT_COLOUR)
        key.append(f"{tag}  {labels.shown_temperature(T, celsius):.1f} {unit}")
    style: dict[str, Any] = {"fontsize": labels.FONT_SIZE, "va": "top"}
    ax.text(0.9, 0.97, "\n".join(key), color=labels.INVARIANT_COLOUR, **style)
    for name in np.unique(names):
        others = np.vstack([points[names != name], frame])
        _label_field(labeller, name, points[names == name], others)
    return ax


def _draw_boundary(ax: Axes, line: NDArray[Any], T: NDArray[Any]) -> None:
    ax.plot(*line.T, color="black", linewidth=1.2, zorder=3)
    length = np.cumsum([0, *np.linalg.norm(np.diff(line, axis=0), axis=1)])
    # An arrow for each stretch between the ends and a maximum or minimum.
    turns = np.unique(length[np.array([0, T.argmax(), T.argmin(), -1])])
    for middle in ((turns[1:] + turns[:-1]) / 2)[np.diff(turns) > 0.05]:
        at = middle + np.array([-0.01, 0.01])
        ends = np.column_stack([np.interp(at, length, values) for values in line.T])
        head, tail = ends[np.argsort(np.interp(at, length, T))]
        arrow = {"arrowstyle": "-|>", "color": "black", "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", head, tail, arrowprops={**arrow, "linewidth": 0.6}, zorder=3)


def _label_isotherms(ax: Axes, isotherms: ContourSet, drawn: NDArray[Any]) -> None:
    """Number each isotherm where it is furthest from all else, if there is room."""
    places = []
    for pieces in isotherms.allsegs:
        for piece in filter(len, pieces):
            room, _ = KDTree(drawn).query(piece)
            if room.max() > _LABEL_ROOM:
                places.append(tuple(piece[room.argmax()]))
                drawn = np.vstack([drawn, places[-1]])
    if places:
        size = labels.FONT_SIZE - 1
        ax.clabel(isotherms, fmt="%g", fontsize=size, inline_spacing=2, manual=places)


def _label_field(
    labeller: labels.Labeller, name: str, own: NDArray[Any], others: NDArray[Any]
) -> None:
    """Write a name as deep within its field as there is room."""
    depth, _ = KDTree(others).query(own)
    deepest = own[np.argsort(-depth)[:120]]
    backing = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1.5}
    if not any(labeller.centred(name, at, bbox=backing) for at in deepest):
        labeller.beside(name, deepest[0], bbox=backing)
