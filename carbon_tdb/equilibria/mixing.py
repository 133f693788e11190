"""Activities and the enthalpy of mixing, against a stated phase of each component."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Unpack

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from carbon_tdb._arguments import by_name, number, one_mixture, pairs
from carbon_tdb.equilibria.datasets import (
    KELVIN,
    MOLAR,
    by_component,
    rows,
)
from carbon_tdb.equilibria.options import Options, open_system
from carbon_tdb.equilibria.points import (
    MAX_TEMPERATURES,
    Point,
    as_temperatures,
    equilibrium_at,
    mole_fractions,
)
from carbon_tdb.equilibria.solver.phase import Array, R
from carbon_tdb.equilibria.solver.system import (
    ATMOSPHERE,
    System,
)
from carbon_tdb.errors import InputError, unknown_name
from carbon_tdb.results import (
    Record,
    describes,
)
from carbon_tdb.tdb.loading import DatabaseLike
from carbon_tdb.tdb.model_choice import Models
from carbon_tdb.tdb.names import element_of
from carbon_tdb.workers import Progress, no_progress

STABLE = "stable"
_BINARY_STEPS = 20


def activities(
    database: DatabaseLike,
    amounts: Mapping[str, ArrayLike] | Sequence[str],
    T: ArrayLike,
    *,
    reference: str | Mapping[str, str],
    basis: str = "mole",
    phases: Iterable[str] | None = None,
    pressure: float = ATMOSPHERE,
    models: Models = None,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> xr.Dataset:
    """Compute activities and mixing properties of mixtures at equilibrium.

    Parameters
    ----------
    amounts
        Fractions or percentages by real name: numbers, sequences of one length, or a
        DataFrame with a row for each mixture. Two names alone stand for their whole
        binary, in steps of 5 %.
    T
        One temperature or a sequence, in K.
    reference
        The phase in which each pure component has activity 1, at the same T and
        pressure: one name for all, or one for each component. ``"stable"`` takes
        the pure component's stable phase.
    phases
        The phases that the mixture may form; by default all. Name one to get the
        properties of that phase, even where it is metastable.
    database, basis, pressure, models, progress, **options
        As in `equilibrate`.

    Returns
    -------
    xarray.Dataset
        Over ``T``, ``mixture`` and ``component``: ``activity``, ``mixing_enthalpy``,
        ``mixing_gibbs_energy``, the stable ``phases`` and each ``reference_phase``.
        The coordinate ``mole_fraction`` gives the mixtures.
    """
    amounts = _mixtures(amounts)
    given = list(amounts.values())
    system = open_system(database, list(amounts), phases, pressure, models, **options)
    try:
        columns = np.broadcast_arrays(*(np.array(a, float, ndmin=1) for a in given))
        mixtures = np.array(columns).reshape(len(given), len(columns[0])).T
    except (TypeError, ValueError):
        raise InputError(
            "the amounts must be numbers, or lists of one length."
        ) from None
    feeds = [mole_fractions(system, row.tolist(), basis=basis) for row in mixtures]
    temperatures = as_temperatures(T)
    total = len(feeds) * len(temperatures)
    if not 0 < total <= MAX_TEMPERATURES:
        raise InputError(f"give from 1 to {MAX_TEMPERATURES} points, not {total}.")
    system.check_temperatures(temperatures)
    pure_systems = _pure_systems(system, reference)
    pure = [
        [equilibrium_at(one, np.ones(1), kelvin) for one in pure_systems]
        for kelvin in temperatures
    ]
    points: list[Point] = []
    for kelvin, feed in itertools.product(temperatures, feeds):
        points.append(equilibrium_at(system, feed, kelvin))
        (progress or no_progress)(len(points), total)

    def mixed(values: list, *more: int) -> Array:
        return np.reshape(values, (len(temperatures), len(feeds), *more))

    x = np.array(feeds)
    pure_g = np.array([[p.gibbs_energy_J_mol for p in row] for row in pure])
    pure_h = np.array([[p.enthalpy_J_mol for p in row] for row in pure])
    mu = mixed([p.potentials_of(system.names) for p in points], -1)
    RT = R * np.array(temperatures)[:, None, None]
    activity = np.exp((mu - pure_g[:, None]) / RT)
    enthalpy = mixed([p.enthalpy_J_mol for p in points]) - pure_h @ x.T
    energy = mixed([p.gibbs_energy_J_mol for p in points]) - pure_g @ x.T
    stable = mixed([" + ".join(q.name for q in p.phases) for p in points])
    references = [[p.phases[0].name for p in row] for row in pure]
    by_mixture, per_mole = ("T", "mixture"), {"units": "J/mol"}
    return xr.Dataset(
        {
            "activity": ((*by_mixture, "component"), activity, {"units": "1"}),
            "mixing_enthalpy": (by_mixture, enthalpy, per_mole),
            "mixing_gibbs_energy": (by_mixture, energy, per_mole),
            "phases": (by_mixture, stable),
            "reference_phase": (("T", "component"), references),
        },
        coords={
            "T": ("T", temperatures, KELVIN),
            "component": system.names,
            "mole_fraction": (("mixture", "component"), x, MOLAR),
        },
        attrs={"kind": "activities", "pressure_Pa": system.pressure},
    )


@describes("activities")
def _record(result: xr.Dataset) -> Record:
    by_mixture = ("phases", "activity", "mixing_enthalpy", "mixing_gibbs_energy")
    results = [
        {
            "T_K": T,
            "composition": by_component(result, x),
            "phases": phases.split(" + "),
            "reference_phases": by_component(result, reference),
            "activities": by_component(result, activity),
            "mixing_enthalpy_J_mol": enthalpy,
            "mixing_gibbs_energy_J_mol": energy,
        }
        for T, reference, *values in rows(result, "T", "reference_phase", *by_mixture)
        for x, phases, activity, enthalpy, energy in zip(
            result["mole_fraction"].values, *values, strict=True
        )
    ]
    return {"pressure_Pa": result.attrs["pressure_Pa"], "results": results}


def _mixtures(amounts: Any) -> dict[str, ArrayLike]:
    """Return each component's amounts; two names alone stand for their binary."""
    # A Series holds amounts by name or, like a list, the names themselves.
    is_table = isinstance(amounts, Mapping) or hasattr(amounts, "columns")
    listed = [] if is_table or not isinstance(amounts, Iterable) else list(amounts)
    if not any(isinstance(name, str) for name in listed):
        return by_name("the amounts", amounts)
    if isinstance(amounts, str) or len(listed) != 2 or listed[0] == listed[1]:
        raise InputError("give amounts by name, or the two names of a binary.")
    second = np.arange(_BINARY_STEPS + 1) / _BINARY_STEPS
    return dict(zip(listed, [1 - second, second], strict=True))


