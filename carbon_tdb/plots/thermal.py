"""Figures of DSC and TGA runs."""

from typing import Any

from matplotlib.figure import Figure

from carbon_tdb.plots.labels import shown_temperature, temperature_unit
from carbon_tdb.plots.style import panels
from carbon_tdb.thermal.dsc import DscResult
from carbon_tdb.thermal.tga import TgaResult

_MOST_LABELS = 8


def plot_dsc(result: DscResult, ax: Any = None, *, celsius: bool = True) -> Figure:
    """Draw each ramp, and each peak's baseline, onset, end and heat."""
    figure, (axes,) = panels(ax, size=(7.0, 4.5))
    unit = temperature_unit(celsius)
    for number, ramp in enumerate(result.segments, 1):
        label = f"{number}: {ramp.direction}, {ramp.rate_K_min:.3g} K/min"
        T = shown_temperature(ramp.T_K, celsius)
        axes.plot(T, ramp.heat_flow_W_g, lw=1.2, label=label)
    for index, peak in enumerate(result.peaks):
        limits = shown_temperature(peak.limits_K, celsius)
        feet = shown_temperature([peak.onset_K, peak.end_K], celsius)
        before, after = peak.baseline_W_g
        slope = (after - before) / ((limits[1] - limits[0]) or 1.0)
        levels = [before + slope * (T - limits[0]) for T in feet]
        labels = (None, None) if index else ("baseline", "onset and end")
        axes.plot(limits, peak.baseline_W_g, "k|--", lw=0.9, label=labels[0])
        axes.plot(feet, levels, "ko", ms=3, label=labels[1])
        if len(result.peaks) <= _MOST_LABELS:
            axes.annotate(
                f"{feet[0]:.1f} {unit}\n{peak.heat_J_g:.1f} J/g",
                (min(feet), levels[0]),
                xytext=(-8, 10 if peak.heat_J_g > 0 else -10),
                textcoords="offset points",
                ha="right",
                va="bottom" if peak.heat_J_g > 0 else "top",
                fontsize=8,
            )
    sign = "endothermic up" if result.endo else "sign as in the file"
    axes.set(xlabel=f"Temperature ({unit})", ylabel=f"Heat flow (W/g), {sign}")
    if len(result.segments) <= _MOST_LABELS:
        axes.legend(fontsize=8)
    return figure


def plot_tga(result: TgaResult, ax: Any = None, *, celsius: bool = True) -> Figure:
    """Draw the mass against temperature, and where each step is fastest."""
    figure, (axes,) = panels(ax, size=(7.0, 4.5))
    unit = temperature_unit(celsius)
    label = f"residue {100 * result.residue_mass_fraction:.1f} %"
    axes.plot(
        shown_temperature(result.T_K, celsius), 100 * result.mass_fraction, label=label
    )
    for number, step in enumerate(result.steps[:_MOST_LABELS], 1):
        T = float(shown_temperature(step.peak_K, celsius))
        label = f"{100 * step.loss_mass_fraction:.1f} % lost, fastest at {T:.0f} {unit}"
        axes.axvline(T, color=f"C{number}", ls=":", lw=1.2, label=label)
    axes.set(xlabel=f"Temperature ({unit})", ylabel="Mass (% of initial)")
    axes.legend(fontsize=8)
    return figure
