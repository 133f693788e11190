"""The result of a coke calculation: composition, gas and energies."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import xlogy
from xarray import Dataset

from carbon_tdb.coke.parameters import Array, CokeParameters, SpeciesEnergies
from carbon_tdb.coke.solver import CokeAndGas, sheet_atoms
from carbon_tdb.equilibria.solver.phase import R
from carbon_tdb.models.crystallite_geometry import ELEMENTS, sites
from carbon_tdb.results import Record, Result, dataset_of

ATOMIC_MASSES = np.array([12.011, 1.008, 32.06])
_OCCUPANTS = ("bare", "H", "S")


@dataclass(frozen=True)
class CokeState(Result):
    """A coke of one crystallite size, and the gas beside it.

    Compositions and energies are those of the coke alone. Absolute energies take the
    elements' enthalpies as zero at 298.15 K; the enthalpies are not validated.

    Attributes
    ----------
    T_K, n
        Temperature, and rings along one side of a sheet.
    pressure_Pa
        None for a limiting state, which is not an equilibrium.
    H_wt_percent, S_wt_percent
        Hydrogen and sulfur in the coke.
    atoms_per_carbon
        Moles of "C" (1), "H" and "S" per mole of the coke's carbon.
    corner_fractions, edge_fractions
        Shares of the sites that are "bare" or hold "H" or "S".
    gas
        Mole fraction of each species of the elements present, largest first; empty
        if there is no gas.
    gas_mass_fraction, gas_moles_per_g
        Grams and moles of gas per gram of feed; 0 if a closed system has no gas, and
        None for a saturated or limiting state, which has no feed.
    carbon_activity
        Against graphite at the same temperature; None for a limiting state.
    G_J_mol_C, H_J_mol_C, S_J_mol_C_K
        Gibbs energy, enthalpy and entropy per mole of carbon (not of atoms).
    G_J_g, H_J_g, S_J_g_K
        The same per gram of coke.
    G_above_graphite_J_mol_C, H_above_graphite_J_mol_C, S_above_graphite_J_mol_C_K
        The value per mole of carbon, less that of a mole of graphite.
    G_above_graphite_J_g, H_above_graphite_J_g, S_above_graphite_J_g_K
        The value per gram of coke, less that of a gram of graphite. These are not
        energies of formation: nothing is subtracted for hydrogen or sulfur.
    """

    T_K: float
    n: float
    pressure_Pa: float | None
    H_wt_percent: float
    S_wt_percent: float
    atoms_per_carbon: dict[str, float]
    corner_fractions: dict[str, float]
    edge_fractions: dict[str, float]
    gas: dict[str, float]
    gas_mass_fraction: float | None
    gas_moles_per_g: float | None
    carbon_activity: float | None
    G_J_mol_C: float
    H_J_mol_C: float
    S_J_mol_C_K: float
    G_J_g: float
    H_J_g: float
    S_J_g_K: float
    G_above_graphite_J_mol_C: float
    H_above_graphite_J_mol_C: float
    S_above_graphite_J_mol_C_K: float
    G_above_graphite_J_g: float
    H_above_graphite_J_g: float
    S_above_graphite_J_g_K: float

    def to_dataset(self) -> Dataset:
        """Return the state as one step along ``T``, as `sweep` has several."""
        return dataset_of(T=[self._record()])

    def __repr__(self) -> str:
        contents = f"H {self.H_wt_percent:.4g} wt%, S {self.S_wt_percent:.4g} wt%"
        return f"<CokeState n={self.n:g}, T_K={self.T_K:g}, {contents}>"

    def _record(self) -> Record:
        return vars(self)


def equilibrium_state(
    parameters: CokeParameters,
    n: float,
    T: float,
    pressure: float,
    solution: CokeAndGas,
    feed_moles: Array | None = None,
) -> CokeState:
    """Describe a solver's answer; `feed_moles` is the C, H and S of a closed system."""
    gas, gas_molar_mass = {}, 0.0
    if (fractions := solution.gas_fractions) is not None:
        gas = {
            parameters.gas_names[i]: float(fractions[i])
            for i in np.argsort(-fractions)
            if fractions[i] > 0
        }
        gas_molar_mass = float(fractions @ parameters.gas_atoms @ ATOMIC_MASSES)
    moles_per_g = mass_fraction = None
    if feed_moles is not None and solution.gas_moles is not None:
        moles_per_g = float(solution.gas_moles / (feed_moles @ ATOMIC_MASSES))
        mass_fraction = moles_per_g * gas_molar_mass
    return replace(
        crystallite_state(parameters, n, T, solution.site_fractions),
        pressure_Pa=float(pressure),
        gas=gas,
        gas_mass_fraction=mass_fraction,
        gas_moles_per_g=moles_per_g,
        carbon_activity=solution.carbon_activity,
    )


def crystallite_state(
    parameters: CokeParameters, n: float, T: float, site_fractions: Array
) -> CokeState:
    """Describe a crystallite with the given site fractions (corners, then edges)."""
    core, corners, edges = sites(n)
    counts = np.repeat([corners, edges], 3)
    atoms = sheet_atoms(n, site_fractions)
    masses = atoms * ATOMIC_MASSES

    def of_sheet(energies: SpeciesEnergies) -> float:
        return float(
            core * energies.graphite + (counts * site_fractions) @ energies.rim
        )

    def with_entropy(G: float, H: float) -> Array:
        return np.array([G, H, (H - G) / T])

    gibbs, enthalpy = parameters.gibbs(T), parameters.enthalpy(T)
    mixing = R * T * counts @ xlogy(site_fractions, site_fractions)
    sheet = with_entropy(of_sheet(gibbs) + mixing, of_sheet(enthalpy))
    graphite = with_entropy(gibbs.graphite, enthalpy.graphite)
    per_carbon, per_gram = sheet / atoms[0], sheet / masses.sum()
    energies: dict[str, float] = {}
    for basis, values in {
        "J_mol_C": per_carbon,
        "J_g": per_gram,
        "above_graphite_J_mol_C": per_carbon - graphite,
        "above_graphite_J_g": per_gram - graphite / ATOMIC_MASSES[0],
    }.items():
        names = f"G_{basis}", f"H_{basis}", f"S_{basis}_K"
        energies.update(zip(names, values.tolist(), strict=True))
    return CokeState(
        T_K=float(T),
        n=n,
        pressure_Pa=None,
        H_wt_percent=float(100 * masses[1] / masses.sum()),
        S_wt_percent=float(100 * masses[2] / masses.sum()),
        atoms_per_carbon=_named(ELEMENTS, atoms / atoms[0]),
        corner_fractions=_named(_OCCUPANTS, site_fractions[:3]),
        edge_fractions=_named(_OCCUPANTS, site_fractions[3:]),
        gas={},
        gas_mass_fraction=None,
        gas_moles_per_g=None,
        carbon_activity=None,
        **energies,
    )


def _named(names: tuple[str, ...], values: Array) -> dict[str, float]:
    return dict(zip(names, values.tolist(), strict=True))
