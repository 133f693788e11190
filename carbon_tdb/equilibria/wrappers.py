"""pycalphad's own calls, with real names and with the right Models supplied."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pycalphad
from pycalphad import Database
from pycalphad import variables as v
from pycalphad.core.errors import ConditionError
from pycalphad.core.utils import unpack_condition
from pycalphad.property_framework.units import as_quantity
from xarray import Dataset

from carbon_tdb._arguments import warn_if_like_bar, warn_if_like_celsius
from carbon_tdb.equilibria.solver.checked_solver import CheckedSolver
from carbon_tdb.errors import ConvergenceError, InputError
from carbon_tdb.tdb.loading import DatabaseLike, as_database
from carbon_tdb.tdb.model_choice import Models, models_for
from carbon_tdb.tdb.names import components, element_of, molar_masses, real_names
from carbon_tdb.tdb.validity import trusted_range, warn_if_extrapolated

_PER_COMPONENT = (v.MoleFraction, v.MassFraction, v.ChemicalPotential)


def equilibrium(
    dbf: DatabaseLike,
    comps: Iterable[str],
    phases: Iterable[str] | None,
    conditions: Mapping[Any, Any],
    output: str | list[str] | None = None,
    model: Any = None,
    *,
    models: Models = None,
    parameters: Mapping[str, float] | None = None,
    calc_opts: Mapping[str, Any] | None = None,
    **options: Any,
) -> Dataset:
    """Call ``pycalphad.equilibrium`` with real names and the database's Models.

    Where temperature, pressure and overall fractions are the conditions, each point
    must also pass a tangent-plane test, and is solved again if it does not.

    Parameters
    ----------
    dbf
        A Database, a shipped name or a path.
    comps
        Real names; VA is added where it is needed.
    phases
        The phases to consider, or None for all.
    conditions
        As in pycalphad, with real names: ``{v.T: 700, v.X("M1400"): 0.5}``. The
        pressure is 101325 Pa unless given.
    output, parameters, calc_opts, **options
        As in pycalphad.
    model, models
        Two spellings for your own Models, as classes or instances by phase name. For
        a phase that needs one of this package's Models, yours must derive from it.

    Returns
    -------
    xarray.Dataset
        pycalphad's result, with real names in its dimensions and components.

    Raises
    ------
    ConvergenceError
        If a point with a possible composition has no result.
    """
    _refuse_unknown(options, {"verbose"})
    call = _Call(dbf, comps, phases, conditions, models or model, parameters)
    solver = CheckedSolver(call.db, call.comps, call.models)
    points = {  # of the Models that bring their own sample
        name: model.sample_points
        for name, model in call.models.items()
        if hasattr(model, "sample_points")
    }
    result = call.run(
        pycalphad.equilibrium,
        solver=solver,
        phase_records=solver.records,
        output=output,
        model=call.models,
        calc_opts=({"points": points} if points else {}) | dict(calc_opts or {}),
        **options,
    )
    result = result.assign_coords(
        component=[call.names[e] for e in result.component.values]
    )
    renamed = {
        f"{kind}_{element}": f"{kind}_{name}"
        for kind in ("X", "W", "MU")
        for element, name in call.names.items()
        if f"{kind}_{element}" in result.dims and element != name
    }
    result = result.rename(renamed)
    _refuse_gaps(result)
    return result


def binplot(
    database: DatabaseLike,
    components: Iterable[str],
    phases: Iterable[str] | None,
    conditions: Mapping[Any, Any],
    return_strategy: bool = False,
    plot_kwargs: dict[str, Any] | None = None,
    **map_kwargs: Any,
) -> Any:
    """Call ``pycalphad.binplot`` with real names and the database's Models.

    The arguments are pycalphad's, read as in `equilibrium`. Unlike pycalphad, this
    function honours ``models=``, with classes too, and ``parameters=``, and draws
    by mass if the conditions are ``v.W``.

    Returns
    -------
    matplotlib.axes.Axes
        With real names on its axes; with the strategy too if that is asked for.
    """
    call = _Call.for_mapping(database, components, phases, conditions, map_kwargs)
    options, by_mass = dict(plot_kwargs or {}), call.map_by_mole()
    for key in options.keys() & {"x", "y"}:
        options[key] = _translated(call.db, options[key])
    is_by_mass = len(by_mass) == 1 and options.get("x") is None
    if is_by_mass:
        ((options["x"], (low, high, _)),) = by_mass.items()
    drawn = call.draw(
        pycalphad.binplot, plot_kwargs=options, models=call.models, **map_kwargs
    )
    if is_by_mass:
        drawn[0].set_xlim(low, min(high, 1))
    return drawn if return_strategy else drawn[0]


def ternplot(
    dbf: DatabaseLike,
    comps: Iterable[str],
    phases: Iterable[str] | None,
    conds: Mapping[Any, Any],
    x: Any = None,
    y: Any = None,
    return_strategy: bool = False,
    map_kwargs: Mapping[str, Any] | None = None,
    **plot_kwargs: Any,
) -> Any:
    """Call ``pycalphad.ternplot`` with real names and the database's Models.

    The arguments are pycalphad's, read as in `equilibrium`. Unlike pycalphad, this
    function honours ``models=``, with classes too, and ``parameters=``, and draws
    by mass if the conditions are ``v.W``.

    Returns
    -------
    matplotlib.axes.Axes
        With real names on its axes; with the strategy too if that is asked for.
    """
    mapping = dict(map_kwargs or {})
    for key in plot_kwargs.keys() & {"model", "models", "parameters"}:
        mapping[key] = plot_kwargs.pop(key)
    call = _Call.for_mapping(dbf, comps, phases, conds, mapping)
    x, y = (_translated(call.db, axis) for axis in (x, y))
    if len(by_mass := list(call.map_by_mole())) == 2:
        # As pycalphad does by mole, the second condition is drawn across.
        x, y = by_mass[1] if x is None else x, by_mass[0] if y is None else y
    mapping["models"] = call.models
    drawn = call.draw(pycalphad.ternplot, x=x, y=y, map_kwargs=mapping, **plot_kwargs)
    return drawn if return_strategy else drawn[0]


class _Call:
    """The arguments that pycalphad's three calls share, in pycalphad's names."""

    def __init__(
        self,
        database: DatabaseLike,
        comps: Iterable[str],
        phases: Iterable[str] | None,
        conditions: Mapping[Any, Any],
        own_models: Models,
        parameters: Mapping[str, float] | None,
    ) -> None:
        self.db = as_database(database)
        self.names = real_names(self.db)
        self.comps = components(self.db, comps)
        self.models = models_for(
            self.db, self.comps, phases, models=own_models, parameters=parameters
        )
        given = {_translated(self.db, key): value for key, value in conditions.items()}
        # The caller's own key is kept, or v.P["bar"] would lose its unit.
        pressure = next((key for key in given if key == v.P), v.P)
        self.conditions = {v.N: 1, pressure: 101325} | given
        needed = len(set(self.comps) - {"VA"}) + 2
        if len(self.conditions) != needed:
            raise InputError(
                f"these components need {needed} conditions (N, P, T and the fractions "
                f"of all but one), not {len(self.conditions)}."
            )
        for key, value in self.conditions.items():
            self._check(key, value)
        if v.T not in self.conditions:  # the molar masses may still be out of range
            warn_if_extrapolated(self.db, self.comps, [])

    def _check(self, key: Any, value: Any) -> None:
        """Refuse a fraction that pycalphad would clip; warn of a doubtful T or P."""
        is_fraction = isinstance(key, v.MoleFraction | v.MassFraction)
        if not (is_fraction or key in (v.T, v.P)):
            return
        quantity = as_quantity(key, unpack_condition(value))
        values = np.ravel(quantity.to(key.implementation_units).magnitude).tolist()
        if is_fraction:
            # A range's stop is often set a step beyond 1, so that 1 is included.
            most = 1.1 if isinstance(value, tuple) else 1 + 1e-9
            for x in [x for x in values if not 0 <= x <= most][-1:]:
                raise InputError(
                    f"the fraction of {self.names[key.species.name]} must be from 0 to "
                    f"1, not {x:g}; divide a percentage by 100."
                )
        elif values and key == v.P:
            warn_if_like_bar(max(values))
        elif values:
            warn_if_like_celsius(values, trusted_range(self.db)[0])
            warn_if_extrapolated(self.db, self.comps, values)

    @classmethod
    def for_mapping(
        cls,
        database: DatabaseLike,
        comps: Iterable[str],
        phases: Iterable[str] | None,
        conditions: Mapping[Any, Any],
        options: dict[str, Any],
    ) -> "_Call":
        """Build the call, taking the choice of Models out of `options`."""
        own_models = options.pop("models", options.pop("model", None))
        parameters = options.pop("parameters", None)
        # pycalphad's mapping constants are in capitals; it ignores any other keyword.
        _refuse_unknown([key for key in options if not key.isupper()], set())
        return cls(database, comps, phases, conditions, own_models, parameters)

    def map_by_mole(self) -> dict[Any, Any]:
        """Turn axes of mass fraction into ones that pycalphad maps; return those."""
        axes = [key for key in self.conditions if isinstance(key, _PER_COMPONENT)]
        if not any(isinstance(key, v.MassFraction) for key in axes):
            return {}
        for key in axes:
            span = np.ravel(self.conditions[key])
            is_range = len(span) == 3 and span[0] < min(span[1], 1)
            if not (is_range and isinstance(key, v.MassFraction)):
                raise InputError(
                    "by mass, give every fraction as v.W, with (start, stop, step)."
                )
        elements = [element for element in self.comps if element != "VA"]
        masses = dict(zip(elements, molar_masses(self.db, elements), strict=True))
        by_mass: dict[Any, Any] = {key: self.conditions.pop(key) for key in axes}
        for key, (low, high, step) in by_mass.items():
            # A ternary's limits by mass are no limits by mole, so all of it is mapped.
            x = np.array([0.0, 1.0])
            if len(elements) == 2:
                w, own = np.clip([low, high], 0, 1), masses[key.species.name]
                x = w / (w + (1 - w) * own / (sum(masses.values()) - own))
                step *= (x[1] - x[0]) / (w[1] - w[0])
            self.conditions[v.X(key.species.name)] = (*x.tolist(), float(step))
        return by_mass

    def run(self, function: Any, **keywords: Any) -> Any:
        """Call one of pycalphad's functions with the shared arguments."""
        try:
            return function(
                self.db, self.comps, list(self.models), self.conditions, **keywords
            )
        except ConditionError as error:
            raise InputError(f"pycalphad refuses the conditions: {error}") from None

    def draw(self, function: Any, **keywords: Any) -> tuple[Any, Any]:
        """Return a plot's axes, with real names for pseudo-elements, and strategy."""
        axes, strategy = self.run(function, return_strategy=True, **keywords)

        def real(match: re.Match[str]) -> str:
            name = self.names.get(match[0].upper(), match[0])
            return match[0] if name == match[0].upper() else name

        for label in (axes.xaxis.label, axes.yaxis.label):
            label.set_text(
                re.sub(r"(?<=\()[A-Za-z]{1,2}(?=\))", real, label.get_text())
            )
        axes.title.set_text(re.sub(r"\b[A-Za-z]{1,2}\b", real, axes.title.get_text()))
        return axes, strategy


def _translated(db: Database, key: Any) -> Any:
    """Return a condition's variable with its real name replaced by the element."""
    if not isinstance(key, _PER_COMPONENT):
        return key
    element = element_of(db, key.species.name)
    phase = getattr(key, "phase_name", None)
    return type(key)(element) if phase is None else type(key)(phase, element)


def _refuse_unknown(options: Iterable[str], known: set[str]) -> None:
    for key in sorted(set(options) - known):
        raise TypeError(f"unexpected keyword argument {key!r}")


def _refuse_gaps(result: Dataset) -> None:
    # A grid over a ternary has corners whose fractions pass 1; those are no failures.
    total = sum(result[d] for d in result.dims if str(d).startswith(("X_", "W_")))
    failed = (result.GM.isnull() & (total <= 1 + 1e-9)).transpose(*result.GM.dims)
    if failed.any():
        first = zip(failed.dims, np.argwhere(failed.values)[0], strict=True)
        point = ", ".join(f"{d}={float(result[d][i]):g}" for d, i in first)
        raise ConvergenceError(
            f"pycalphad found no equilibrium at {int(failed.sum())} point(s), first at "
            f"{point}."
        )
    if result.GM.isnull().all():
        raise InputError("the fractions in the conditions add up to more than 1.")
