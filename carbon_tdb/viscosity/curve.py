"""Viscosity against temperature, and the inverse."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import brentq
from symengine import Basic, Lambdify, Symbol
from xarray import Dataset

from carbon_tdb._arguments import number, unrolled, warn
from carbon_tdb.errors import ExtrapolationWarning, InputError
from carbon_tdb.results import Record, Result, ResultList, dataset_of
from carbon_tdb.units import in_celsius

Array = NDArray[np.float64]

#: The variable of a curve's expression, in K.
TEMPERATURE = Symbol("T")

_LIMITS_K = (150.0, 1000.0)
# A liquid is a glass by about 1e12 Pa s, and none is thinner than 1e-5.
_LN_LIMITS = (math.log(1e-6), math.log(1e15))


@dataclass(frozen=True, eq=False)
class Curve(Result):
    """The dynamic viscosity of one tar or pitch.

    Attributes
    ----------
    name
        The equation or rule behind it.
    T_range_K
        The span of its data; outside it you are warned.
    coefficients
        Of a fitted equation, by name.
    error_percent, left_out_error_percent
        Of a fit: the mean of abs(1 - measured / computed) over its points, and over
        each point when left out. None where there are too few.
    """

    kind = "viscosity"

    name: str
    T_range_K: tuple[float, float]
    expression: Basic  # ln(viscosity / Pa s) in TEMPERATURE
    floor_K: float = 0.0
    coefficients: Mapping[str, float] = field(default_factory=dict)
    error_percent: float | None = None
    left_out_error_percent: float | None = None
    _ln_half_width: Callable[[Array], Array] | None = field(default=None, repr=False)

    def viscosity(self, T: ArrayLike) -> Any:
        """Return the viscosity in Pa s at one or more temperatures in K."""
        return np.exp(self._ln(self._checked(T)))

    def interval(self, T: ArrayLike) -> tuple[Any, Any] | None:
        """Return the limits (Pa s) that hold a new measurement with 95 % probability.

        None if the curve is no fit, or has no points to spare. The limits assume that
        the equation is right, which matters most outside the data.
        """
        if self._ln_half_width is None:
            return None
        kelvin = self._checked(T)
        middle, half = self._ln(kelvin), self._ln_half_width(kelvin)
        low, high = np.exp(np.clip([middle - half, middle + half], -700, 700))
        return low, high

    def temperature_for(self, viscosity: float) -> float:
        """Return the temperature in K at which the viscosity is this, in Pa s."""
        viscosity = _positive(viscosity)
        cold, hot = self.usable_K
        thickest, thinnest = np.exp(self._ln(np.array([cold, hot])))
        if not thinnest <= viscosity <= thickest:
            raise InputError(
                f"the {self.name} curve never reaches {viscosity:g} Pa s: it falls "
                f"from {thickest:.3g} at {cold:.0f} K to {thinnest:.3g} at {hot:.0f} K."
            )
        T = brentq(
            lambda T: self._ln(np.array(T)) - math.log(viscosity), cold, hot, xtol=1e-10
        )
        return float(self._checked(T))

    def calibrated(self, T: float, viscosity: float) -> "Curve":
        """Return this curve, scaled to pass through a point (K, Pa s)."""
        T, viscosity = number("the temperature", T), _positive(viscosity)
        factor = viscosity / float(self.viscosity(T))
        if not 1 / 3 < factor < 3:
            warn(
                f"The measured point is {factor:.2g} times the curve. So different a "
                "tar has another slope too: measure at three temperatures, and fit."
            )
        return Curve(
            f"{self.name}, calibrated",
            self.T_range_K,
            self.expression + math.log(factor),
            self.floor_K,
            {"factor": factor},
        )

    @cached_property
    def usable_K(self) -> tuple[float, float]:
        """The span round the data in which the curve falls and is physical, K."""
        grid = np.arange(max(_LIMITS_K[0], self.floor_K + 0.25), _LIMITS_K[1], 0.25)
        with np.errstate(all="ignore"):
            ln = self._ln(grid)
            is_sound = (
                (np.gradient(ln) < 0) & (ln > _LN_LIMITS[0]) & (ln < _LN_LIMITS[1])
            )
        faults, middle = grid[~is_sound], np.mean(self.T_range_K)
        cold = faults[faults <= middle].max(initial=grid[0] - 0.25) + 0.25
        hot = faults[faults > middle].min(initial=grid[-1] + 0.25) - 0.25
        return float(cold), float(hot)

    def to_dataset(self) -> Dataset:
        """Return the viscosity at ten temperatures that span the data."""
        return Curves([self]).to_dataset()

    def _record(self) -> Record:
        return Curves([self])._record()

    def __repr__(self) -> str:
        low, high = self.T_range_K
        return f"<Curve {self.name}, {low:g}-{high:g} K>"

    @cached_property
    def _compiled(self) -> Any:
        return Lambdify([TEMPERATURE], [self.expression])

    def _ln(self, kelvin: Array) -> Any:
        return self._compiled(kelvin.reshape(-1, 1)).reshape(kelvin.shape)[()]

    def _checked(self, T: ArrayLike) -> Array:
        try:
            kelvin = np.asarray(unrolled(T), dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"T must be numbers in kelvin, not {T!r}.") from None
        cold, hot = self.usable_K
        for bad in kelvin[~((kelvin >= cold) & (kelvin <= hot))]:
            raise InputError(
                f"the {self.name} curve has no sound value at {bad:g} K. Outside "
                f"{cold:.0f}-{hot:.0f} K it diverges, turns upward or is no liquid."
            )
        low, high = self.T_range_K
        if np.any((kelvin < low - 1e-6) | (kelvin > high + 1e-6)):
            span = f"{in_celsius(low):.4g}-{in_celsius(high):.4g} degC"
            warn(f"Outside {span} the viscosity is extrapolated.", ExtrapolationWarning)
        return kelvin


class Curves(ResultList[Curve]):
    """The list of a sample's curves, best first, with a table of the best.

    Attributes
    ----------
    measured
        The temperatures (K) and viscosities (Pa s) that were given.
    """

    kind = "viscosity"

    def __init__(
        self,
        curves: Iterable[Curve],
        measured: tuple[Sequence[float], Sequence[float]] = ((), ()),
        T: Sequence[float] = (),
        targets: Sequence[float] = (),
    ) -> None:
        super().__init__(curves)
        self.measured, self._T, self._targets = measured, T, targets

    def to_dataset(self) -> Dataset:
        """Return the table along ``T``, targets last, and each ``equation``'s error."""
        record = self._record()
        data = dataset_of(T=record["results"] + record["targets"])
        # Each equation's coefficients have their own units, so they stay on its Curve.
        fits = [fit | {"coefficients": None} for fit in record["fits"]]
        return data.merge(dataset_of(equation=fits))

    def _record(self) -> Record:
        best = self[0]

        def entry(T: float) -> Record:
            low, high = best.interval(T) or (None, None)
            return {
                "T_K": T,
                "viscosity_Pa_s": best.viscosity(T),
                "low_Pa_s": low,
                "high_Pa_s": high,
            }

        is_asked = self._T or self._targets
        kelvin = self._T if is_asked else np.linspace(*best.T_range_K, 10).tolist()
        return {
            "equation": best.name,
            "results": [entry(T) for T in kelvin],
            "targets": [entry(best.temperature_for(value)) for value in self._targets],
            "fits": [
                {
                    "equation": curve.name,
                    "coefficients": curve.coefficients,
                    "error_percent": curve.error_percent,
                    "left_out_error_percent": curve.left_out_error_percent,
                }
                for curve in self
            ],
        }


def _positive(viscosity: float) -> float:
    if (found := number("a viscosity", viscosity)) <= 0:
        raise InputError(f"a viscosity must be above zero, not {found:g} Pa s.")
    return found
