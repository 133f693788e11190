"""pycalphad's solver, with a tangent-plane test on each of its answers."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pycalphad import Database, Model
from pycalphad import variables as v
from pycalphad.codegen.phase_record_factory import PhaseRecordFactory
from pycalphad.core.composition_set import CompositionSet
from pycalphad.core.solver import Solver, SolverResult

from carbon_tdb.equilibria.points import MIN_MOLE_FRACTION
from carbon_tdb.equilibria.solver.minimiser import global_minimum
from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.equilibria.solver.stability import driving_force
from carbon_tdb.equilibria.solver.system import System

_TOLERANCE = 1e-3  # J/mol; above the error of pycalphad's own chemical potentials


class CheckedSolver(Solver):
    """A solver that replaces a failed or metastable answer with the stable one.

    pycalphad looks for missing phases among its sampled points only, and can so
    return a metastable state without a word. The test needs the temperature, the
    pressure and the overall mole or mass fractions as conditions; under any others
    this is pycalphad's solver unchanged.
    """

    def __init__(self, db: Database, comps: list[str], models: Mapping[str, Model]):
        super().__init__()
        self._db, self._models = db, models
        self._elements = sorted(set(comps) - {"VA"})
        self._systems: dict[float, System] = {}
        self.records = PhaseRecordFactory(db, comps, [v.N, v.P, v.T], models)

    def solve(
        self, composition_sets: list[CompositionSet], conditions: Mapping[Any, Any]
    ) -> SolverResult:
        """Solve one point, changing `composition_sets` in place as pycalphad does."""
        result = super().solve(composition_sets, conditions)
        values = {str(key): float(value) for key, value in conditions.items()}
        feed = self._feed(values)
        if feed is None:
            return result
        T, system = values["T"], self._system(values["P"])
        mu = np.array(result.chemical_potentials)
        is_solved = result.converged and np.isfinite(mu).all()
        if is_solved and driving_force(system, T, mu) < _TOLERANCE:
            return result
        stable = global_minimum(system, feed, T)
        composition_sets.clear()
        for i, phase in enumerate(stable.phases):
            found = CompositionSet(self.records[system.phases[phase].name])
            y, amount = stable.states[i].y[0], stable.amounts[0, i]
            found.update(y, amount, np.array([1, values["P"], T]))
            composition_sets.append(found)
        return SolverResult(
            converged=True, x=result.x, chemical_potentials=stable.mu[0]
        )

    def _feed(self, values: Mapping[str, float]) -> Array | None:
        """Return the overall mole fractions, if the conditions are of that kind."""
        others = values.keys() - {"N", "P", "T"}
        if not values.keys() >= {"P", "T"} or len(others) != len(self._elements) - 1:
            return None
        for kind, per_mole in (("X", 1.0), ("W", self.records.molar_masses)):
            keys = [f"{kind}_{element}" for element in self._elements]
            if others <= set(keys):
                rest = 1 - sum(values[key] for key in others)
                if rest < -MIN_MOLE_FRACTION:
                    return None
                moles = np.array([values.get(key, rest) for key in keys]) / per_mole
                moles = np.maximum(moles / moles.sum(), MIN_MOLE_FRACTION)
                return moles / moles.sum()
        return None

    def _system(self, pressure: float) -> System:
        if pressure not in self._systems:
            system = System(
                self._db,
                self._elements,
                phases=self._models,
                pressure=pressure,
                build_models=lambda *_: self._models,
            )
            system.records = self.records
            self._systems[pressure] = system
        return self._systems[pressure]
