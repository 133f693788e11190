"""One programme of ``carbon-tdb bake``, with its TGA curve, rate laws and toxicity."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from carbon_tdb.baking import scheme
from carbon_tdb.baking.kinetics import MAX_CURVES, RateLaws, fit_rate_laws
from carbon_tdb.baking.process import bake
from carbon_tdb.baking.programme import Programme
from carbon_tdb.baking.toxicity import benzo_a_pyrene_equivalents
from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.errors import InputError, InputWarning
from carbon_tdb.thermal.instruments import read_tga

# A calibrated residue that is further from its TGA curve than this is warned of.
_POOR_FIT = 0.03


@dataclass(frozen=True, eq=False)
class Curve:
    """A TGA run, in s, K and fractions of the mass."""

    path: Path
    time: Array | None
    T: Array
    remaining: Array

    @property
    def heating(self) -> tuple[Array, Array]:
        """Temperatures and fractions, without any cooling at the end."""
        end = int(self.T.argmax()) + 1
        return self.T[:end], self.remaining[:end]


@dataclass(frozen=True, eq=False)
class Run:
    """A programme and what came of it.

    Beside the variables of `bake`, `result` has ``fumes``, ``bap_equivalents`` and,
    with rate laws, ``rate_law_residue``, all in g.
    """

    label: str
    programme: Programme
    result: xr.Dataset
    without_factor: list[str]
    calibrated_on: list[str]
    curve: Curve | None
    tga_rms_error: float | None


def read_curves(paths: Sequence[Path]) -> list[Curve]:
    """Read the TGA files; of several, each must give the time."""
    if len(paths) > MAX_CURVES:
        raise InputError(f"--tga takes at most {MAX_CURVES} files")
    curves = []
    for path in paths:
        read = read_tga(path)
        assert read.mass_fraction is not None
        if read.time_s is None and len(paths) > 1:
            raise InputError(
                "there is no time column, so this curve's heating rate cannot be "
                "told from the others'",
                path,
            )
        if read.T_K.max() < read.T_K[0] + 10:
            raise InputError("this TGA run does not heat its sample", path)
        curves.append(Curve(path, read.time_s, read.T_K, read.mass_fraction))
    return curves


def rate_laws(curves: Sequence[Curve]) -> RateLaws | None:
    """Fit rate laws to two or more curves, or say why that cannot be done."""
    if len(curves) < 2:
        return None
    try:
        return fit_rate_laws([(np.asarray(c.time), c.T, c.remaining) for c in curves])
    except InputError as error:
        warnings.warn(f"No rate laws were fitted: {error}", InputWarning, stacklevel=2)
        return None


def run(
    label: str,
    feed: Mapping[str, float],
    programme: Programme,
    gas_flow: float,
    settings: Mapping[str, Any],
    curves: Sequence[Curve],
    laws: RateLaws | None,
) -> Run:
    """Bake, calibrating on the curve of the nearest rate unless extents are given."""
    curve = _nearest(curves, programme)
    tga = curve.heating if curve and not settings["extents"] else None
    result = bake(feed, programme, gas_flow, tga=tga, **settings)
    without_factor = _add_fumes(result)
    if laws is not None:
        left = laws.remaining(programme, result.time.values)
        result["rate_law_residue"] = "time", left * float(result.residue[0])
    sources, error = [], None
    if "extents_mol" in result.attrs:
        sources = ["extents"] if settings["extents"] else list(settings["yields"])
        sources += ["tga"] if tga else []
        sources = sources or ["typical_coking_value"]
        error = _miss(result, curve) if curve else None
    return Run(label, programme, result, without_factor, sources, curve, error)


def _add_fumes(result: xr.Dataset) -> list[str]:
    """Add the fumes and their equivalents; return the compounds with no factor."""
    fumes = result.released.drop_sel(compound=list(scheme.GASES), errors="ignore")
    found = {
        name: benzo_a_pyrene_equivalents({name: 1.0})
        for name in fumes.compound.values.tolist()
    }
    factors = np.array([factor for factor, _ in found.values()], dtype=float)
    result["fumes"] = "time", fumes.values.sum(axis=1)
    result["bap_equivalents"] = "time", fumes.values @ factors
    return [name for name, (_, missing) in found.items() if missing]


def _nearest(curves: Sequence[Curve], programme: Programme) -> Curve | None:
    if len(curves) < 2:
        return next(iter(curves), None)
    times, T = np.array(programme.corners).T
    wanted = _rate(times, T)
    if not wanted:
        return curves[0]
    rates = np.array([_rate(np.asarray(c.time), c.T) for c in curves])
    return curves[int(np.abs(np.log(rates / wanted)).argmin())]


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


def _miss(result: xr.Dataset, curve: Curve) -> float | None:
    """Return the rms distance to the curve from 350 to 550 degC, as a fraction."""
    T, remaining = curve.heating
    peak, kelvin = np.maximum.accumulate(T), result["T"].values
    first, _, last = scheme.stage_limits()
    shared = (kelvin > max(first, peak[0])) & (kelvin <= min(last, peak[-1]))
    if not shared.any():
        return None
    model = (result.residue / result.residue[0]).values[shared]
    misses = model - np.interp(kelvin[shared], peak, remaining)
    error = float(np.sqrt(np.mean(misses**2)))
    if error > _POOR_FIT:
        warnings.warn(
            f"From 350 to 550 degC the residue misses {curve.path.name} by "
            f"{error:.1%} of the mass (rms). Check that the feed, its mass and the "
            "gas flow are those of that run.",
            InputWarning,
            stacklevel=3,
        )
    return error
