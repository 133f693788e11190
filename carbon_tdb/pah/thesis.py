"""The group method of Soltani Hosseini (2021), chapter 4."""

import math

from rdkit import Chem

from carbon_tdb.equilibria.solver.phase import R
from carbon_tdb.errors import InputError
from carbon_tdb.pah.gibbs import Energies, Gibbs
from carbon_tdb.pah.group_values import Groups, published_groups
from carbon_tdb.pah.groups import count_groups
from carbon_tdb.pah.topology import kekule_count, symmetry_number


def thesis_energies(
    mol: Chem.Mol,
    *,
    groups: Groups | None = None,
    resonance: bool = False,
    symmetry: bool = False,
    solid_symmetry: bool = False,
    g5_only: bool = False,
) -> Energies:
    """Sum a molecule's groups (eq 4.4) into its Gibbs energies, J/mol.

    Parameters
    ----------
    mol
        Fused six-membered hydrocarbon rings, with methyl only next to a junction.
    groups
        The group values; by default the published ones.
    resonance
        Add -E (ln K - sum n k) to the enthalpy of every phase, for K Kekule structures.
    symmetry
        Add -R (ln sigma - sum n s) to the entropy of the liquid and the gas.
    solid_symmetry
        Add -R ln sigma to the entropy of the solid instead. This reproduces Table
        4.10, but makes a symmetric molecule melt lower, which is the wrong way.
    g5_only
        Count every carbon in three rings as G5, as Tables 4.7 and 4.8 do.

    Raises
    ------
    NoGroupError
        If an atom has no group.
    """
    if symmetry and solid_symmetry:
        raise InputError("choose one form of the symmetry term, not both.")
    groups = groups or published_groups()
    counts = count_groups(mol, g5_only=g5_only)
    enthalpy = solid_entropy = fluid_entropy = 0.0
    if resonance:
        # Radicals have no groups, so there is at least one Kekule structure.
        excess = math.log(kekule_count(mol)) - float(groups.kekule @ counts)
        enthalpy = -groups.resonance_energy * excess
    if symmetry:
        excess = math.log(symmetry_number(mol)) - float(groups.symmetry @ counts)
        fluid_entropy = -R * excess
    if solid_symmetry:
        solid_entropy = -R * math.log(symmetry_number(mol))
    solid, liquid, gas = groups.total(counts)
    fluid = Gibbs.linear(enthalpy, fluid_entropy)
    return Energies(
        solid + Gibbs.linear(enthalpy, solid_entropy), liquid + fluid, gas + fluid
    )
