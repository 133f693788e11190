"""Enthalpies, entropies and heat capacities, by ESPEI's definitions.

Its own residuals ignore a ``sigma``, drop a single phase's plain HM and all its data
below 298.15 K, and misplace equilibrium data of several temperatures and compositions.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from pycalphad import ReferenceState
from pycalphad import variables as v
from pycalphad.codegen.phase_record_factory import PhaseRecordFactory
from symengine import S

from carbon_tdb.equilibria.solver.minimiser import global_minimum
from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.errors import InputError, unknown_name
from carbon_tdb.fitting.observations import Dataset, Fields, Observation
from carbon_tdb.fitting.phase_residuals import mixture_at
from carbon_tdb.fitting.residual import Comparison, ObservedResidual, require


class _Property(ObservedResidual):
    """Of a phase at the site fractions in ``solver``, or else of an equilibrium."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        self._compiled: dict[tuple[Dataset, str], Any] = {}
        super().__init__(*arguments, **keywords)

    def __getstate__(self) -> dict[str, object]:
        return super().__getstate__() | {"_compiled": {}}

    @classmethod
    def claims(cls, output: str) -> bool:
        """Say whether datasets of this ``output`` are this class's."""
        return output in (cls.output, f"{cls.output}_MIX", f"{cls.output}_FORM")

    def read(self, dataset: Dataset) -> Iterator[Observation]:
        """Yield each value, with its dataset and any site fractions as details."""
        fields, elements = dataset.fields, dataset.elements
        require(fields["phases"], "field 'phases' names no phase")
        if "solver" in fields:
            require(len(fields["phases"]) == 1, "data with a 'solver' are of one phase")
        else:
            given = sum(key[:2] == "X_" for key in fields["conditions"])
            cause = "'conditions' must give the fractions of all components but one"
            require(given == len(elements) - 1, cause)
        for number, row in enumerate(dataset.values(), 1):
            mixture, T, P, value, weight, sigma = row
            details: dict[str, Any] = {"dataset": dataset, "number": number}
            if "solver" in fields:
                variables, _ = self._function(dataset, fields["phases"][0])
                details["y"] = _site_fractions(fields["solver"], mixture, variables)
                x = np.empty(0)
            else:
                x = mixture_at(elements, fields["conditions"], mixture)
            labels = details, dataset.reference
            yield Observation(elements, x, T, P, value, *labels, weight, sigma)

    def compute(self, point: Observation) -> float:
        """Return the property per mole of atoms."""
        phases = point.details["dataset"].fields["phases"]
        if "y" in point.details:
            return self._evaluate(point, phases[0], point.details["y"])
        system = self.system(point).only(phases)
        state = global_minimum(system, point.x, point.T)
        each = [
            self._evaluate(point, system.phases[index].name, own.y[0])
            for index, own in zip(state.phases, state.states, strict=True)
        ]
        return float(state.amounts[0] @ each)

    def describe(self, point: Observation) -> str:
        """Return the phases, and the value's place in its dataset."""
        phases = "+".join(point.details["dataset"].fields["phases"])
        return f"{phases}, value {point.details['number']}"

    def compare(self, parameters: Any) -> list[Comparison]:
        """Return every measurement beside its computed value."""
        pairs = zip(super().compare(parameters), self.observations, strict=True)
        return [row._replace(output=p.details["dataset"].output) for row, p in pairs]

    def _evaluate(self, point: Observation, phase: str, y: Array) -> float:
        _, function = self._function(point.details["dataset"], phase)
        return float(function([1.0, point.pressure, point.T, *y, *self.trials.values]))

    def _function(self, dataset: Dataset, phase: str) -> tuple[list[Any], Any]:
        """Return a phase's site fractions, and the compiled property."""
        if (dataset, phase) not in self._compiled:
            db, fields = self.trials.db, dataset.fields
            components = sorted({*dataset.elements, *db.elements & {"VA"}})
            model = self.trials.models(db, components, [phase])[phase]
            excluded = dict.fromkeys(
                fields.get("excluded_model_contributions", []), S.Zero
            )
            for name in excluded.keys() - model.models.keys():
                raise InputError(unknown_name("contribution", name, model.models))
            name = dataset.output.replace("_FORM", "R")
            if name != dataset.output:
                states = [self._reference(fields, e) for e in dataset.elements]
                model.shift_reference_state(states, db, contrib_mods=excluded)
            if excluded:
                model.models.update(excluded)
                if name.endswith("_MIX"):
                    model.endmember_reference_model.models.update(excluded)
            values = dict.fromkeys(self.trials.symbols, 0.0)
            records = PhaseRecordFactory(
                db, components, [v.N, v.P, v.T], {phase: model}, parameters=values
            )
            compiled = records.get_phase_property(phase, name, False, False)
            self._compiled[dataset, phase] = model.site_fractions, compiled.func
        return self._compiled[dataset, phase]

    def _reference(self, fields: Fields, element: str) -> ReferenceState:
        db = self.trials.db
        state = fields.get("reference_states", {}).get(element, db.refstates[element])
        require(
            state["phase"] in db.phases,
            f"the reference phase of {element}, {state['phase']}, is not in the "
            "database; name another in 'reference_states'",
        )
        fixed = state.get("fixed_state_variables") or {}
        require(fixed.keys() <= {"T", "P"}, "a reference state may fix only T and P")
        conditions = {getattr(v, key): value for key, value in fixed.items()}
        return ReferenceState(element, state["phase"], fixed_statevars=conditions)


def _site_fractions(solver: Fields, mixture: int, variables: Sequence[Any]) -> Array:
    sites, given = solver["sublattice_configurations"][mixture], {}
    for index, names in enumerate(sites):
        if isinstance(names, str):
            given[index, names] = 1.0
        else:
            shares = solver["sublattice_occupancies"][mixture][index]
            given |= {(index, n): y for n, y in zip(names, shares, strict=True)}
    known = [(y.sublattice_index, y.species.name) for y in variables]
    require(
        given.keys() <= set(known) and len(sites) == known[-1][0] + 1,
        f"the configuration {sites} in 'solver' does not suit the phase's sublattices",
    )
    return np.array([given.get(key, 0.0) for key in known], dtype=float)


class Enthalpy(_Property):
    """``HM``, ``HM_MIX`` and ``HM_FORM``."""

    output, quantity, unit, sigma = "HM", "enthalpy", "J/mol", 500.0


class Entropy(_Property):
    """``SM``, ``SM_MIX`` and ``SM_FORM``."""

    output, quantity, unit, sigma = "SM", "entropy", "J/(mol K)", 0.2


class HeatCapacity(_Property):
    """``CPM``, ``CPM_MIX`` and ``CPM_FORM``."""

    output, quantity, unit, sigma = "CPM", "heat capacity", "J/(mol K)", 0.2


KINDS: list[type[ObservedResidual]] = [Enthalpy, Entropy, HeatCapacity]
