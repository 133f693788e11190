"""A fit's draws of each function, and of each pair."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from carbon_tdb.errors import InputError
from carbon_tdb.fitting.result import FitResult
from carbon_tdb.plots.style import PALETTE, panels

_MOST_FUNCTIONS = 8


def draw_corner(result: FitResult, ax: Any) -> Axes:
    """Draw histograms with their 95 % intervals, and below them the pairs."""
    parameters = result.report["parameters"]
    names, entries = list(parameters), list(parameters.values())
    free = np.flatnonzero([bool(entry["interval_95"]) for entry in entries])
    if not len(free):
        raise InputError("the data constrain no function, so there is nothing to draw.")
    draws, title = np.asarray(result.draws), ""
    if len(free) > _MOST_FUNCTIONS:
        title = f"The {_MOST_FUNCTIONS} most correlated of {len(free)} functions"
        ties = np.abs(np.corrcoef(draws[:, free].T) - np.eye(len(free))).max(axis=1)
        free = np.sort(free[np.argsort(-ties)[:_MOST_FUNCTIONS]])
    count = len(free)
    figure, axes = panels(ax, count, count)
    if ax is None:
        side = max(1.7 * count + 1, 4)
        figure.set_size_inches(side, side)
        figure.suptitle(title)
    for number, panel in enumerate(axes):
        row, column = divmod(number, count)
        across, up = free[column], free[row]
        if column > row:
            panel.set_visible(False)
            continue
        if column == row:
            panel.hist(draws[:, across], bins=25, color=PALETTE[0], alpha=0.6)
            for end in entries[across]["interval_95"]:
                panel.axvline(end, color="0.3", linestyle="--", linewidth=0.8)
            panel.axvline(entries[across]["value"], color=PALETTE[1])
            panel.set_yticks([])
        else:
            style: Any = {"color": PALETTE[0], "alpha": 0.3, "linewidths": 0}
            panel.scatter(draws[:, across], draws[:, up], s=5, **style)
            panel.plot(
                entries[across]["value"], entries[up]["value"], "+", c=PALETTE[1]
            )
            panel.yaxis.set_major_locator(MaxNLocator(3))
            panel.set_ylabel("" if column else names[up])
        panel.set_xlim(draws[:, across].min(), draws[:, across].max())
        panel.xaxis.set_major_locator(MaxNLocator(3))
        panel.set_xlabel(names[across] if row == count - 1 else "")
        panel.tick_params(labelbottom=row == count - 1, labelleft=not column)
    return axes[0]
