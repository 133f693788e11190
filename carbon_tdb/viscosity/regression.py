"""Fitting the equations to measured viscosities, by least squares on the logarithm."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import symengine
from numpy.typing import ArrayLike
from scipy import optimize, special

from carbon_tdb._arguments import number, numbers, warn, warn_if_like_celsius
from carbon_tdb.errors import InputError, unknown_name
from carbon_tdb.viscosity.curve import TEMPERATURE, Array, Curve, Curves
from carbon_tdb.viscosity.database import surface_constants
from carbon_tdb.viscosity.equations import EQUATIONS, Equation

MAX_POINTS = 5000
_MOST_FOLDS = 12
_COLDEST_MELT_K = 310.0  # about where tars are first measured, and pitches soften
# Repeats scatter, so a rise of less than this from one temperature to the next passes.
_SCATTER = 0.1


def fit_curves(
    T: ArrayLike,
    viscosity: ArrayLike,
    *,
    equation: str | None = None,
    specific_gravity: float = 1.0,
) -> Curves:
    """Fit the equations to measurements, best first by the error on left-out points.

    Parameters
    ----------
    T, viscosity
        In K and Pa s. All points of one temperature are left out together.
    equation
        Fit only this one. Otherwise each that has a temperature to spare is fitted.
    specific_gravity
        It only gives the coefficients of the kinematic equations their meaning.
    """
    kelvin, ln = _checked(T, viscosity)
    warn_if_like_celsius(kelvin.tolist(), _COLDEST_MELT_K)
    count, sg = len(set(kelvin)), checked_gravity(specific_gravity)
    if equation is not None:
        name = known_equation(equation)
        needed = len(EQUATIONS[name].coefficients)
        if count < needed:
            raise InputError(
                f"{name} needs viscosities at {needed} temperatures, not {count}."
            )
        names = [name]
    elif count < 3:
        raise InputError(
            "ranking the equations needs viscosities at 3 temperatures or more. With "
            "2, name an equation of two coefficients, such as walther."
        )
    else:
        names = [n for n, e in EQUATIONS.items() if len(e.coefficients) < count]
    curves = [_curve(name, EQUATIONS[name], kelvin, ln, sg) for name in names]
    ranked = sorted(_sound(curves), key=lambda curve: curve.left_out_error_percent or 0)
    return Curves(ranked, (kelvin.tolist(), np.exp(ln).tolist()))


def pitch_curve(
    softening_point: float,
    T: ArrayLike,
    viscosity: ArrayLike,
    *,
    softening_viscosity: float = 1e3,
) -> Curve:
    """Fit a pitch's Vogel-Fulcher-Tammann curve to its softening point and its melt.

    Parameters
    ----------
    softening_point
        In K.
    T, viscosity
        One or more melt viscosities, in K and Pa s. With one temperature, the limit
        of viscosity at high temperature is taken to be that of tar.
    softening_viscosity
        The viscosity at the softening point, Pa s. It depends on the test; 1000 is
        customary for ring and ball, but not confirmed here.
    """
    melt = numbers("viscosity", viscosity)
    kelvin, ln = _checked(
        [number("the softening point", softening_point), *numbers("T", T)],
        [number("`softening_viscosity`", softening_viscosity), *melt],
    )
    if np.any(kelvin[1:] <= kelvin[0]):
        raise InputError("melt viscosities must be measured above the softening point.")
    warn_if_like_celsius(kelvin[:1].tolist(), _COLDEST_MELT_K)
    vft = EQUATIONS["vft"]
    if len(set(kelvin)) == 2:
        a, in_full = surface_constants("tar")["a"], vft.ln_viscosity
        vft = replace(
            vft,
            coefficients=vft.coefficients[1:],
            ln_viscosity=lambda m, T, sg, b, T0: in_full(m, T, sg, a, b, T0),
            floor=lambda b, T0: T0,
        )
    (curve,) = _sound([_curve("vft", vft, kelvin, ln, 1.0)])
    if (curve.error_percent or 0) > 100 * _SCATTER:
        warn(
            f"The curve misses the softening point and melt viscosities by "
            f"{curve.error_percent:.0f} % on average; check that they belong together."
        )
    return curve


def known_equation(name: str) -> str:
    """Return an equation's name as the table has it."""
    if (known := str(name).strip().lower()) not in EQUATIONS:
        raise InputError(unknown_name("equation", str(name), EQUATIONS))
    return known


def checked_gravity(specific_gravity: float) -> float:
    """Return a specific gravity, which must not be a density in kg/m3."""
    if not 0.5 <= (sg := number("the specific gravity", specific_gravity)) <= 2:
        raise InputError(f"a specific gravity lies near 1.2, not at {sg:g}")
    return sg


