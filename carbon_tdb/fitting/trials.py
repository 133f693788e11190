"""A database at trial values of its fitted functions, compiled only once."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike
from pycalphad import Database, Model
from pycalphad import variables as v
from pycalphad.codegen.phase_record_factory import PhaseRecordFactory
from symengine import Float, Symbol

from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.models.marked import RegisteredModels, with_functions
from carbon_tdb.tdb.functions import constant
from carbon_tdb.tdb.model_choice import Models, model_classes, own_classes


class Trials:
    """Serves Systems at the values that were last `set`.

    Values follow the sorted symbols, as in ESPEI. Every component of a mixture that
    is given to such a System must be above zero.

    Attributes
    ----------
    own_models
        By phase, the user's Model classes that the database itself would not choose.
    anchor, surprises
        The values at which equilibria are solved exactly, to serve as warm starts; and
        those at which the warm starts have been found to miss a stable state.
    """

    def __init__(self, db: Database, symbols: Iterable[str], models: Models) -> None:
        self.db, self.symbols = db, sorted(symbols)
        self.own_models = own_classes(db, models)
        self.start = np.array([constant(db, name) for name in self.symbols])
        self.values: Array = self.start
        self.anchor: Array = self.start
        self.surprises: list[Array] = []
        self._systems: dict[tuple[tuple[str, ...], float], System] = {}
        self._registered = RegisteredModels()

    def __getstate__(self) -> dict[str, object]:
        # Compiled functions are built again in each worker.
        return self.__dict__ | {"_systems": {}}

    def set(self, values: ArrayLike) -> None:
        """Move every System to these values."""
        self.values = np.array(values, dtype=float)
        for system in self._systems.values():
            system.records.param_values[:] = self.values

    def system(self, components: Sequence[str], pressure: float) -> System:
        """Return the System of these components, at a pressure in Pa."""
        key = (tuple(components), pressure)
        if key not in self._systems:
            system = System(
                self.db, components, pressure=pressure, build_models=self.models
            )
            alike = [s for (own, _), s in self._systems.items() if own == key[0]]
            if alike:  # the pressure is an argument of the compiled functions
                system.models, system.records = alike[0].models, alike[0].records
            else:  # and so are the fitted values
                values = zip(self.symbols, self.values.tolist(), strict=True)
                system.records = PhaseRecordFactory(
                    self.db,
                    system.pycalphad_components,
                    [v.N, v.P, v.T],
                    system.models,
                    parameters=dict(values),
                )
            self._systems[key] = system
        return self._systems[key]

    def database(self, values: ArrayLike) -> Database:
        """Return a new Database that holds these values."""
        numbers = map(Float, np.array(values, dtype=float).tolist())
        return with_functions(self.db, dict(zip(self.symbols, numbers, strict=True)))

    def models(
        self, db: Database, comps: list[str], phases: list[str]
    ) -> dict[str, Model]:
        """Return new Models, in which the fitted functions stay symbols."""
        classes = model_classes(db) | self.own_models
        symbols = list(map(Symbol, self.symbols))
        return {p: classes[p](db, comps, p, parameters=symbols) for p in phases}
