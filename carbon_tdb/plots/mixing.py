"""Activities and the enthalpy of mixing, across a binary or against temperature."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from carbon_tdb.plots.labels import shown_temperature, temperature_unit
from carbon_tdb.plots.style import DASHES, PALETTE, panels, plain


def plot_activities(
    result: xr.Dataset, ax: Any = None, *, celsius: bool = False
) -> Figure:
    """Draw activities and, beside them, the enthalpy of mixing.

    Parameters
    ----------
    result
        From `carbon_tdb.equilibria.activities`. Several mixtures are drawn against
        the mole fraction of the last component, and one against temperature.
    ax
        Axes for the activities, or one for each panel; by default a new figure.
    celsius
        Show temperatures in degC instead of K.
    """
    figure, (left, right) = panels(ax, 1, 2)
    unit, names = temperature_unit(celsius), result["component"].values
    if result.sizes["mixture"] > 1:
        along = result["mole_fraction"].values[:, -1]
        label = f"Mole fraction of {plain(names[-1])}"
        curves = {
            f"{shown_temperature(T, celsius):g} {unit}": result.isel(T=index)
            for index, T in enumerate(result["T"].values)
        }
    else:
        along = shown_temperature(result["T"].values, celsius)
        label, curves = f"Temperature ({unit})", {"": result.isel(mixture=0)}
    order, marker = np.argsort(along), "o" if len(along) < 10 else ""
    for rank, (title, curve) in enumerate(curves.items()):
        style: dict[str, Any] = {
            "linestyle": DASHES[rank % len(DASHES)],
            "marker": marker,
        }
        for index, name in enumerate(names):
            phases = "/".join(dict.fromkeys(result["reference_phase"].values[:, index]))
            left.plot(
                along[order],
                curve["activity"].values[order, index],
                color=PALETTE[index % len(PALETTE)],
                label=plain(f"{name} against {phases}") if rank == 0 else None,
                **style,
            )
        right.plot(
            along[order],
            curve["mixing_enthalpy"].values[order],
            color="k",
            label=title,
            **style,
        )
    left.set(xlabel=label, ylabel="Activity", ylim=(0, None))
    right.set(xlabel=label, ylabel="Enthalpy of mixing (J/mol)")
    left.legend(frameon=False, fontsize=8)
    if any(curves):
        right.legend(frameon=False, fontsize=8)
    return figure
