"""A coke over several sizes and temperatures."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

from carbon_tdb._arguments import each_warning_once, file_name, numbers, unrolled
from carbon_tdb.coke import calcination, calculations, size_files
from carbon_tdb.coke.parameters import CokeParameters, coke_parameters
from carbon_tdb.coke.target import NoCrossingError, temperature_for
from carbon_tdb.errors import InputError
from carbon_tdb.files import PathLike
from carbon_tdb.results import Record, Result, dataset_of, to_dict
from carbon_tdb.tdb.loading import DatabaseLike
from carbon_tdb.tdb.model_choice import Models
from carbon_tdb.units import in_celsius
from carbon_tdb.workers import Progress, no_progress

_BY_GAS = "gas", "released_wt_percent"
# Which arguments of `sweep` go together.
_ONE_OF = {
    "the crystallite size is missing": ("n", "La", "growth", "sizes"),
    "say what the coke holds": ("saturate", "wt_percent", "limit"),
}
_CONTRADICTIONS = {"limit": ("pressure", "until", "calcine"), "saturate": ("calcine",)}
_NEEDS_ONE_OF = {
    "growth": ("calcine",),
    "sizes": ("calcine",),
    "calcine": ("wt_percent",),
    "start": ("calcine", "until"),
    "saturate": ("T", "until"),
    "wt_percent": ("T", "until"),
    "limit": ("T",),
}


@dataclass(frozen=True)
class CokeSweep(Result):
    """The states of a coke, for each size and temperature.

    Attributes
    ----------
    states
        By the label of each size, a record for each temperature. It has the fields of
        `CokeState`, or the variables of `calcine`.
    until
        For each size, the ``T_K`` that leaves the content asked for, and a ``message``.
        ``T_K`` is None if the limit is met from the start, or never.
    """

    kind = "coke"

    states: Mapping[str, Sequence[Record]]
    until: Sequence[Record] = ()

    def to_dataset(self) -> xr.Dataset:
        """Return the states by ``T`` and ``size``, and each size's ``until_K``."""
        every = [state for states in self.states.values() for state in states]
        # A gas that a state does not list has an amount of 0.
        zeros = {
            key: {name: 0.0 for state in every for name in state[key]}
            for key in _BY_GAS
            if every and key in every[0]
        }
        by_size = [
            dataset_of(
                T=[s | {k: zeros[k] | s[k] for k in zeros} for s in states]
            ).assign_coords(size=label)
            for label, states in self.states.items()
            if states
        ]
        data = xr.concat(by_size, "size", join="outer") if by_size else xr.Dataset()
        targets = [
            {"name": t["size"], "until_K": t["T_K"], "message": t["message"]}
            for t in self.until
        ]
        data = data.merge(dataset_of(size=targets), join="outer")
        return data.transpose("T", ..., missing_dims="ignore")

    def _record(self) -> Record:
        results = [state for states in self.states.values() for state in states]
        return {"results": results} | ({"until": self.until} if self.until else {})


