"""The triangle on which a ternary's compositions are drawn."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

from carbon_tdb.plots.style import plain

_CORNERS = np.array([[0, 0], [1, 0], [0.5, np.sqrt(3) / 2]])


def triangle_xy(fractions: ArrayLike) -> NDArray[Any]:
    """Return where fractions of three components, on the last axis, are drawn."""
    return np.asarray(fractions) @ _CORNERS


def draw_frame(ax: Axes, components: Sequence[str], basis: str) -> None:
    """Draw the triangle, with its scales and the components' names."""
    ax.set_axis_off()
    ax.set(aspect="equal", xlim=(-0.14, 1.14), ylim=(-0.15, 1.0))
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
