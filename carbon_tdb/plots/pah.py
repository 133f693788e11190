"""Heat capacity and vapour pressure of pure compounds."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from carbon_tdb._arguments import warn
from carbon_tdb.errors import InputError
from carbon_tdb.pah.listing import Substances
from carbon_tdb.pah.properties import Substance
from carbon_tdb.plots.labels import shown_temperature, temperature_unit
from carbon_tdb.plots.style import PALETTE, panels, plain

MAX_COMPOUNDS = len(PALETTE)
_LONGEST_LABEL = 32
# Nearer the critical point an ideal gas and a plain liquid mean little. Pa.
_HIGHEST_PRESSURE = 1e6


def plot_pah(
    substances: Substance | Sequence[Substance],
    ax: Any = None,
    *,
    T_range: tuple[float, float] | None = None,
    celsius: bool = False,
) -> Figure:
    """Draw heat capacity and vapour pressure against temperature, up to 10 bar.

    Parameters
    ----------
    substances
        One to eight compounds. Of what `pah.substances` returns, the first eight.
    ax
        Axes for the heat capacity, or a pair with those for the vapour pressure.
    T_range
        In K; by default the temperatures given to `pah.substances`, or else from 250 K
        to just above the highest boiling point.
    celsius
        Whether the axis is in degrees Celsius.
    """
    if isinstance(substances, Substance):
        substances = [substances]
    elif isinstance(substances, Substances):
        if len(substances) > MAX_COMPOUNDS:
            warn(f"The figure shows only the first {MAX_COMPOUNDS} compounds.")
        if T_range is None and len(set(substances.T)) > 1:
            T_range = min(substances.T), max(substances.T)
        substances = substances[:MAX_COMPOUNDS]
    if not 1 <= len(substances) <= MAX_COMPOUNDS:
        raise InputError(f"a figure takes 1 to {MAX_COMPOUNDS} compounds.")
    hottest = max(substance.Tb_K or 1200 for substance in substances)
    low, high = T_range or (250, min(max(hottest + 30, 400), 1200))
    figure, (heat, pressure) = panels(ax, 1, 2)
    for substance, colour in zip(substances, PALETTE, strict=False):
        Tm = substance.Tm_K
        melting = [Tm - 1e-6, Tm + 1e-6] if Tm and low < Tm < high else []
        table = substance.properties(np.union1d(np.linspace(low, high, 300), melting))
        T = shown_temperature(table["T"].values, celsius)
        Cp = table.heat_capacity
        name = substance.compound.name
        name = name if len(name) <= _LONGEST_LABEL else name[:_LONGEST_LABEL] + "..."
        is_drawn = table.vapour_pressure < _HIGHEST_PRESSURE
        heat.plot(T, Cp.sel(phase=table.condensed_phase).where(is_drawn), color=colour)
        heat.plot(T, Cp.sel(phase="gas"), "--", color=colour, linewidth=1)
        pressure.semilogy(
            T, table.vapour_pressure.where(is_drawn), color=colour, label=plain(name)
        )
        if melting:
            at_melting = table.vapour_pressure.sel(T=melting[0])
            pressure.plot(
                shown_temperature(Tm or 0, celsius), at_melting, "o", color=colour, ms=4
            )
    heat.plot([], [], color="0.3", label="solid, then liquid")
    heat.plot([], [], "--", color="0.3", linewidth=1, label="ideal gas")
    pressure.plot([], [], "o", color="0.3", ms=4, label="melting point")
    heat.set_ylabel("Heat capacity (J/(mol K))")
    pressure.set_ylabel("Vapour pressure (Pa)")
    for axes in (heat, pressure):
        axes.set_xlabel(f"Temperature ({temperature_unit(celsius)})")
        axes.legend(fontsize=8, loc="lower right")
    return figure
