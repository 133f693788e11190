"""The figure of an isopleth."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from carbon_tdb.equilibria.datasets import fractions_of
from carbon_tdb.plots import labels
from carbon_tdb.plots.style import panels, plain

# By the number of phases; single-phase fields take their phase's colour.
_SHADES = {2: "white", 3: "0.92", 4: "0.82"}
_SLIVER = 0.004


def plot_isopleth(
    result: xr.Dataset,
    ax: Axes | None = None,
    *,
    celsius: bool = False,
    basis: str = "mole",
) -> Axes:
    """Draw a vertical section, with its fields and invariant lines labelled.

    Parameters
    ----------
    result
        From `carbon_tdb.equilibria.isopleth`.
    ax, celsius, basis
        As for `plot`.

    Returns
    -------
    matplotlib.axes.Axes
        Its x is the fraction of the component that rises most from start to end,
        and its y the temperature.
    """
    x = fractions_of(result, "composition", basis)
    _, (ax,) = panels(ax, size=(6.4, 4.8))
    components = [plain(str(name)) for name in result["component"].values]
    rising = int((x[-1] - x[0]).argmax())
    across, unit = x[:, rising], labels.temperature_unit(celsius)
    T, low, high = (
        labels.shown_temperature(result[key].values, celsius)
        for key in ("T", "T_low", "T_high")
    )
    names = result["phases"].values.tolist()
    outlines = []
    for name, bottom, top in zip(names, low, high, strict=True):
        outlines.append(np.vstack([_line(across, bottom), _line(across, top)[::-1]]))
        colour = _SHADES.get(min(name.count(" + ") + 1, 4)) or labels.tint(name)
        ax.fill(*outlines[-1].T, color=colour, linewidth=0.4)
    is_invariant = result["is_invariant"].values
    for row in T[~is_invariant]:
        ax.plot(*_line(across, row).T, **labels.BOUNDARY)
    for link in _links(across, np.array(names), low, high):
        ax.plot(*link, solid_capstyle="butt", **labels.BOUNDARY)
    levels: dict[str, list[NDArray[Any]]] = {}
    for row in T[is_invariant]:
        line = _line(across, row)
        ax.plot(*line.T, color=labels.INVARIANT_COLOUR, linewidth=1.2, zorder=3)
        levels.setdefault(f"{line[0, 1]:.1f} {unit}", []).append(line)

    T_range = result.attrs["T_range_K"]
    labels.frame_diagram(ax, T_range, celsius, basis, components[rising])
    ax.set_xlim(*across[[0, -1]])
    for side, end in (("left", x[0]), ("right", x[-1])):
        parts = [f"{v:.3g} {n}" for n, v in zip(components, end, strict=True) if v > 0]
        title = components[end.argmax()] if len(parts) == 1 else " + ".join(parts)
        ax.set_title(title, loc=side, fontsize=9)  # type: ignore[arg-type]

    labeller = labels.Labeller(ax)
    for text, lines in levels.items():
        ends = np.vstack(lines)
        labeller.invariant(text, (ends.min(axis=0) + ends.max(axis=0)) / 2)
    _label_fields(labeller, names, outlines, abs(across[-1] - across[0]))
    return ax


def _line(across: NDArray[Any], T: NDArray[Any]) -> NDArray[Any]:
    return np.column_stack([across, T])[np.isfinite(T)]


def _links(
    across: NDArray[Any], names: NDArray[Any], low: NDArray[Any], high: NDArray[Any]
) -> Iterator[tuple[NDArray[Any], NDArray[Any]]]:
    """Yield the upright bits of boundary between two positions with unlike fields."""
    exists = np.isfinite(low)
    for index in np.flatnonzero((exists[:, 1:] != exists[:, :-1]).any(axis=0)):
        for a in np.flatnonzero(exists[:, index]):
            for b in np.flatnonzero(exists[:, index + 1] & (names != names[a])):
                bottom = max(low[a, index], low[b, index + 1])
                top = min(high[a, index], high[b, index + 1])
                if top > bottom:
                    middle = across[index : index + 2].mean()
                    yield np.full(2, middle), np.array([bottom, top])


def _label_fields(
    labeller: labels.Labeller,
    names: list[str],
    outlines: list[NDArray[Any]],
    width: float,
) -> None:
    """Name each field within itself if there is room, or else by a leader line."""

    def style(name: str) -> dict[str, Any]:
        is_mixed = " + " in name
        return {"color": "0.25", "fontsize": labels.FONT_SIZE - 1} if is_mixed else {}

    fields = sorted(
        zip(names, outlines, strict=True), key=lambda f: -np.ptp(f[1][:, 0])
    )
    named = {n for n, outline in fields if labeller.inside(n, outline, **style(n))}
    for name, outline in fields:
        if name not in named and np.ptp(outline[:, 0]) > _SLIVER * width:
            named.add(name)
            bottom, top = np.split(outline, 2)
            middle = (bottom + top[::-1]) / 2
            along = (middle[:, 0] - middle[0, 0]) / np.ptp(middle[:, 0])
            room = (top[::-1, 1] - bottom[:, 1] + 1e-6) * along * (1 - along)
            labeller.beside(name, middle[room.argmax()], **style(name))
