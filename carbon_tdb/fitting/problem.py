"""A database, its datasets and the functions to fit, as ESPEI's residuals."""

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from espei.error_functions.equilibrium_thermochemical_error import (
    EquilibriumPropertyResidual,
)
from espei.error_functions.non_equilibrium_thermochemical_error import (
    FixedConfigurationPropertyResidual,
)
from espei.error_functions.zpf_error import ZPFResidual
from espei.phase_models import PhaseModelSpecification
from espei.utils import PickleableTinyDB
from numpy.typing import ArrayLike
from pycalphad import Database
from pycalphad.core.utils import filter_phases, unpack_species
from tinydb.storages import MemoryStorage

from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.errors import InputError, unknown_name
from carbon_tdb.fitting.material_residuals import (
    CokeComposition,
    MesophaseContent,
    Viscosity,
)
from carbon_tdb.fitting.observations import Dataset
from carbon_tdb.fitting.phase_residuals import (
    Activity,
    StablePhases,
    TieLine,
    TransitionHeat,
    TransitionTemperature,
)
from carbon_tdb.fitting.residual import Comparison, ObservedResidual
from carbon_tdb.fitting.trials import Trials
from carbon_tdb.tdb.model_choice import marked_models

OUR_RESIDUALS: tuple[type[ObservedResidual], ...] = (
    TransitionTemperature,
    TransitionHeat,
    StablePhases,
    Activity,
    MesophaseContent,
    CokeComposition,
    Viscosity,
)


def residual_class(dataset: Dataset, db: Database) -> type:
    """Return the class that takes a dataset: ours where ESPEI's would not do."""
    for ours in OUR_RESIDUALS:
        if ours.claims(dataset["output"]):
            return ours
    if dataset["output"] == "ZPF":
        return TieLine if marked_models(db) else ZPFResidual
    return (
        FixedConfigurationPropertyResidual
        if "solver" in dataset
        else EquilibriumPropertyResidual
    )


def phase_models(db: Database, components: Sequence[str]) -> dict[str, Any]:
    """Return the content of ESPEI's phase-models file for these elements."""
    elements = sorted({*components, *db.elements & {"VA"}})
    active, marked = unpack_species(db, elements), marked_models(db)
    phases: dict[str, Any] = {}
    for name in filter_phases(db, active):
        phase = db.phases[name]
        phases[name] = {
            "sublattice_model": [
                sorted(s.name for s in site & active) for site in phase.constituents
            ],
            "sublattice_site_ratios": list(phase.sublattices),
        }
        if name in marked:
            phases[name]["model"] = f"carbon_tdb.models.{marked[name].__name__}"
    return {"components": elements, "phases": phases}


class FitProblem:
    """What an optimiser needs. Values always follow the sorted `symbols`.

    Parameters
    ----------
    db
        The database to start from; it is not changed.
    datasets
        Checked ESPEI datasets, in the TDB's own names.
    symbols
        The functions to fit, each a plain number.
    zpf_sigma
        Standard deviation of a ZPF driving force, J/mol. ESPEI's 1000 is too wide for
        molecules: it hardly tells a good fit from one that is 30 K off.
    """

    def __init__(
        self,
        db: Database,
        datasets: Sequence[Dataset],
        symbols: Sequence[str],
        *,
        zpf_sigma: float = 50.0,
    ) -> None:
        for name in set(symbols) - db.symbols.keys():
            raise InputError(unknown_name("function", name, sorted(db.symbols)))
        if not symbols or not datasets:
            raise InputError(
                "a fit needs at least one function to fit and one dataset."
            )
        self.db, self.datasets, self.zpf_sigma = db, list(datasets), zpf_sigma
        self._trials = Trials(db, list(set(symbols)))
        self.symbols, self.start = self._trials.symbols, self._trials.start

    def __getstate__(self) -> dict[str, object]:
        # Each worker builds its own residuals, which hold compiled functions.
        return {k: x for k, x in self.__dict__.items() if k != "residual_functions"}

    @cached_property
    def residual_functions(self) -> list[Any]:
        """The ResidualFunction objects that have data, as ESPEI's MCMC takes them."""
        built = []
        kinds = [residual_class(dataset, self.db) for dataset in self.datasets]
        for kind in dict.fromkeys(kinds):
            own = [d for d, k in zip(self.datasets, kinds, strict=True) if k is kind]
            table = PickleableTinyDB(storage=MemoryStorage)
            table.insert_multiple(copy.deepcopy(own))
            db = self.database_at(self.start)
            components = {name for dataset in own for name in dataset["components"]}
            models = PhaseModelSpecification(**phase_models(db, sorted(components)))
            weights = {"ZPF": TieLine.sigma / self.zpf_sigma}
            built.append(kind(db, table, models, self.symbols, weights))
        return built

    def residuals(self, values: ArrayLike) -> Array:
        """Return every residual in standard deviations; infinite where one fails."""
        scaled = []
        for function in self.residual_functions:
            misses, spreads = function.get_residuals(np.array(values, dtype=float))
            if isinstance(function, ZPFResidual):
                spreads = self.zpf_sigma / np.ravel(spreads)
            scaled.append(np.ravel(misses) / np.ravel(spreads))
        return np.nan_to_num(
            np.concatenate(scaled), nan=np.inf, posinf=np.inf, neginf=np.inf
        )

    def comparisons(self, values: ArrayLike) -> list[Comparison]:
        """Return the measurements of our own residuals beside their computed values."""
        ours = (f for f in self.residual_functions if isinstance(f, ObservedResidual))
        return [row for function in ours for row in function.compare(values)]

    def database_at(self, values: ArrayLike) -> Database:
        """Return a new Database that holds these values."""
        self._trials.set(values)
        return self._trials.database()
