"""The figure of a mixture's phases against temperature."""

import xarray as xr
from matplotlib.axes import Axes

from carbon_tdb.errors import InputError
from carbon_tdb.plots.labels import shown_temperature, temperature_unit
from carbon_tdb.plots.style import new_figure, phase_colour, plain


def plot_phase_fractions(
    result: xr.Dataset,
    ax: Axes | None = None,
    *,
    celsius: bool = False,
    basis: str = "mole",
) -> Axes:
    """Draw each phase's share of a mixture against temperature.

    Parameters
    ----------
    result
        From `carbon_tdb.equilibria.equilibrate`.
    ax
        Where to draw; by default a new figure.
    celsius
        Show temperatures in degC instead of K.
    basis
        ``"mole"`` or ``"mass"`` fractions.
    """
    if f"{basis}_fraction" not in result:
        raise InputError(f"the result holds no phase fractions by {basis!r}.")
    if ax is None:
        _, ax = new_figure()
    fractions = result[f"{basis}_fraction"].sortby("T")
    T = shown_temperature(fractions["T"].values, celsius)
    for name in fractions["phase"].values.tolist():
        ax.plot(
            T,
            fractions.sel(phase=name).values,
            label=plain(name),
            color=phase_colour(name),
            linestyle=("-", "--", ":")[(int(name.partition("#")[2] or 1) - 1) % 3],
            marker="o" if len(T) <= 40 else "",
            markersize=3,
        )
    ax.set(
        ylim=(-0.02, 1.02),
        xlabel=f"Temperature ({temperature_unit(celsius)})",
        ylabel=f"{basis.capitalize()} fraction of the mixture",
    )
    ax.legend(fontsize=8, frameon=False)
    return ax
