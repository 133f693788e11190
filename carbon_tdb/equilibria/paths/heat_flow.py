"""The signal of a scanning calorimeter with one time constant."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import PPoly

from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.errors import InputError

RATE_LIMITS = (1e-6, 1e6)  # K/s
LAG_LIMITS = (1e-3, 1e5)  # s

_EVEN_SAMPLES = 1000
# In time constants: samples after a sudden change, until exp(-t) has died away.
_DECAY = np.concatenate(
    [np.geomspace(1e-4, 0.02, 6), np.arange(0.05, 4, 0.05), np.geomspace(4, 20, 24)]
)


def check_programme(rate: float, lag: float) -> None:
    """Refuse a heating rate (K/s) or a time constant (s) that no instrument has."""
    for name, value, (least, most), unit in (
        ("heating rate", rate, RATE_LIMITS, "K/s"),
        ("lag", lag, LAG_LIMITS, "s"),
    ):
        if not least <= value <= most:
            raise InputError(
                f"the {name} must lie between {least:g} and {most:g} {unit}, "
                f"not {value:g} {unit}."
            )


def lagged_heat_flow(
    heat: PPoly, onsets: Sequence[float], rate: float, lag: float
) -> tuple[Array, Array, Array]:
    """Solve ``lag dq/dt + q = dH/dt`` over a ramp from rest and a final hold.

    Parameters
    ----------
    heat
        H against temperature (K), over the range of the ramp.
    onsets
        Temperatures (K) at which H or its slope jumps.
    rate, lag
        In K/s and in s.

    Returns
    -------
    time, temperature, flow
        In s, in K, and in the unit of `heat` per second. The hold lasts until the
        flow has died away, so that the flow's integral is the whole heat.
    """
    low, high = heat.x[0], heat.x[-1]
    starts = (np.array([low, *onsets, high]) - low) / rate
    samples = [
        (heat.x - low) / rate,
        np.linspace(0, starts[-1], _EVEN_SAMPLES),
        (starts[:, None] + lag * _DECAY).ravel(),
    ]
    # A jump of H is spread over the step that brackets it, which a slow ramp resolves.
    for row in np.searchsorted(heat.x, onsets):
        start, end = (heat.x[row : row + 2] - low) / rate
        if end - start > 0.01 * lag:
            samples += [np.linspace(start, end, 41), end + lag * _DECAY]
    time = np.unique(np.concatenate(samples))
    time = time[np.diff(time, prepend=-np.inf) > 1e-13 * time[-1]]
    temperature = np.minimum(low + rate * time, high)
    steps = np.diff(time)
    supplies = np.diff(heat(temperature)) / steps
    flow = [0.0]
    for supply, share in zip(supplies, -np.expm1(-steps / lag), strict=True):
        flow.append(flow[-1] + share * (supply - flow[-1]))
    return time, temperature, np.array(flow)
