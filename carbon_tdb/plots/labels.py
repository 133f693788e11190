"""Units for a diagram's axes, and labels that keep out of each other's way."""

from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import Bbox
from numpy.typing import ArrayLike, NDArray

from carbon_tdb.plots.style import PALETTE, phase_colour, plain
from carbon_tdb.units import ZERO_CELSIUS

FONT_SIZE = 7.5
BOUNDARY: dict[str, Any] = {"color": "black", "linewidth": 0.9}
INVARIANT_COLOUR = PALETTE[1]


def shown_temperature(T: ArrayLike, celsius: bool) -> NDArray[Any]:
    """Convert kelvin to the scale that is drawn."""
    return np.asarray(T) - (ZERO_CELSIUS if celsius else 0)


def temperature_unit(celsius: bool) -> str:
    """Return the symbol of the scale that is drawn."""
    return "°C" if celsius else "K"


def tint(phase: str) -> tuple[float, ...]:
    """Return the pale colour of a phase's field; of ``A/B`` that of the first."""
    return phase_colour(phase.partition("/")[0], paleness=0.75)


def frame_diagram(
    ax: Axes, T_range: ArrayLike, celsius: bool, basis: str, component: str
) -> None:
    """Set up axes of temperature (K) against one component's fraction."""
    ax.grid(False)
    ax.set_axisbelow(False)
    ax.set(
        ylim=shown_temperature(T_range, celsius),
        xlabel=f"{basis.capitalize()} fraction of {component}",
        ylabel=f"Temperature ({temperature_unit(celsius)})",
    )


class Labeller:
    """Places labels on axes whose limits are final; all positions are in data units."""

    def __init__(self, axes: Axes) -> None:
        self._axes = axes
        figure = cast(Figure, axes.figure.figure)
        figure.draw_without_rendering()  # settles the layout
        self._taken = [text.get_window_extent() for text in axes.texts]
        self._frame = axes.get_window_extent()
        self._pixels_per_point = figure.dpi / 72
        drawn = [axes.transData.transform(line.get_xydata()) for line in axes.lines]
        self._lines = [Path(points) for points in drawn if len(points) > 1]

    def inside(self, text: str, outline: ArrayLike, **style: Any) -> bool:
        """Write within a polygon, as far from its edge as can be; False if no room."""
        polygon = self._axes.transData.transform(outline)
        path = Path(np.vstack([polygon, polygon[:1]]))
        spans = np.linspace(polygon.min(axis=0), polygon.max(axis=0), 31)[1:-1].T
        grid = np.stack(np.meshgrid(*spans), axis=-1).reshape(-1, 2)
        grid = grid[path.contains_points(grid)]
        if not len(grid):
            return False
        offsets = np.abs(grid[:, None] - _evenly_spaced(np.asarray(path.vertices)))
        off_centre = np.linalg.norm(grid - grid.mean(axis=0), axis=1)
        stacked = text.replace(" + ", "\n+ ")
        for words, rotation in dict.fromkeys([(text, 0), (stacked, 0), (text, 90)]):
            label = self._text(words, rotation=rotation, **style)
            size = label.get_window_extent().size
            room = (offsets - size / 2).max(axis=2).min(axis=1)
            for index in np.argsort(0.05 * off_centre - room)[:80]:
                box = _box(grid[index], size)
                if room[index] > 0 and self._is_free(box) and not self._crossings(box):
                    self._settle(label, box)
                    return True
            label.remove()
        return False

    def centred(self, text: str, point: ArrayLike, **style: Any) -> bool:
        """Write on a point; False if a line or another label is in the way."""
        label = self._text(text, **style)
        centre = self._axes.transData.transform(point)
        box = _box(centre, label.get_window_extent().size)
        if self._is_free(box) and not self._crossings(box):
            self._settle(label, box)
            return True
        label.remove()
        return False

    def beside(
        self, text: str, point: ArrayLike, *, leader: bool = True, **style: Any
    ) -> None:
        """Write near a point, clear of other labels, and of lines where possible."""
        label = self._text(text, **style)
        size = label.get_window_extent().size
        target = self._axes.transData.transform(point)
        options = []
        for gap in (6, 14, 24, 40, 60) if leader else (1.5, 5, 10, 20):
            for rank, (dx, dy) in enumerate(_DIRECTIONS):
                reach = size / 2 + gap * self._pixels_per_point
                box = _box(target + np.array([dx, dy]) * reach, size)
                link = Path([np.clip(target, box.min, box.max), target])
                cost = gap + rank / 4 + 25 * self._crossings(box)
                cost += 40 * sum(link.intersects_bbox(b, False) for b in self._taken)
                options.append((cost + 1000 * (not self._is_free(box)), gap, box))
        _, gap, box = min(options, key=lambda option: option[0])
        self._settle(label, box)
        if leader or gap > 5:
            start = np.clip(target, box.min, box.max)
            ends = self._axes.transData.inverted().transform([start, target])
            self._axes.plot(*ends.T, color="0.35", linewidth=0.5, clip_on=False)
            self._lines.append(Path([start, target]))

    def invariant(self, text: str, point: ArrayLike) -> None:
        """Write an invariant's temperature right beside it."""
        style: dict[str, Any] = {"color": INVARIANT_COLOUR, "fontsize": FONT_SIZE - 1}
        self.beside(text, point, leader=False, **style)

    def _text(self, text: str, **style: Any) -> Any:
        lines = "\n".join(map(plain, text.split("\n")))
        style = {"fontsize": FONT_SIZE, "ha": "center", "va": "center", **style}
        return self._axes.text(0, 0, lines, in_layout=False, zorder=5, **style)

    def _settle(self, label: Any, box: Bbox) -> None:
        centre = box.get_points().mean(axis=0)
        label.set_position(self._axes.transData.inverted().transform(centre))
        self._taken.append(box.padded(self._pixels_per_point))

    def _is_free(self, box: Bbox) -> bool:
        fits = self._frame.contains(*box.min) and self._frame.contains(*box.max)
        return fits and not box.count_overlaps(self._taken)

    def _crossings(self, box: Bbox) -> int:
        return sum(line.intersects_bbox(box, filled=False) for line in self._lines)


_DIRECTIONS = [(0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0)]


def _evenly_spaced(line: NDArray[Any]) -> NDArray[Any]:
    length = np.cumsum([0, *np.linalg.norm(np.diff(line, axis=0), axis=1)])
    at = np.linspace(0, length[-1], 300)
    return np.column_stack([np.interp(at, length, values) for values in line.T])


def _box(centre: NDArray[Any], size: NDArray[Any]) -> Bbox:
    return Bbox([centre - size / 2, centre + size / 2])
