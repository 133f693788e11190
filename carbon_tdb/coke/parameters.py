"""The numbers of the coke model, read from a TDB for the direct solver."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pycalphad import Database, Model
from pycalphad import variables as v
from scipy.constants import bar
from symengine import Lambdify, S, Symbol

from carbon_tdb.errors import InputError
from carbon_tdb.models import Crystallite
from carbon_tdb.models import crystallite_geometry as geometry
from carbon_tdb.tdb import materials
from carbon_tdb.tdb.functions import constant
from carbon_tdb.tdb.loading import DatabaseLike, cached_reader
from carbon_tdb.tdb.model_choice import Models
from carbon_tdb.tdb.validity import TrustedRange

Array = NDArray[np.float64]

_OWN_MODELS = {"COKE": Crystallite, "GAS": Model}


class SpeciesEnergies(NamedTuple):
    """J per mole of carbon in graphite, and of each rim species and gas (at 1 bar)."""

    graphite: float
    rim: Array  # corners, then edges
    gas: Array


@dataclass(frozen=True, eq=False)
class CokeParameters:
    """All that a coke database says, apart from a size."""

    gas_names: tuple[str, ...]
    gas_atoms: Array  # by species and element
    ring_width: float  # nm
    trusted: TrustedRange
    _gibbs: Any
    _enthalpy: Any

    def gibbs(self, T: float) -> SpeciesEnergies:
        """Return the Gibbs energies at T (K)."""
        return _split(self._gibbs(T))

    def enthalpy(self, T: float) -> SpeciesEnergies:
        """Return the enthalpies at T (K)."""
        return _split(self._enthalpy(T))

    def rings(self, n: float | None = None, La: float | None = None) -> float:
        """Return the checked size, from rings to a side or the diameter in nm."""
        size: Any = La if n is None else n
        if not isinstance(size, float) and np.ndim(size):
            raise InputError("give one size here; `sweep` compares several.")
        return geometry.rings(n, La, self.ring_width)


def coke_parameters(
    database: DatabaseLike = "coke", models: Models = None
) -> CokeParameters:
    """Read the ``coke`` database, or a refitted copy of it."""
    materials.refuse_other_models(models, _OWN_MODELS)
    return _read(database)


@cached_reader
def _read(db: Database) -> CokeParameters:
    if (
        db.phases.keys() != _OWN_MODELS.keys()
        or materials.implemented_models(db, Crystallite, Model) != _OWN_MODELS
    ):
        raise InputError("this is not a size-free coke database, with COKE and GAS.")
    gases = sorted(db.phases["GAS"].constituents[0])
    own = dict.fromkeys(gases, S.Zero)
    for phase, (first, *others), energy in materials.energy_terms(db):
        if phase == "GAS" and not others:
            own[first] += energy
        elif not materials.is_zero(energy):
            raise InputError(
                f"phase {phase} has parameters beyond the coke model. "
                + materials.GENERAL_ROUTE
            )
    if any(
        gas.constituents.keys() - set(geometry.ELEMENTS) or not own[gas]
        for gas in gases
    ):
        raise InputError(
            "each gas must be of C, H and S alone, and have a G parameter."
        )
    names = [
        geometry.CORE_FUNCTION,
        *geometry.CORNER_FUNCTIONS,
        *geometry.EDGE_FUNCTIONS,
    ]
    symbols = {Symbol(name): S(value) for name, value in db.symbols.items()}
    energies = [
        Model.symbol_replace(energy, symbols).xreplace({v.P: bar})
        for energy in (*map(Symbol, names), *own.values())
    ]
    for name in {str(s) for energy in energies for s in energy.free_symbols} - {"T"}:
        raise InputError(f"the coke database lacks the function {name}.")
    return CokeParameters(
        tuple(gas.name for gas in gases),
        np.array(
            [[g.constituents.get(e, 0) for e in geometry.ELEMENTS] for g in gases],
            float,
        ),
        constant(db, geometry.WIDTH_FUNCTION),
        TrustedRange.of(db),
        Lambdify([v.T], energies, backend="lambda"),
        Lambdify([v.T], [g - v.T * g.diff(v.T) for g in energies], backend="lambda"),
    )


def _split(values: Array) -> SpeciesEnergies:
    return SpeciesEnergies(float(values[0]), values[1:7], values[7:])
