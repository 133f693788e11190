"""The TGA curves that calibrate a run, and the rate laws that several give."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from carbon_tdb.baking import scheme
from carbon_tdb.baking.kinetics import MAX_CURVES, RateLaws, fit_rate_laws
from carbon_tdb.baking.programme import Programme
from carbon_tdb.errors import InputError, InputWarning
from carbon_tdb.thermal.instruments import as_run, read_tga
from carbon_tdb.thermal.runs import Array, Run

# A calibrated residue that is further from its TGA curve than this is warned of.
_POOR_FIT = 0.03


class HeatingCurve(NamedTuple):
    """Temperatures (K), the fractions of the mass that remain, and any file."""

    T: Array
    remaining: Array
    source: str | None

    def points(self) -> list[tuple[float, float]]:
        """Return the curve at every 10 K of the reactions' range that it covers."""
        T, (first, _, last) = self.T, scheme.stage_limits()
        grid = np.arange(first + 10, last + 1, 10)
        grid = grid[(grid >= T.min(initial=np.inf)) & (grid <= T.max(initial=0) + 1e-6)]
        if not len(grid):
            raise InputError("the TGA curve has no part between 350 and 550 degC.")
        order = np.argsort(T, kind="stable")
        return list(
            zip(grid, np.interp(grid, T[order], self.remaining[order]), strict=True)
        )

    def miss(self, result: xr.Dataset) -> float | None:
        """Return a run's rms distance from 350 to 550 degC, as a mass fraction."""
        peak, kelvin = np.maximum.accumulate(self.T), result["T"].values
        first, _, last = scheme.stage_limits()
        shared = (kelvin > max(first, peak[0])) & (kelvin <= min(last, peak[-1]))
        if not shared.any():
            return None
        model = (result.residue / result.residue[0]).values[shared]
        misses = model - np.interp(kelvin[shared], peak, self.remaining)
        error = float(np.sqrt(np.mean(misses**2)))
        if error > _POOR_FIT:
            name = Path(self.source or "the TGA curve").name
            warnings.warn(
                f"From 350 to 550 degC the residue misses {name} by {error:.1%} of the "
                "mass (rms). Check that the feed, its mass and the gas flow are those "
                "of that run.",
                InputWarning,
                stacklevel=3,
            )
        return error


@dataclass(frozen=True)
class TgaCurves:
    """The curves of one pitch, each one's heating rate, and any rate laws."""

    curves: Sequence[HeatingCurve] = ()
    rates: Sequence[float] = ()
    laws: RateLaws | None = None

    @classmethod
    def of(cls, given: Any) -> "TgaCurves":
        """Take what `bake` does: files or runs, or a pair of arrays."""
        if given is None or isinstance(given, cls):
            return given or cls()
        kinds = str | os.PathLike | Run
        listed = [given] if isinstance(given, kinds) else list(given)
        if not all(isinstance(one, kinds) for one in listed):
            return cls([_of_arrays(*listed)])
        if len(listed) > MAX_CURVES:
            raise InputError(f"a run takes at most {MAX_CURVES} TGA files")
        runs = [as_run(one, read_tga, None) for one in listed]
        curves = [_heating_part(run, needs_time=len(runs) > 1) for run in runs]
        if len(runs) < 2:
            return cls(curves)
        laws = None
        try:
            laws = fit_rate_laws(
                [(r.clock, r.T_K, np.asarray(r.mass_fraction)) for r in runs]
            )
        except InputError as error:
            warnings.warn(
                f"No rate laws were fitted: {error}", InputWarning, stacklevel=3
            )
        return cls(curves, [_rate(run.clock, run.T_K) for run in runs], laws)

    def nearest(self, programme: Programme) -> HeatingCurve | None:
        """Return the curve whose heating rate is nearest the programme's."""
        if len(self.curves) < 2 or not (
            wanted := _rate(*np.array(programme.corners).T)
        ):
            return next(iter(self.curves), None)
        return self.curves[int(np.abs(np.log(np.divide(self.rates, wanted))).argmin())]


def _of_arrays(*arrays: Any) -> HeatingCurve:
    fault = InputError("a TGA curve is temperatures in K and fractions of the mass.")
    if len(arrays) != 2:
        raise fault
    T, remaining = (np.asarray(values, dtype=float) for values in arrays)
    if T.ndim != 1 or T.shape != remaining.shape:
        raise fault
    if not np.all(np.isfinite(T) & (remaining >= -0.05) & (remaining <= 1.1)):
        raise fault
    order = np.argsort(T, kind="stable")
    return HeatingCurve(T[order], remaining[order], None)


def _heating_part(run: Run, *, needs_time: bool) -> HeatingCurve:
    """Return a run without any cooling at its end."""
    if run.mass_fraction is None:
        raise run.error("the run has no mass")
    if run.time_s is None and needs_time:
        raise run.error(
            "there is no time column, so this curve's heating rate cannot be told from "
            "the others'"
        )
    if run.T_K.max() < run.T_K[0] + 10:
        raise run.error("this TGA run does not heat its sample")
    end = int(run.T_K.argmax()) + 1
    if not np.all(
        (run.mass_fraction[:end] >= -0.05) & (run.mass_fraction[:end] <= 1.1)
    ):
        raise run.error("a TGA curve is temperatures in K and fractions of the mass.")
    return HeatingCurve(run.T_K[:end], run.mass_fraction[:end], run.source)


def _rate(times: Array, T: Array) -> float:
    """Return the median rate (K/s) while the reactions run, or else over the run."""
    peak = np.maximum.accumulate(T)
    first, _, last = scheme.stage_limits()
    low, high = max(first, peak[0]), min(last, peak[-1])
    if high - low < 10:
        low, high = peak[0], peak[-1]
    if high == low:
        return 0.0
    marks = np.linspace(low, high, 21)
    return float(np.median(np.diff(marks) / np.diff(np.interp(marks, peak, times))))
