"""Activities and the enthalpy of mixing, against a stated phase of each component."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Unpack

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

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
from carbon_tdb.errors import InputError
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
    database
        A Database, a shipped database's name, or a path.
    amounts
        Fractions or percentages by real name: numbers, or sequences of one length.
        Two names alone stand for their whole binary, in steps of 5 %.
    T
        One temperature or a sequence, in K.
    reference
        The phase in which each pure component has activity 1, at the same T and
        pressure: one name for all, or one for each component. ``"stable"`` takes
        the pure component's stable phase.
    basis
        Whether the amounts are by ``"mole"`` or by ``"mass"``.
    phases
        The phases that the mixture may form; by default all. Name one to get the
        properties of that phase, even where it is metastable.
    pressure
        In Pa.
    models, progress, **options
        As in `equilibrate`.

    Returns
    -------
    xarray.Dataset
        Over ``T``, ``mixture`` and ``component``: ``activity``, ``mixing_enthalpy``,
        ``mixing_gibbs_energy``, the stable ``phases`` and each ``reference_phase``.
        The coordinate ``mole_fraction`` gives the mixtures.
    """
    if not isinstance(amounts, Mapping):
        if isinstance(amounts, str) or len(amounts) != 2:
            raise InputError("give amounts by name, or the two names of a binary.")
        second = np.arange(_BINARY_STEPS + 1) / _BINARY_STEPS
        given: list[ArrayLike] = [1 - second, second]
    else:
        given = [*amounts.values()]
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

    def mixed(values: list) -> Array:
        return np.array(values).reshape(
            len(temperatures), len(feeds), *np.shape(values[0])
        )

    x = np.array(feeds)
    pure_g = np.array([[p.gibbs_energy_J_mol for p in row] for row in pure])
    pure_h = np.array([[p.enthalpy_J_mol for p in row] for row in pure])
    mu = mixed(
        [
            [p.chemical_potentials_J_mol.get(n, -np.inf) for n in system.names]
            for p in points
        ]
    )
    RT = R * np.array(temperatures)[:, None, None]
    enthalpy = mixed([p.enthalpy_J_mol for p in points]) - pure_h @ x.T
    energy = mixed([p.gibbs_energy_J_mol for p in points]) - pure_g @ x.T
    by_mixture, per_mole = ("T", "mixture"), {"units": "J/mol"}
    return xr.Dataset(
        {
            "activity": (
                (*by_mixture, "component"),
                np.exp((mu - pure_g[:, None]) / RT),
                {"units": "1"},
            ),
            "mixing_enthalpy": (by_mixture, enthalpy, per_mole),
            "mixing_gibbs_energy": (by_mixture, energy, per_mole),
            "phases": (
                by_mixture,
                mixed([" + ".join(q.name for q in p.phases) for p in points]),
            ),
            "reference_phase": (
                ("T", "component"),
                [[p.phases[0].name for p in row] for row in pure],
            ),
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


def _pure_systems(system: System, reference: str | Mapping[str, str]) -> list[System]:
    if isinstance(reference, str):
        reference = dict.fromkeys(system.names, reference)
    chosen = {element_of(system.db, name): phase for name, phase in reference.items()}
    systems = []
    for element, name in zip(system.elements, system.names, strict=True):
        if element not in chosen:
            raise InputError(f"no reference phase is given for {name}.")
        phases = None if chosen[element].lower() == STABLE else [chosen[element]]
        systems.append(system.of([name], phases))
    return systems