def _pure_systems(system: System, reference: str | Mapping[str, str]) -> list[System]:
    if isinstance(reference, str):
        reference = dict.fromkeys(system.names, reference)
    given = by_name("one `reference` phase, or one for each component", reference)
    chosen = {element_of(system.db, name): str(phase) for name, phase in given.items()}
    systems = []
    for element, name in zip(system.elements, system.names, strict=True):
        if element not in chosen:
            raise InputError(f"no reference phase is given for {name}.")
        phases = None if chosen[element].lower() == STABLE else [chosen[element]]
        systems.append(system.of([name], phases))
    return systems


def krupkowski(
    mole_fractions: Mapping[str, float],
    binaries: Mapping[tuple[str, str], tuple[float, float]],
) -> dict[str, float]:
    """Return ln(gamma) of each component by Krupkowski's formalism.

    In the binary (j, k), ln gamma_k = omega (1 - x_k)^m (A. Mishra, PhD thesis,
    Reno, 2011, section 4.3.5). The solution's excess energy is the sum over the
    binaries of omega x_j [1 - (1 - x_k)^(m - 1)] / (m - 1), in units of RT.

    Parameters
    ----------
    mole_fractions
        Of any number of components, by name; they must sum to 1.
    binaries
        (omega, m) for each pair (j, k), both dimensionless; omega is 0 for an ideal
        pair. m = 2 is the regular solution, with omega = L0 / RT; m must exceed 1.
    """
    shares = one_mixture("the mole fractions", mole_fractions)
    x = {
        name: number(f"the fraction of {name}", value) for name, value in shares.items()
    }
    wanted = "binaries must be a dict of pairs of names to (omega, m)."
    if not (
        isinstance(binaries, Mapping) and all(np.shape(k) == (2,) for k in binaries)
    ):
        raise InputError(wanted)
    if not (
        all(value >= 0 for value in x.values()) and math.isclose(sum(x.values()), 1)
    ):
        raise InputError("the mole fractions must be 0 or more, and sum to 1.")
    for name in {name for pair in binaries for name in pair} - x.keys():
        raise InputError(unknown_name("component", name, x))
    for first in x:
        for second in x:
            given = ((first, second) in binaries) + ((second, first) in binaries)
            if given != (first != second):
                raise InputError(
                    f"give each pair of components once; {first}-{second} is not."
                )
    ln_gamma = dict.fromkeys(x, 0.0)
    constants = pairs(binaries.values(), wanted).tolist()
    if len(constants) != len(binaries):
        raise InputError(wanted)
    for (j, k), (omega, m) in zip(binaries, constants, strict=True):
        if not (m > 1 and math.isfinite(omega * m)):
            raise InputError(f"{j}-{k}: omega must be a number, and m one above 1.")
        rest = sum(value for name, value in x.items() if name != k)
        # x_j (1 - x_k)^(m - 2), in a form that stays finite in pure k.
        slope_k = omega * (x[j] / rest if rest else 0.0) * rest ** (m - 1)
        ln_gamma[j] += omega * (1 - rest ** (m - 1)) / (m - 1)
        ln_gamma[k] += slope_k
        for name in x:
            ln_gamma[name] -= x[k] * slope_k
    return ln_gamma
