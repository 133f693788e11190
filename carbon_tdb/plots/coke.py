"""Hydrogen and sulfur in coke against temperature, and the make-up of its gas."""

from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from carbon_tdb.coke.sweeps import CokeSweep
from carbon_tdb.errors import InputError
from carbon_tdb.plots.labels import shown_temperature, temperature_unit
from carbon_tdb.plots.style import DASHES, PALETTE, panels, plain
from carbon_tdb.results import Record

_ELEMENTS = {"H_wt_percent": "Hydrogen", "S_wt_percent": "Sulfur"}
_LEAST_SHARE_SHOWN = 0.01
_MOST_MARKERS = 15


def plot_coke(
    curves: CokeSweep | xr.Dataset | Mapping[str, xr.Dataset],
    ax: Any = None,
    *,
    celsius: bool = False,
) -> Figure:
    """Draw H and S in the coke for each curve, and the gas of the first.

    Parameters
    ----------
    curves
        What `carbon_tdb.coke.sweep` or `calcine` returns. Or by label, any Datasets
        over ``T_K`` with ``H_wt_percent``, ``S_wt_percent`` and ``gas`` by ``species``.
    ax
        Axes for the first panel, or a list for all; by default a new figure.
    celsius
        Show temperatures in degC instead of K.
    """
    if isinstance(curves, CokeSweep):
        curves = {k: _dataset(states) for k, states in curves.states.items() if states}
    elif isinstance(curves, xr.Dataset):
        curves = {"calcination": curves}
    if not curves:
        raise InputError("there is no result to plot.")
    ordered = {plain(label): data.sortby("T_K") for label, data in curves.items()}
    held = [key for key in _ELEMENTS if any(d[key].any() for d in ordered.values())]
    held = held or list(_ELEMENTS)
    label, first = next(iter(ordered.items()))
    released = "released_wt_percent" in first
    gas = first["released_wt_percent" if released else "gas"]
    gas = gas.isel(species=gas.max("T_K") > _LEAST_SHARE_SHOWN * gas.max())
    figure, every = panels(ax, 1, len(held) + bool(gas.size), sharex=True)
    for axes, key in zip(every, held, strict=False):
        _draw(axes, {name: data[key] for name, data in ordered.items()}, celsius)
        axes.set_ylabel(f"{_ELEMENTS[key]} in the coke (wt%)")
    if gas.size:
        axes = every[-1]
        _draw(axes, {plain(s): gas.sel(species=s) for s in gas.species.values}, celsius)
        axes.set_ylabel(
            "Released so far (wt% of the feed)" if released else "Mole fraction"
        )
        axes.set_title(f"Gas, {label}", size=10)
    return figure


def _dataset(states: Sequence[Record]) -> xr.Dataset:
    key = "released_wt_percent" if "yield_wt_percent" in states[0] else "gas"
    species = list({name: None for state in states for name in state[key]}) or ["none"]
    amounts = [[state[key].get(name, 0.0) for name in species] for state in states]
    data = xr.Dataset({k: ("T_K", [s[k] for s in states]) for k in ("T_K", *_ELEMENTS)})
    return data.assign({key: (("T_K", "species"), amounts), "species": species})


def _draw(axes: Axes, lines: Mapping[str, xr.DataArray], celsius: bool) -> None:
    for index, (label, values) in enumerate(lines.items()):
        axes.plot(
            shown_temperature(values.T_K, celsius),
            values,
            label=label,
            linestyle=DASHES[index // len(PALETTE) % len(DASHES)],
            marker="o" if values.size <= _MOST_MARKERS else "",
            markersize=4,
        )
    axes.set(xlabel=f"Temperature ({temperature_unit(celsius)})", ylim=(0, None))
    axes.legend(frameon=False, fontsize=9)
