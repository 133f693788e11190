"""The peaks of a DSC run."""

import warnings
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from carbon_tdb.errors import InputError, InputWarning
from carbon_tdb.files import PathLike
from carbon_tdb.results import Record, Result, dataset_of
from carbon_tdb.thermal.instruments import as_run, read_dsc
from carbon_tdb.thermal.peaks import PeakShape, Trace
from carbon_tdb.thermal.runs import Array, Run, find_ramps

if TYPE_CHECKING:
    from xarray import Dataset

_LEAST_HEAT_J_G = 0.1
_MOST_MASS_LOST = 0.05
_SIGNS = {"up": 1.0, "down": -1.0}


@dataclass(frozen=True, eq=False)
class Segment:
    """One ramp. Its heat flow is positive when taken up, if the sign is known."""

    direction: str
    rate_K_min: float
    T_K: Array = field(repr=False)
    heat_flow_W_g: Array = field(repr=False)


@dataclass(frozen=True)
class Peak:
    """One peak, or several (`maxima`) that overlap. Heat taken up is positive.

    `segment` counts from 1. The baseline runs from `baseline_W_g[0]` at
    `limits_K[0]` to `baseline_W_g[1]` at `limits_K[1]`, in the order of time.
    """

    segment: int
    direction: str
    onset_K: float
    peak_K: float
    end_K: float
    heat_J_g: float
    maxima: int
    limits_K: tuple[float, float]
    baseline_W_g: tuple[float, float]


@dataclass(frozen=True)
class DscResult(Result):
    """The peaks and ramps of a run.

    Attributes
    ----------
    endo
        "up" or "down" for heat taken up in the run; None if nothing showed the sign.
    mass_mg, source
        The sample's mass and the run's file, where they are known.
    datasets
        The files that `carbon_tdb.fitting.write_dsc_datasets` wrote.
    """

    kind = "dsc"

    peaks: tuple[Peak, ...]
    segments: tuple[Segment, ...]
    endo: str | None
    mass_mg: float | None = None
    source: str | None = None
    datasets: tuple[Path, ...] = ()

    def to_dataset(self) -> "Dataset":
        """Return the peaks along ``peak``, and the ramps' curves along ``point``."""
        data = dataset_of(self._record(), peak=list(map(asdict, self.peaks)))
        for key, unit in (("T_K", "K"), ("heat_flow_W_g", "W/g")):
            curve = np.concatenate([getattr(ramp, key) for ramp in self.segments])
            data[key] = "point", curve, {"units": unit}
        numbers = [n for n, ramp in enumerate(self.segments, 1) for _ in ramp.T_K]
        return data.assign(point_segment=("point", numbers))

    def _record(self) -> Record:
        return {
            "peaks": list(map(asdict, self.peaks)),
            "segments": [
                {
                    "direction": ramp.direction,
                    "from_K": ramp.T_K[0],
                    "to_K": ramp.T_K[-1],
                    "rate_K_min": ramp.rate_K_min,
                }
                for ramp in self.segments
            ],
            "mass_mg": self.mass_mg,
            "endo": self.endo,
            "datasets": self.datasets,
        }


