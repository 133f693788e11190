"""Viscosity against temperature."""

import warnings
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from carbon_tdb.errors import ExtrapolationWarning
from carbon_tdb.plots.labels import shown_temperature, temperature_unit
from carbon_tdb.plots.style import PALETTE, panels, plain
from carbon_tdb.viscosity.curve import Curve, Curves

_RANKED_CURVES_DRAWN = 3


def plot_viscosity(
    curves: Sequence[Curve] | Curve,
    ax: Axes | None = None,
    *,
    measured: tuple[Sequence[float], Sequence[float]] = ((), ()),
    reach: Sequence[float] = (),
    celsius: bool = False,
) -> Axes:
    """Draw curves, the first with its prediction interval, and measured points.

    Parameters
    ----------
    curves
        From `carbon_tdb.viscosity`, best first. Of a ranking the best three are drawn,
        with its measurements and over its table.
    measured
        Temperatures (K) and viscosities (Pa s).
    reach
        Temperatures (K) to include beyond the first curve's data.
    ax, celsius
        As for `plot`.
    """
    _, (ax,) = panels(ax)
    if isinstance(curves, Curve):
        curves = [curves]
    elif isinstance(curves, Curves):
        with warnings.catch_warnings(action="ignore", category=ExtrapolationWarning):
            reach = [*reach, *curves.to_dataset()["T"].values]
        measured = measured if len(measured[0]) else curves.measured
        curves = curves[:_RANKED_CURVES_DRAWN]
    low, high = curves[0].T_range_K
    ends = min([low, *reach]), max([high, *reach])
    with warnings.catch_warnings(action="ignore", category=ExtrapolationWarning):
        for rank, curve in enumerate(curves):
            first, last = np.clip(ends, *curve.usable_K)
            T = np.linspace(first, last, 200)
            shown, colour = shown_temperature(T, celsius), PALETTE[rank % len(PALETTE)]
            ax.plot(
                shown,
                curve.viscosity(T),
                "--" if rank else "-",
                color=colour,
                linewidth=1 if rank else 1.8,
                label=plain(curve.name),
            )
            if rank == 0 and (limits := curve.interval(T)):
                ax.fill_between(
                    shown,
                    *limits,
                    color=colour,
                    alpha=0.2,
                    linewidth=0,
                    label="95 % prediction interval",
                )
    for start, end in ((ends[0], low), (high, ends[1])):
        if start < end:
            ax.axvspan(
                *shown_temperature([start, end], celsius), color="0.93", zorder=0
            )
            ax.set_title("Grey: extrapolated", loc="right", size=8)
    if len(measured[0]):
        shown = shown_temperature(measured[0], celsius)
        ax.plot(shown, measured[1], "ko", ms=4, label="given")
    ax.set(
        yscale="log",
        xlabel=f"Temperature ({temperature_unit(celsius)})",
        ylabel="Viscosity (Pa s)",
    )
    ax.legend(frameon=False, fontsize=8)
    return ax
