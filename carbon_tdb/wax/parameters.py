"""The numbers of a wax model for a list of chains; the flash and the TDB share them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pycalphad import Model

from carbon_tdb._arguments import numbers
from carbon_tdb.equilibria.solver.phase import R
from carbon_tdb.errors import InputError, unknown_name
from carbon_tdb.models import SolubilitySolution, WilsonSolid
from carbon_tdb.models.wilson import ln_wilson_factor
from carbon_tdb.wax import correlations

Array = NDArray[Any]

MODELS = ("wilson", "multi-solid", "ideal-solution", "won", "pedersen")
SHORTEST, LONGEST = 5, 100
SOLUTION_NAME = "WAX"


class Solids(NamedTuple):
    """For each chain that `forms` this solid, G(solid) - G(liquid) = -H + TS."""

    forms: Array  # bool
    enthalpy: Array  # J/mol
    entropy: Array  # J/(mol K)


class Wilson(NamedTuple):
    """The excess energy of the Wilson solid."""

    sublimation: Array  # J/mol; it rises with the carbon number
    end_effect: float  # mol/J
    coordination: float

    def ln_factors(self, T: float) -> Array:
        """Return the matrix ln Lambda_ij."""
        own, other = self.sublimation[:, None], self.sublimation
        pair = np.minimum(own, other), np.maximum(own, other)
        return ln_wilson_factor(own, *pair, R * T, self.end_effect, self.coordination)


class Solubility(NamedTuple):
    """The excess energy of both liquid and solid solution: sum x V (delta - mean)^2."""

    volume: Array  # cm3/mol
    liquid: Array  # (J/cm3)^0.5
    solid: Array


@dataclass(frozen=True, eq=False)
class WaxParameters:
    """A liquid, a solid solution and pure solids; an excess of None is ideal.

    A species that never freezes forms neither kind of solid, and has the carbon
    number of the n-alkane of its molar mass.
    """

    model: str
    carbon_number: Array
    molar_mass: Array  # g/mol
    solution: Solids
    pure: Solids
    excess: Wilson | Solubility | None

    @cached_property
    def solution_terms(self) -> tuple[Array, Array, Array]:
        """The solid solution's members, and their heats (K) and entropies over R."""
        members = self.solution.forms.nonzero()[0]
        heats, entropies = self.solution.enthalpy, self.solution.entropy
        return members, heats[members] / R, entropies[members] / R

    def pure_energies(self, T: float) -> Array:
        """Return G of each pure solid less the liquid, over RT; infinite if none."""
        heats, entropies = self._pure_terms
        return entropies - heats / T

    @cached_property
    def _pure_terms(self) -> tuple[Array, Array]:
        forms, enthalpy, entropy = self.pure
        return enthalpy / R, np.where(forms, entropy / R, np.inf)

    @cached_property
    def wilson_terms(self) -> tuple[Array, Array]:
        """The matrices a (K) and b of ln Lambda = a / T + b, within the solid."""
        assert isinstance(self.excess, Wilson)
        among = np.ix_(self.solution.forms, self.solution.forms)
        # Any two temperatures give them exactly.
        cold, warm = (self.excess.ln_factors(T)[among] for T in (256, 512))
        return 512 * (cold - warm), 2 * warm - cold

    def models(self) -> dict[str, type[Model]]:
        """Return the Model class that has the equations of each phase."""
        pure = map(self.pure_name, np.flatnonzero(self.pure.forms).tolist())
        classes = dict.fromkeys(["LIQUID", SOLUTION_NAME, *pure], Model)
        if isinstance(self.excess, Wilson):
            classes[SOLUTION_NAME] = WilsonSolid
        elif self.excess is not None:
            classes["LIQUID"] = classes[SOLUTION_NAME] = SolubilitySolution
        return classes

    def pure_name(self, index: int) -> str:
        """Return the phase name of a chain's pure solid."""
        form = "TRICLINIC" if self.solution.forms.any() else "SOLID"
        return f"C{self.carbon_number[index]:.0f}_{form}"


def wax_parameters(
    carbon_numbers: ArrayLike,
    model: str = "wilson",
    *,
    inert_molar_masses: ArrayLike = (),
) -> WaxParameters:
    """Apply a model to distinct chains, then to species that never freeze."""
    name = str(model).strip().lower()
    if name not in MODELS:
        raise InputError(unknown_name("wax model", str(model), MODELS))
    chains = checked_carbon_numbers(carbon_numbers)
    inert = np.array(inert_molar_masses, dtype=float, ndmin=1)
    like = np.clip(correlations.equivalent_carbon_number(inert), SHORTEST, LONGEST)
    n = np.concatenate([chains, like])
    freezes = np.arange(len(n)) < len(chains)
    is_won = name in ("won", "pedersen")
    heats = (correlations.won_fusion if is_won else correlations.coutinho_fusion)(n)
    solution = Solids(freezes & (name != "multi-solid"), *heats)
    pure = Solids(freezes & (name == "multi-solid"), *heats)
    excess: Wilson | Solubility | None = None
    if name == "wilson":
        coutinho = correlations.constants()["coutinho"]
        excess = Wilson(
            correlations.sublimation_enthalpy(n),
            coutinho["end_effect"],
            coutinho["coordination"],
        )
        pure = _triclinic(n, freezes)
    elif name == "won":
        excess = Solubility(correlations.won_volume(n), *correlations.won_solubility(n))
    elif name == "pedersen":
        deltas = correlations.pedersen_solubility(n)
        excess = Solubility(correlations.won_volume(n), *deltas)
    masses = np.concatenate([correlations.molar_mass(chains), inert])
    return WaxParameters(name, n, masses, solution, pure, excess)


def checked_carbon_numbers(carbon_numbers: ArrayLike) -> Array:
    """Return whole carbon numbers within the correlations' range, as floats."""
    n = numbers("the carbon numbers", carbon_numbers)
    if not n.size:
        raise InputError("give a list of carbon numbers.")
    for chain in n.tolist():
        if not (SHORTEST <= chain <= LONGEST and chain.is_integer()):
            raise InputError(
                f"a carbon number must be whole, from {SHORTEST} to {LONGEST}, "
                f"not {chain:g}."
            )
    return n


def _triclinic(n: Array, freezes: Array) -> Solids:
    measured = correlations.constants()["triclinic"]
    solids = Solids(np.zeros(len(n), bool), np.zeros(len(n)), np.zeros(len(n)))
    for index in np.flatnonzero(freezes):
        if row := measured.get(f"{n[index]:.0f}"):
            solids.forms[index], solids.enthalpy[index] = True, row["Hfus_J_mol"]
            solids.entropy[index] = row["Hfus_J_mol"] / row["Tm_K"]
    return solids
