"""Mesophase content against temperature, and the feed's split between the phases."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from carbon_tdb.errors import InputError
from carbon_tdb.pitch.results import FlashResult, PitchSweep
from carbon_tdb.plots.labels import shown_temperature, temperature_unit
from carbon_tdb.plots.style import panels, phase_colour

_MOST_BARS = 120
_MOST_MARKERS = 30


def plot_mesophase(
    results: Sequence[FlashResult] | FlashResult,
    ax: Any = None,
    *,
    clearing: float | None = None,
    celsius: bool = False,
) -> Figure:
    """Draw a sweep's mesophase content, and its split at the middle temperature.

    Parameters
    ----------
    results
        What `carbon_tdb.pitch.sweep` returns, or any flashes of one feed. Of a single
        flash only the split is drawn.
    ax
        Axes for the first panel, or a list for both; by default a new figure.
    clearing
        The clearing temperature (K) to show beside the curve; by default a sweep's own.
    celsius
        Show temperatures in degC instead of K.
    """
    if isinstance(results, FlashResult):
        figure, (split,) = panels(ax)
        chosen = results
    elif not results:
        raise InputError("there is no result to plot.")
    else:
        if clearing is None and isinstance(results, PitchSweep):
            clearing = results.clearing_K
        ordered = sorted(results, key=lambda result: result.T)
        # A temperature at which the feed is divided says most about the split.
        divided = [r for r in ordered if r.partition_coefficients is not None]
        chosen = (divided or ordered)[(len(divided or ordered) - 1) // 2]
        figure, (content, split) = panels(ax, 1, 2)
        _draw_content(content, ordered, clearing, celsius)
        mark = float(shown_temperature(chosen.T, celsius))
        content.axvline(mark, color="0.5", linestyle=":", linewidth=1)
    draw_split(split, chosen, chosen.molar_mass, celsius)
    split.set_xlabel("Molar mass (g/mol)")
    return figure


def _draw_content(
    axes: Axes, rising: Sequence[FlashResult], clearing: float | None, celsius: bool
) -> None:
    unit, colour = temperature_unit(celsius), phase_colour("MESOPHASE")
    T = shown_temperature([result.T for result in rising], celsius)
    percent = [100 * result.mesophase_mass_fraction for result in rising]
    if len(rising) <= _MOST_MARKERS:
        axes.plot(T, percent, "o", color=colour, ms=4, clip_on=False)
    points = list(zip(T, percent, strict=True))
    if clearing is not None:
        shown = shown_temperature(clearing, celsius)
        axes.set_title(f"The last mesophase clears at {shown:.0f} {unit}", size=10)
        if T[0] < shown < T[-1]:
            points = sorted([*points, (shown, 0.0)])
    axes.plot(*zip(*points, strict=True), color=colour, clip_on=False)
    axes.set(
        xlabel=f"Temperature ({unit})",
        ylabel="Mesophase (% of the mass)",
        ylim=(0, min(max(1.15 * max(percent), 1), 102)),
    )


def draw_split(axes: Axes, result: Any, sizes: np.ndarray, celsius: bool) -> None:
    """Stack the phases of a pitch or a wax over its molar masses or carbon numbers."""
    masses, bar_of_species = np.unique(sizes, return_inverse=True)
    label = "Amount (% of the mass)"
    width = 0.85 * np.diff(masses).min() if len(masses) > 1 else 0.05 * masses[0]
    if len(masses) > _MOST_BARS:
        # Equal counts of species to a bar, so that binning adds no ripple of its own.
        per_bar = -(-len(masses) // _MOST_BARS)
        middles = (masses[1:] + masses[:-1]) / 2
        edges = np.r_[masses[0], middles[per_bar - 1 :: per_bar], masses[-1]]
        bar_of_species //= per_bar
        masses, width = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
        scale, label = 100 / width, "Amount (% of the mass per 100 g/mol)"
    else:
        span = np.ptp(masses) or masses[0]
        scale, width = 1.0, np.clip(width, 0.006 * span, 0.08 * span)
    bottom = np.zeros(len(masses))
    names = [phase.name for phase in result.phases]
    for index, phase in enumerate(result.phases):
        rank = names[:index].count(phase.name)
        name = phase.name.capitalize() + (
            f" {rank + 1}" if names.count(phase.name) > 1 else ""
        )
        amounts = 100 * phase.mass_fraction * phase.mass_fractions
        height = scale * np.bincount(bar_of_species, amounts)
        axes.bar(
            masses,
            height,
            width,
            bottom=bottom,
            color=phase_colour(phase.name, 0.8 * rank / names.count(phase.name)),
            label=f"{name}, {100 * phase.mass_fraction:.1f} %",
        )
        bottom += height
    T = shown_temperature(result.T, celsius)
    axes.set_title(f"The feed at {T:g} {temperature_unit(celsius)}", size=10)
    axes.set(ylabel=label, ylim=(0, 1.25 * bottom.max()))
    axes.legend(frameon=False, fontsize=9)
