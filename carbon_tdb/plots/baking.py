"""The story of a baking run in one figure, or of several side by side."""

import itertools
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from carbon_tdb.baking import scheme
from carbon_tdb.plots import style
from carbon_tdb.plots.labels import FONT_SIZE, shown_temperature, temperature_unit
from carbon_tdb.plots.style import PALETTE, plain

_MOST_COMPOUNDS = 5
_STAGES = (
    ("evaporation\n(predicted)", "white"),
    ("reactions\n(calibrated)", "#FDF1DC"),
    ("coke\n(extrapolated)", "#EDEDED"),
)
_PANELS = {
    "residue": ("Residue", "% of the feed"),
    "programme": ("Programme", "Time (h)"),
    "fumes": ("Fumes: all but H$_2$ and CH$_4$", "Released (g)"),
    "toxicity": (
        "Benzo[a]pyrene equivalents, where a factor is known",
        "Released (mg)",
    ),
    "gases": ("H$_2$ and CH$_4$", "Released (g)"),
    "mesophase": ("Mesophase, 350-550 °C (extrapolated)", "% of the residue"),
    "heat": ("Heat, without the purge gas", "Taken up (kJ)"),
    "purge": ("Heat for the purge gas", "Taken up (kJ)"),
}


def plot_baking(
    result: xr.Dataset | Sequence[xr.Dataset], ax: Any = None, *, celsius: bool = True
) -> Figure:
    """Draw residue, fumes, gases, mesophase and heat against temperature.

    Parameters
    ----------
    result
        Of `carbon_tdb.baking.bake` or `carbon_tdb.baking.compare`.
    ax
        Axes for the residue, or a list with one for each of the eight panels.
    celsius
        Whether the axis is in degrees Celsius.
    """
    runs = [result] if isinstance(result, xr.Dataset) else result
    results = {run.attrs["programme"]: run for run in runs}
    tga = {
        Path(run.attrs.get("tga_file", "given")).name: run
        for run in runs
        if "tga_T" in run
    }
    figure, grid = style.panels(ax, 4, 2, size=(10, 10.5), sharex=True)
    panels = dict(zip(_PANELS, grid, strict=True))
    is_single = len(results) == 1
    for index, (label, run) in enumerate(results.items()):
        T = shown_temperature(run["T"], celsius)
        for key, lines in _series(run, is_single).items():
            for rank, (name, values) in enumerate(lines.items()):
                panels[key].plot(
                    T,
                    values,
                    color=PALETTE[rank if is_single else index],
                    linestyle="-" if is_single else style.DASHES[rank],
                    marker="." if key == "mesophase" else "",
                    markersize=3,
                    label=plain(name) if index == 0 else "",
                )
        panels["programme"].plot(
            T,
            run.time / 3600,
            color=PALETTE[index],
            label=plain(textwrap.shorten(label.replace(",", ", "), 60)),
        )
    for (name, run), mark in zip(tga.items(), itertools.cycle("os^v")):
        panels["residue"].plot(
            shown_temperature(run.tga_T, celsius),
            100 * run.tga_mass_fraction,
            f"k{mark}",
            markersize=3,
            markerfacecolor="none",
            markevery=max(len(run.tga_T) // 50, 1),
            label=plain(f"TGA: {name}"),
        )
    start = min(float(run["T"][0]) for run in runs)
    end = max(start + 10, *(float(run["T"][-1]) for run in runs))
    for key, axes in panels.items():
        axes.set_title(_PANELS[key][0], fontsize=10, loc="left")
        axes.set_ylabel(_PANELS[key][1])
        _mark_stages(axes, start, end + 0.01 * (end - start), key == "residue", celsius)
        if key == "fumes":
            _leave_headroom(axes, 0.25)
            axes.legend(fontsize=FONT_SIZE, frameon=False, ncols=2, loc="upper left")
        elif axes.get_legend_handles_labels()[0]:
            axes.legend(fontsize=FONT_SIZE, frameon=False)
    panels["mesophase"].set_ylim(-3, 103)
    for axes in grid[-2:] if ax is None else grid:
        axes.set_xlabel(f"Temperature ({temperature_unit(celsius)})")
    return figure


def _series(result: xr.Dataset, detailed: bool) -> dict[str, dict[str, xr.DataArray]]:
    """Return each panel's lines by label; a comparison draws totals alone."""
    residues = {"process model": result.residue}
    if "rate_law_residue" in result:
        residues["rate laws from TGA"] = result.rate_law_residue
    released = {n: result.released.sel(compound=n) for n in result.compound.values}
    gases = {gas: released.pop(gas, 0 * result.residue) for gas in scheme.GASES}
    own = result.heat.drop_sel(part="purge_gas")
    fumes, heats = {"total": result.fumes}, {"total": own.sum("part")}
    if detailed:
        largest = sorted(released, key=lambda name: -float(released[name][-1]))
        fumes |= {name: released[name] for name in largest[:_MOST_COMPOUNDS]}
        heats |= {p: own.sel(part=p) for p in own.part.values if own.sel(part=p).any()}
    return {
        "residue": {k: 100 * v / result.residue[0] for k, v in residues.items()},
        "fumes": fumes,
        "toxicity": {"": 1000 * result.bap_equivalents},
        "gases": gases,
        "mesophase": {"": 100 * result.mesophase_mass_fraction},
        "heat": heats,
        "purge": {"": result.heat.sel(part="purge_gas")},
    }


def _leave_headroom(axes: Axes, share: float) -> None:
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + share * (high - low))


def _mark_stages(
    axes: Axes, start: float, end: float, named: bool, celsius: bool
) -> None:
    first, _, last = scheme.stage_limits()
    edges = shown_temperature([start, min(first, end), min(last, end), end], celsius)
    axes.set_xlim(edges[0], edges[-1])
    if named:
        _leave_headroom(axes, 0.18)
    for (name, colour), left, right in zip(_STAGES, edges, edges[1:], strict=False):
        axes.axvspan(left, right, color=colour, linewidth=0, zorder=0)
        if named and right - left > 0.15 * (end - start):
            axes.text(
                (left + right) / 2,
                0.98,
                name,
                transform=axes.get_xaxis_transform(),
                ha="center",
                va="top",
                fontsize=FONT_SIZE,
            )