def analyse_dsc(
    run: Run | PathLike,
    *,
    mass_mg: float | None = None,
    endo: str | None = None,
    rate_K_min: float | None = None,
    ranges_K: Sequence[tuple[float, float]] | tuple[float, float] = (),
) -> DscResult:
    """Find the peaks of a run, with extrapolated onset and end, and their heat.

    The heat is the integral over time of the heat flow above a straight baseline.

    Parameters
    ----------
    run
        An instrument's file, what `read_dsc` returns, or a run made from arrays.
    mass_mg
        For a file, the sample's mass; by default that in its header.
    endo
        "up" if heat taken up is positive in the run, or "down". By default the
        run's own, or else inferred with a warning.
    rate_K_min
        The rate of heating and cooling, for a run without time.
    ranges_K
        The limits of one peak or several. They replace the search on every ramp that
        spans them.

    Raises
    ------
    InputError
        If there is no ramp, or the rate or the sign cannot be told.
    """
    run = as_run(run, read_dsc, mass_mg)
    ranges = _pairs(ranges_K)
    if run.heat_flow_W_g is None:
        raise run.error("the run has no heat flow")
    if (endo or run.endo) not in (None, *_SIGNS):
        raise InputError(f"--endo must be up or down, not {endo or run.endo!r}")
    _check_mass_loss(run, by_hand=bool(ranges))
    ramps = find_ramps(run)
    if not ramps:
        raise run.error("found no steady heating or cooling over 3 K and 20 points")
    if run.time_s is not None and rate_K_min is not None:
        _warn("--rate is not used, since the run has its own time")
    traces = [_trace(run, run.heat_flow_W_g, ramp, rate_K_min) for ramp in ramps]
    for low, high in map(sorted, ranges):
        if not any(_spans(trace, low, high) for trace in traces):
            raise run.error(f"no ramp spans the range {low:g} to {high:g} K")
    shapes = [_by_hand(t, ranges) if ranges else _by_search(t) for t in traces]
    if endo and run.endo and endo != run.endo:
        _warn(f"the file says endothermic {run.endo}, but --endo {endo} is used")
    endo = _settle_sign(run, endo or run.endo, traces, shapes)
    sign = _SIGNS[endo or "up"]
    segments, peaks = [], []
    for number, (trace, own) in enumerate(zip(traces, shapes, strict=True), 1):
        direction = "heating" if _is_heating(trace) else "cooling"
        rate = 60 * abs(trace.T[-1] - trace.T[0]) / np.ptp(trace.t)
        segments.append(Segment(direction, float(rate), trace.T, sign * trace.flow))
        for s in own:
            baseline = sign * s.baseline[0], sign * s.baseline[1]
            measures = s.onset, s.top, s.end, sign * s.area, s.maxima
            peaks.append(Peak(number, direction, *measures, s.limits_K, baseline))
    return DscResult(tuple(peaks), tuple(segments), endo, run.mass_mg, run.source)


def _pairs(ranges: Any) -> list[tuple[float, float]]:
    fault = InputError("ranges_K is a pair of temperatures in K, or a list of pairs.")
    try:
        limits = np.array(() if ranges is None else ranges, dtype=float, ndmin=2)
    except (TypeError, ValueError):
        raise fault from None
    if limits.size and limits.shape[1:] != (2,):
        raise fault
    return [(low, high) for low, high in limits.reshape(-1, 2).tolist()]


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


def _is_heating(trace: Trace) -> bool:
    return bool(trace.T[-1] > trace.T[0])


def _check_mass_loss(run: Run, *, by_hand: bool) -> None:
    lost = 0.0 if run.mass_fraction is None else float(np.ptp(run.mass_fraction))
    if lost > _MOST_MASS_LOST:
        cause = f"this is a TGA run, in which the mass changes by {lost:.0%}"
        if not by_hand:
            raise run.error(
                f"{cause}; use `carbon-tdb tga`, or set the limits of a peak in its "
                "heat flow with --range"
            )
        _warn(f"{cause}; heats are per gram of the initial sample")


def _trace(run: Run, flow: Array, ramp: slice, rate_K_min: float | None) -> Trace:
    T, flow = run.T_K[ramp], flow[ramp]
    if run.time_s is not None:
        _check_gaps(run.time_s[ramp], T)
        return Trace(run.time_s[ramp], T, flow)
    if rate_K_min is None:
        raise run.error("there is no time column; give the rate, as --rate 10K/min")
    if not 1e-4 <= rate_K_min <= 1e7:
        raise InputError("the rate must lie between 0.0001 and 1e7 K/min")
    ahead = T * np.sign(T[-1] - T[0])
    progress = np.maximum.accumulate(ahead)
    if np.max(progress - ahead) > 0.2:
        _warn(
            "the temperature runs backwards within a ramp; with no time column, the "
            "heat of a peak there is too small"
        )
    # The small term keeps the time rising where a rounded temperature repeats.
    return Trace(60 * (progress + 1e-9 * np.arange(len(T))) / rate_K_min, T, flow)


