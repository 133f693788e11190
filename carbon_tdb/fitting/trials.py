"""A database at trial values of its fitted functions, compiled only once."""

import copy
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from pycalphad import Database, Model
from pycalphad import variables as v
from pycalphad.codegen.phase_record_factory import PhaseRecordFactory
from symengine import Float, Symbol

from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.tdb.functions import constant
from carbon_tdb.tdb.model_choice import model_classes


class _ParametricSystem(System):
    """A System whose compiled functions take the fitted values as arguments."""

    def __init__(
        self,
        db: Database,
        components: Sequence[str],
        pressure: float,
        values: Mapping[str, float],
    ) -> None:
        symbols, classes = list(map(Symbol, values)), model_classes(db)

        def build(
            db: Database, comps: list[str], phases: list[str]
        ) -> dict[str, Model]:
            return {p: classes[p](db, comps, p, parameters=symbols) for p in phases}

        super().__init__(db, components, pressure=pressure, build_models=build)
        self._start = dict(values)

    @cached_property
    def records(self) -> PhaseRecordFactory:
        """pycalphad's compiled functions of the Models."""
        state = [v.N, v.P, v.T]
        return PhaseRecordFactory(
            self.db,
            self.pycalphad_components,
            state,
            self.models,
            parameters=self._start,
        )


class Trials:
    """Serves Systems and Databases at the values that were last `set`.

    Values follow the sorted symbols, as in ESPEI. Every component of a mixture that
    is given to such a System must be above zero.
    """

    def __init__(self, db: Database, symbols: Sequence[str]) -> None:
        self.db, self.symbols = db, sorted(symbols)
        self.start = np.array([constant(db, name) for name in self.symbols])
        self._values: Array = self.start
        self._systems: dict[tuple[tuple[str, ...], float], System] = {}

    def __getstate__(self) -> dict[str, object]:
        # Compiled functions are built again in each worker.
        return self.__dict__ | {"_systems": {}}

    def set(self, values: ArrayLike) -> None:
        """Move every System to these values."""
        self._values = np.array(values, dtype=float)
        for system in self._systems.values():
            system.records.param_values[:] = self._values

    def system(self, components: Sequence[str], pressure: float) -> System:
        """Return the System of these components, at a pressure in Pa."""
        key = (tuple(components), pressure)
        if key not in self._systems:
            self._systems[key] = _ParametricSystem(
                self.db, components, pressure, self._named()
            )
        return self._systems[key]

    def database(self) -> Database:
        """Return a new Database that holds the values."""
        db = copy.deepcopy(self.db)
        # pycalphad's deep copy still shares its functions with the original.
        db.symbols = self.db.symbols | {k: Float(x) for k, x in self._named().items()}
        return db

    def _named(self) -> dict[str, float]:
        return dict(zip(self.symbols, self._values.tolist(), strict=True))