def best_coefficients(
    equation: Equation, T: Array, ln: Array, sg: float
) -> list[float]:
    """Return the coefficients that bring an equation closest to ln(viscosity)."""

    def misses(coefficients: Sequence[float]) -> Array:
        return equation.ln_viscosity(np, T, sg, *coefficients) - ln

    def linear(*last: float) -> list[float]:
        size = len(equation.coefficients) - len(last)
        origin = misses([*np.zeros(size), *last])
        # A step that suits each coefficient keeps its column clear of round-off.
        columns = np.array(
            [misses([*(1e30 * unit), *last]) / 1e30 for unit in np.eye(size)]
        )
        scale = np.abs(columns).max(axis=1)
        scaled = np.linalg.lstsq(columns.T / scale, -origin, rcond=None)[0]
        return [*scaled / scale, *last]

    if equation.start is not None:
        start = equation.start(T, ln, sg)
        return optimize.least_squares(misses, start, x_scale="jac").x.tolist()
    if equation.last_within is None:
        return linear()
    best = optimize.minimize_scalar(
        lambda last: np.sum(misses(linear(last)) ** 2),
        bounds=equation.last_within(T.min()),
        options={"xatol": 1e-8},
    )
    return linear(best.x)


def _curve(
    name: str, equation: Equation, T: Array, ln: Array, sg: float
) -> Curve | None:
    if T.min() <= equation.floor(*np.zeros(len(equation.coefficients))):
        return None
    fitted = [float(x) for x in best_coefficients(equation, T, ln, sg)]
    misses = equation.ln_viscosity(np, T, sg, *fitted) - ln
    spare = len(T) - len(fitted)
    symbols = symengine.symbols(equation.coefficients)
    general = equation.ln_viscosity(symengine, TEMPERATURE, sg, *symbols)
    values = dict(zip(symbols, fitted, strict=True))
    slopes = symengine.Lambdify(
        [TEMPERATURE], [general.diff(s).subs(values) for s in symbols], backend="lambda"
    )

    def half_width(kelvin: Array) -> Array:
        at_data, at_new = (
            slopes(x.reshape(-1, 1)).reshape(-1, len(fitted)) for x in (T, kelvin)
        )
        scale = np.abs(at_data).max(axis=0)
        leverage = np.sum(
            (at_new / scale @ np.linalg.pinv(at_data / scale)) ** 2, axis=1
        )
        spread = np.sqrt(misses @ misses / spare * (1 + leverage))
        return special.stdtrit(spare, 0.975) * spread.reshape(kelvin.shape)

    return Curve(
        name,
        (float(T.min()), float(T.max())),
        general.subs(values),
        equation.floor(*fitted),
        dict(zip(equation.coefficients, fitted, strict=True)),
        _percent(misses),
        _left_out_error(equation, T, ln, sg),
        half_width if spare else None,
    )


def _left_out_error(equation: Equation, T: Array, ln: Array, sg: float) -> float | None:
    distinct, rank = np.unique(T, return_inverse=True)
    if len(distinct) <= len(equation.coefficients):
        return None
    misses = np.empty(len(T))
    for fold in range(min(len(distinct), _MOST_FOLDS)):
        out = rank % _MOST_FOLDS == fold
        fitted = best_coefficients(equation, T[~out], ln[~out], sg)
        misses[out] = equation.ln_viscosity(np, T[out], sg, *fitted) - ln[out]
        # A point at which the others' curve has no value is missed altogether.
        misses[out & np.less_equal(T, equation.floor(*fitted))] = np.inf
    return _percent(misses)


def _percent(misses: Array) -> float:
    """Eq 6 of the paper, which divides by the computed value."""
    return float(100 * np.abs(np.expm1(-np.maximum(misses, -20))).mean())


def _sound(curves: Sequence[Curve | None]) -> list[Curve]:
    kept = [
        curve
        for curve in curves
        if curve
        and curve.usable_K[0] <= curve.T_range_K[0]
        and curve.T_range_K[1] <= curve.usable_K[1]
    ]
    if not kept:
        raise InputError("no such equation falls steadily through these temperatures.")
    return kept


def _checked(T: ArrayLike, viscosity: ArrayLike) -> tuple[Array, Array]:
    kelvin, values = numbers("T", T), numbers("viscosity", viscosity)
    if kelvin.shape != values.shape or len(kelvin) > MAX_POINTS:
        raise InputError(
            f"give one viscosity for each temperature, {MAX_POINTS} at most."
        )
    if not np.all(
        (kelvin >= 200) & (kelvin <= 900) & (values >= 1e-5) & (values <= 1e14)
    ):
        raise InputError(
            "temperatures must be 200-900 K, and viscosities 1e-5 to 1e14 Pa s."
        )
    distinct, rank = np.unique(kelvin, return_inverse=True)
    if len(distinct) < 2:
        raise InputError("too few points: a curve needs two temperatures or more.")
    means = np.bincount(rank, np.log(values)) / np.bincount(rank)
    worst = int(np.diff(means).argmax())
    if means[worst + 1] - means[worst] > _SCATTER or means[-1] >= means[0]:
        raise InputError(
            f"the viscosity does not fall with temperature: it is "
            f"{math.exp(means[worst]):.4g} Pa s at {distinct[worst]:g} K and "
            f"{math.exp(means[worst + 1]):.4g} at {distinct[worst + 1]:g} K. Check the "
            "columns, and whether the sample reacted."
        )
    return kelvin, np.log(values)