def _check_gaps(t: Array, T: Array) -> None:
    steps = np.diff(t)
    at = int(np.argmax(steps))
    if steps[at] > 10 * np.median(steps) and abs(T[at + 1] - T[at]) > 1:
        _warn(
            f"there are no points from {T[at]:.1f} to {T[at + 1]:.1f} K; a straight "
            "line stands for them"
        )


def _spans(trace: Trace, low: float, high: float) -> bool:
    return bool(trace.T.min() <= low and high <= trace.T.max())


def _by_hand(trace: Trace, ranges: Sequence[tuple[float, float]]) -> list[PeakShape]:
    limits = []
    for low, high in map(sorted, ranges):
        if _spans(trace, low, high):
            inside = np.flatnonzero((low <= trace.T) & (high >= trace.T))
            if len(inside) < 5:
                raise InputError(f"the range {low:g} to {high:g} K has under 5 points")
            limits.append((int(inside[0]), int(inside[-1])))
    return [trace.measure(*pair) for pair in sorted(limits)]


def _by_search(trace: Trace) -> list[PeakShape]:
    limits, cut = trace.search()
    for T in cut[:3]:
        _warn(
            f"a peak near {T:.1f} K is left out, as it has no level baseline on both "
            "sides; set its limits with --range"
        )
    shapes = [trace.measure(*pair) for pair in limits]
    return [shape for shape in shapes if abs(shape.area) >= _LEAST_HEAT_J_G]


def _settle_sign(
    run: Run, stated: str | None, traces: list[Trace], shapes: list[list[PeakShape]]
) -> str | None:
    shown = _sign_from_cycle(traces)
    if stated:
        if shown not in (None, stated):
            _warn(
                f"endothermic {stated} is used, but heating against cooling suggests "
                f"{shown}; check it, and set it with --endo"
            )
        return stated
    reason = "heating against cooling"
    if shown is None:
        areas = [
            shape.area if _is_heating(trace) else -shape.area
            for trace, own in zip(traces, shapes, strict=True)
            for shape in own
        ]
        if not areas:
            return None
        if abs(sum(areas)) <= 0.6 * sum(map(abs, areas)):
            raise run.error(
                "the file does not say which way heat taken up points, and its peaks "
                "point both ways; give --endo up or --endo down"
            )
        shown = "up" if sum(areas) > 0 else "down"
        reason = "the main peaks, taken for melting on heating or freezing on cooling"
    _warn(f"endothermic {shown} is inferred from {reason}; set it with --endo")
    return shown


def _sign_from_cycle(traces: list[Trace]) -> str | None:
    """At one temperature, a sample takes up more heat on heating than on cooling."""
    heating = [trace for trace in traces if _is_heating(trace)]
    cooling = [trace for trace in traces if not _is_heating(trace)]
    if not heating or not cooling:
        return None
    up, down = (max(own, key=lambda t: np.ptp(t.T)) for own in (heating, cooling))
    T = np.linspace(max(up.T[0], down.T[-1]), min(up.T[-1], down.T[0]), 200)
    if T[-1] <= T[0]:
        return None
    gap = np.interp(T, np.maximum.accumulate(up.T), up.smooth)
    gap -= np.interp(T, np.minimum.accumulate(down.T)[::-1], down.smooth[::-1])
    least = max(3 * (up.noise + down.noise), 1e-4)
    low, high = np.quantile(gap, [0.2, 0.8])
    return "up" if low > least else "down" if high < -least else None
