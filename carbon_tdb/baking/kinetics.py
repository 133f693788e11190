"""Lumped rate laws from TGA curves, to carry a mass loss over to other programmes."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import least_squares, nnls

from carbon_tdb.baking.programme import Programme
from carbon_tdb.equilibria.solver.phase import Array, R
from carbon_tdb.errors import ExtrapolationWarning, InputError
from carbon_tdb.results import Record, Result, dataset_of

Curve = tuple[Array, Array, Array]

MAX_CURVES = 12
_POINTS = 300
_MOST_LUMPS = 5
# Rates closer than this factor say too little about an activation energy.
_LEAST_RATE_RATIO = 1.5
_ENERGY_LIMITS = (20e3, 500e3)  # J/mol
# A lump is placed by the temperature at which its rate constant is this, in 1/s.
_MARK = 1e-3


class Lump(NamedTuple):
    """A share of the mass; what is left of it goes at the rate exp(ln_A - E / RT)."""

    share: float
    ln_A_per_s: float
    E_J_mol: float


@dataclass(frozen=True)
class RateLaws(Result):
    """Parallel first-order losses of mass.

    Attributes
    ----------
    lumps
        From the first to leave to the last.
    rms_error, left_out_rms_error
        As fractions of the mass: over the fitted curves, and over each curve when the
        fit never saw it. The second needs three heating rates, and is else None.
    rates_K_s, hottest_K
        The slowest and fastest heating, and the highest temperature, of the curves.
    """

    lumps: tuple[Lump, ...]
    rms_error: float
    left_out_rms_error: float | None
    rates_K_s: tuple[float, float]
    hottest_K: float

    def to_dataset(self) -> xr.Dataset:
        """Return the errors, and the lumps along ``lump``."""
        record = self._record()
        return dataset_of(record, lump=record["lumps"])

    def _record(self) -> Record:
        return {
            "lumps": [lump._asdict() for lump in self.lumps],
            "rms_error_mass_fraction": self.rms_error,
            "left_out_rms_error_mass_fraction": self.left_out_rms_error,
        }

    def remaining(self, programme: Programme, times: ArrayLike) -> Array:
        """Return the fraction of the mass that remains at these times (s)."""
        corners, kelvin = np.array(programme.corners).T
        fine = np.interp(
            np.linspace(0, len(corners) - 1, 1000 * len(corners)),
            range(len(corners)),
            corners,
        )
        rates = np.diff(kelvin) / np.diff(corners)
        slowest, fastest = self.rates_K_s
        if np.any((rates > 0) & ((rates < slowest / 2) | (rates > 2 * fastest))):
            _extrapolated(
                f"heating rates of {3600 * slowest:.3g}-{3600 * fastest:.3g} K/h"
            )
        if kelvin.max() > self.hottest_K + 1:
            _extrapolated(f"temperatures up to {self.hottest_K:.0f} K")
        shares, ln_A, energies = np.array(self.lumps).T
        gone = _conversions(fine, np.interp(fine, corners, kelvin), ln_A, energies)
        return np.interp(np.asarray(times, dtype=float), fine, 1 - gone @ shares)


def fit_rate_laws(curves: Sequence[tuple[ArrayLike, ArrayLike, ArrayLike]]) -> RateLaws:
    """Fit up to five parallel first-order losses to TGA curves of one material.

    Parameters
    ----------
    curves
        Time (s), temperature (K) and the fraction of the mass that remains, at two or
        more heating rates. The samples' mass and gas flow should be alike.
    """
    if len(curves) > MAX_CURVES:
        raise InputError(f"rate laws take at most {MAX_CURVES} TGA curves.")
    data = [_resampled(*curve) for curve in curves]
    rates = np.array([_heating_rate(curve) for curve in data])
    if not _differ(rates):
        raise InputError(
            "rate laws need TGA curves at two or more heating rates, at least a factor "
            f"of {_LEAST_RATE_RATIO} apart."
        )
    lumps, error = _fit(data, 1)
    for count in range(2, _MOST_LUMPS + 1):
        if error < 5e-4:
            break
        more, smaller = _fit(data, count)
        # A further lump must earn its three numbers.
        if smaller > 0.8 * error:
            break
        lumps, error = more, smaller
    if not lumps:
        raise InputError("the TGA curves show no loss of mass.")
    unseen = [
        _rms([curve], _fit(data[:i] + data[i + 1 :], len(lumps))[0])
        for i, curve in enumerate(data)
        if _differ(np.delete(rates, i))
    ]
    left_out = float(np.sqrt(np.mean(np.square(unseen)))) if unseen else None
    hottest = max(float(T.max()) for _, T, _ in data)
    return RateLaws(
        lumps, error, left_out, (float(rates.min()), float(rates.max())), hottest
    )


def _fit(data: Sequence[Curve], count: int) -> tuple[tuple[Lump, ...], float]:
    """Search temperatures and energies; the shares follow by linear least squares."""
    lost = np.concatenate([1 - remaining for *_, remaining in data])

    def solved(x: Array) -> tuple[Array, Array, Array, Array]:
        energies = np.exp(x[count:])
        ln_A = math.log(_MARK) + energies / (R * x[:count])
        gone = np.vstack([_conversions(t, T, ln_A, energies) for t, T, _ in data])
        shares = nnls(gone, lost)[0]
        return gone @ shares - lost, shares, ln_A, energies

    _, T, remaining = data[0]
    loss = np.maximum.accumulate(1 - remaining)
    marks = np.interp((np.arange(count) + 0.5) / count * loss[-1], loss, T)
    lower, upper = (
        np.repeat([T, math.log(E)], count)
        for T, E in zip((200, 3000), _ENERGY_LIMITS, strict=True)
    )
    start = np.append(marks, np.full(count, math.log(1e5)))
    found = least_squares(
        lambda x: solved(x)[0],
        start,
        bounds=(lower, upper),
        x_scale=np.repeat([100, 1], count),
        max_nfev=60,
    ).x
    rows = np.column_stack(solved(found)[1:])[np.argsort(found[:count])]
    lumps = tuple(Lump(*row) for row in rows.tolist() if row[0] > 1e-6)
    return lumps, _rms(data, lumps)


def _rms(data: Sequence[Curve], lumps: Sequence[Lump]) -> float:
    shares, ln_A, energies = np.reshape(lumps, (-1, 3)).T
    misses = [1 - _conversions(t, T, ln_A, energies) @ shares - m for t, T, m in data]
    return float(np.sqrt(np.mean(np.square(misses))))


def _conversions(times: Array, T: Array, ln_A: Array, energies: Array) -> Array:
    """Return the part of each lump that has left, by time and lump."""
    constants = np.exp(np.minimum(ln_A - energies / (R * T[:, None]), 50))
    return -np.expm1(-cumulative_trapezoid(constants, times, axis=0, initial=0))


def _resampled(times: ArrayLike, T: ArrayLike, remaining: ArrayLike) -> Curve:
    """Give every curve the same number of points, and so the same weight."""
    t, kelvin, mass = (np.asarray(x, dtype=float) for x in (times, T, remaining))
    is_table = t.ndim == 1 and len(t) >= 10 and t.shape == kelvin.shape == mass.shape
    if not (is_table and np.all(np.diff(t) >= 0) and t[-1] > t[0]):
        raise InputError("a TGA curve needs 10 or more points, in order of time.")
    if not np.all((kelvin > 200) & (kelvin < 3000) & (mass > -0.05) & (mass < 1.1)):
        raise InputError(
            "a TGA curve holds temperatures in K and fractions of the mass."
        )
    even = np.linspace(t[0], t[-1], _POINTS)
    return even, np.interp(even, t, kelvin), np.interp(even, t, mass)


def _heating_rate(curve: Curve) -> float:
    """Return the mean rate by temperature, which holds do not lower."""
    rises = np.maximum(np.diff(curve[1]), 0)
    if rises.sum() < 10:
        raise InputError("a TGA curve for rate laws must heat its sample.")
    return float(np.average(rises / np.diff(curve[0]), weights=rises))


def _differ(rates: Array) -> bool:
    return len(rates) > 1 and rates.max() >= _LEAST_RATE_RATIO * rates.min()


def _extrapolated(span: str) -> None:
    message = f"The rate laws were fitted to {span}, and are extrapolated."
    warnings.warn(message, ExtrapolationWarning, stacklevel=3)