@each_warning_once()
def sweep(
    wt_percent: Mapping[str, float] | None = None,
    T: ArrayLike | None = None,
    *,
    saturate: str | None = None,
    limit: str | None = None,
    calcine: bool = False,
    n: calcination.Sizes = None,
    La: calcination.Sizes = None,
    growth: PathLike | calcination.Growth = None,
    sizes: PathLike | None = None,
    until: tuple[str, float] | None = None,
    start: float | None = None,
    pressure: float | None = None,
    database: DatabaseLike = "coke",
    models: Models = None,
    progress: Progress | None = None,
) -> CokeSweep:
    """Compare crystallite sizes over temperatures, or find where a content is reached.

    Parameters
    ----------
    wt_percent, saturate, limit
        What the coke holds; give one. They are the analysis of `closed`, the element
        of `saturated`, and the kind of `limiting_state`.
    T
        Temperatures in K. With `until` the default is each size's answer.
    calcine
        Whether the feed's gas leaves, as in the function of that name.
    n, La
        One or more sizes to compare: rings to a side, or diameters in nm.
    growth, sizes
        For a calcination, in place of `n` or `La`: a table or pairs of T and La, or a
        table of the mass share of each La or n.
    until
        An element and its limit in wt%, such as ``("S", 1.5)``; see `temperature_for`.
    start
        Where a calcination and `until` begin; by default 500 K.
    pressure
        Of the gas; by default 101325 Pa.
    database, models
        As for `closed`.
    progress
        Called with the number of sizes done, and their total.
    """
    calcine = bool(calcine)
    _check_together(
        {k for k, v in locals().items() if v is not None and v is not False}
    )
    kelvin = [] if T is None else calcination.checked_temperatures(T)
    cases = _sizes(coke_parameters(database, models), n, La, growth, sizes)
    calculations.warn_of_reconstruction()
    if until is not None and not (isinstance(until, tuple | list) and len(until) == 2):
        raise InputError("`until` is an element and its limit, such as ('S', 1.5)")
    if (
        until
        and saturate
        and str(saturate).strip().upper()[:1] != str(until[0]).upper()
    ):
        raise InputError("`until` and `saturate` must name one element, H or S")
    gas: dict[str, Any] = {} if pressure is None else {"pressure": pressure}
    heating: dict[str, Any] = gas | ({} if start is None else {"start": start})

    def states_at(T: list[float], **size: Any) -> list[Record]:
        if wt_percent is None:
            solve = calculations.limiting_state if limit else calculations.saturated
            kind = limit or saturate or ""
            return [solve(one, kind, **size, **gas).to_dict() for one in T]
        if calcine:
            path = calcination.calcine(wt_percent, T, **size, **heating)
            return to_dict(path)["results"]
        return [calculations.closed(t, wt_percent, **size, **gas).to_dict() for t in T]

    states, targets = {}, []
    for label, size in cases.items():
        own, size["database"] = kelvin, database
        if until is not None:
            closed = wt_percent is not None and not calcine
            target = _target(until, wt_percent, closed=closed, **size, **heating)
            targets.append({"size": label, **target})
            own = kelvin or ([target["T_K"]] if target["T_K"] else [])
        states[label] = states_at(own, **size) if own else []
        (progress or no_progress)(len(states), len(cases))
    return CokeSweep(states, targets)


def _check_together(given: set[str]) -> None:
    def listed(names: Iterable[str], between: str) -> str:
        return between.join(f"`{name}`" for name in names)

    for what, names in _ONE_OF.items():
        found = [name for name in names if name in given]
        if len(found) > 1:
            raise InputError(
                f"{listed(found, ' and ')} contradict each other; give one"
            )
        if not found:
            raise InputError(
                f"{what}: give {listed(names[:-1], ', ')} or `{names[-1]}`"
            )
    for name, names in _CONTRADICTIONS.items():
        if name in given and (clashes := [other for other in names if other in given]):
            raise InputError(f"`{name}` cannot be used with `{clashes[0]}`")
    for name, names in _NEEDS_ONE_OF.items():
        if name in given and given.isdisjoint(names):
            raise InputError(f"`{name}` needs {listed(names, ' or ')}")


def _target(until: tuple[str, float], feed: Any, **options: Any) -> Record:
    element, at_most, T = str(until[0]).upper(), until[1], None
    try:
        T = temperature_for(element, at_most, feed, **options)
        message = (
            f"at most {at_most:g} wt% {element} is left from {T:.1f} K "
            f"({in_celsius(T):.1f} degC)."
        )
    except NoCrossingError as error:
        message = str(error)
    return {
        "element": element,
        "at_most_wt_percent": at_most,
        "T_K": T,
        "message": message,
    }


def _sizes(
    parameters: CokeParameters,
    n: calcination.Sizes,
    La: calcination.Sizes,
    growth: PathLike | calcination.Growth,
    sizes: PathLike | None,
) -> dict[str, dict[str, Any]]:
    """Return the size arguments of each curve, by its label."""
    if isinstance(growth, str | os.PathLike):
        table = size_files.read_growth(growth, parameters.rings)
        return {Path(growth).name: {"growth": table}}
    if growth is not None:
        return {"growth": {"growth": unrolled(growth)}}
    if sizes is not None:
        rings, shares = size_files.read_sizes(
            file_name("`sizes`", sizes), parameters.rings
        )
        return {Path(sizes).name: {"n": rings, "shares": shares}}
    given = numbers("the sizes", La if n is None else n).tolist()
    if not 0 < len(given) <= calcination.MAX_SIZES:
        raise InputError(f"give 1 to {calcination.MAX_SIZES} sizes, not {len(given)}")
    if n is not None:
        return {f"n = {size:g}": {"n": parameters.rings(size)} for size in given}
    by_La = {size: parameters.rings(La=size) for size in given}
    return {f"La = {size:g} nm (n = {n:g})": {"n": n} for size, n in by_La.items()}
