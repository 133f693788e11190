"""The group method against Soltani Hosseini (2021), and its own identities."""

import csv
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pah.thesis_molecules import SMILES, by_thesis, from_rings, mol, rylene
from pytest import approx
from rdkit import Chem

from carbon_tdb.errors import InputError
from carbon_tdb.pah.groups import NoGroupError, count_groups
from carbon_tdb.pah.topology import kekule_count, symmetry_number

ROOM = 298.15
REFERENCES = {
    "naphthalene": (2, 4, 4, 0, 0, 0, 0, 0),
    "phenanthrene": (4, 6, 4, 0, 0, 0, 0, 0),
    "anthracene": (4, 4, 4, 2, 0, 0, 0, 0),
    "pyrene": (4, 8, 2, 0, 2, 0, 0, 0),
    "triphenylene": (6, 6, 6, 0, 0, 0, 0, 0),
    "1-methylnaphthalene": (2, 3, 4, 0, 0, 1, 0, 0),
    "perylene": (6, 8, 4, 0, 0, 0, 2, 0),
    "coronene": (6, 12, 0, 0, 0, 0, 0, 6),
}
LARGER = {
    "zethrene": (8, 8, 4, 2, 0, 0, 2, 0),
    "quaterrylene": (14, 16, 4, 0, 4, 0, 2, 0),
    "bi-coronene": (14, 16, 0, 4, 2, 0, 0, 12),
    "tetramethylcoronene": (6, 8, 0, 0, 0, 4, 0, 6),
}
_LINES = Path(__file__).with_name("thesis_heat_capacities.csv").read_text().splitlines()
APPENDIX = list(csv.reader(line for line in _LINES if not line.startswith("#")))


@pytest.mark.parametrize(("name", "counts"), (REFERENCES | LARGER).items())
def test_group_counts(name, counts):
    assert count_groups(mol(name)) == counts
    assert count_groups(Chem.AddHs(mol(name))) == counts


@pytest.mark.parametrize(
    ("smiles", "cause"),
    [
        ("c1ccc2ncccc2c1", r"atom 5 \(N\).*not carbon"),
        ("Oc1cccc2ccccc12", r"atom 1 \(O\)"),
        ("c1ccccc1", "no system of fused rings"),
        ("CC", "no system of fused rings"),
        ("c1ccccc1-c1ccccc1", r"atom 6 \(C\).*single bond"),
        ("C1=Cc2cccc3cccc1c23", "ring of 5"),
        ("C1CCc2ccccc2C1", "not aromatic"),
        ("Cc1ccc2ccccc2c1", r"atom 2 \(C\).*methyl"),
        ("Cc1c2ccccc2cc2ccccc12", "methyl"),
        ("CCc1cccc2ccccc12", r"atom 2 \(C\).*side chain"),
        ("[CH]1C=Cc2cccc3cccc1c23", "unpaired"),
        ("c1ccc2ccccc2c1.c1ccc2ccccc2c1", "one molecule"),
    ],
)
def test_an_atom_with_no_group_is_named(smiles, cause):
    with pytest.raises(NoGroupError, match=cause):
        count_groups(Chem.MolFromSmiles(smiles))


@pytest.mark.parametrize("name", REFERENCES)
def test_solid_heat_capacity_is_table_a1(name):
    solid = by_thesis(name).energies.solid
    rows = [row[2:] for row in APPENDIX if row[:2] == [name, "solid"]]
    assert len(rows) == 4
    for low, high, a, b, c, d in np.array(rows, dtype=float):
        T = np.arange(max(low, 100) + 0.5, min(high, 1100), 7.0)
        printed = a + b * T + c / T**2 + d * T**2
        assert solid.heat_capacity(T) == approx(printed, abs=0.01)


@pytest.mark.parametrize("row", [row for row in APPENDIX if row[1] != "solid"], ids=str)
def test_fluid_heat_capacity_is_tables_a2_and_a4(row):
    energy = getattr(by_thesis(row[0]).energies, row[1])
    T = np.linspace(300, 1200, 9)
    found = np.polynomial.polynomial.polyfit(T, energy.heat_capacity(T), 4)
    assert found == approx(np.array(row[4:], dtype=float), rel=1e-3, abs=1e-18)


def test_heat_capacities():
    found = [each.heat_capacity(ROOM) for each in by_thesis("naphthalene").energies]
    assert found == approx([165.76, 192.83, 134.39], abs=0.02)
    hot = {"pyrene": 532.0, "1-methylnaphthalene": 407.9, "pentacene": 768.5}
    for name, value in hot.items():
        assert by_thesis(name).energies.solid.heat_capacity(1100) == approx(
            value, abs=0.1
        )


@pytest.mark.parametrize(
    ("name", "g5_only", "printed"),
    [
        ("naphthacene", False, [171.9, 302.6, 246.9, 450.5]),
        ("pentacene", False, [219.0, 378.5, 286.8, 507.94]),
        ("perylene", True, [157.6, 287.1, 259.4, 458.27]),
        ("coronene", False, [152.3, 293.3]),
        ("perylene", False, [183.1, 315.1]),
        ("1-methylnaphthalene", False, [47.1, 120.1]),
    ],
)
def test_enthalpy_and_entropy(name, g5_only, printed):
    solid, _, gas = by_thesis(name, g5_only=g5_only).energies
    found = [each.enthalpy(ROOM) / 1000 for each in (solid, gas)]
    found += [each.entropy(ROOM) for each in (solid, gas)]
    assert found[: len(printed)] == approx(printed, abs=0.1)


@pytest.mark.parametrize(
    ("name", "melting", "fusion", "boiling"),
    [
        ("naphthalene", 351.0, 18.8, 491.9),
        ("anthracene", 487.1, 29.9, 616.2),
        ("phenanthrene", 371.9, 18.2, 612.5),
        ("pyrene", 423.8, 19.7, 658.9),
        ("triphenylene", 470.8, 24.0, 714.0),
        ("coronene", 710.5, 18.09, 799.4),
    ],
)
def test_melting_and_boiling(name, melting, fusion, boiling):
    found = by_thesis(name)
    assert found.Tm_K == approx(melting, abs=0.7)
    assert found.Hfus_J_mol == approx(1000 * fusion, abs=700)
    assert found.Tb_K == approx(boiling, abs=0.3)


def test_melting_of_large_molecules():
    for name, points in {
        "perylene": (527.4, 797.4),
        "quaterrylene": (1132, 1017),
    }.items():
        assert (by_thesis(name).Tm_K, by_thesis(name).Tb_K) == approx(points, abs=1)
    assert by_thesis("pentacene").Tm_K == approx(707, abs=1)
    assert by_thesis("bi-coronene").Tm_K is None
    assert by_thesis("tetramethylcoronene").Tm_K is None


@pytest.mark.parametrize(
    ("name", "T", "over", "pressure"),
    [
        ("naphthalene", ROOM, "vapour_pressure", 10.67),
        ("anthracene", 400, "vapour_pressure", 23.28),
        ("pyrene", 400, "vapour_pressure", 13.52),
        ("anthracene", 623.15, "liquid_vapour_pressure", 114530),
        ("pyrene", 623.15, "liquid_vapour_pressure", 51260),
        ("chrysene", 623.15, "liquid_vapour_pressure", 17690),
        ("coronene", 623.15, "liquid_vapour_pressure", 760.8),
        ("tetramethylcoronene", 623.15, "liquid_vapour_pressure", 190.8),
    ],
)
def test_vapour_pressure(name, T, over, pressure):
    assert by_thesis(name).properties(T)[over].item() == approx(pressure, rel=0.005)


@pytest.mark.parametrize(
    ("name", "structures", "printed"),
    [
        ("benz[a]anthracene", 7, 274.9),
        ("benzo[e]pyrene", 11, 283.2),
        ("dibenz[a,c]anthracene", 13, 337.8),
        ("dibenz[a,j]anthracene", 12, 323.2),
        ("zethrene", 9, 420.0),
    ],
)
def test_resonance_gives_table_4_10(name, structures, printed):
    assert kekule_count(mol(name)) == structures
    found = by_thesis(name, resonance=True)
    assert found.Hf_gas_J_mol == approx(1000 * printed, abs=2500)
    assert found.Tb_K == approx(by_thesis(name).Tb_K)


def test_solid_only_symmetry_gives_table_4_10():
    solid, _, gas = by_thesis("benzo[e]pyrene", solid_symmetry=True).energies
    assert [solid.entropy(ROOM), gas.entropy(ROOM)] == approx([253.7, 458.3], abs=0.1)
    with pytest.raises(InputError, match="not both"):
        by_thesis("pyrene", symmetry=True, solid_symmetry=True)


@pytest.mark.parametrize(
    ("name", "without", "with_term"),
    [("chrysene", 398.0, 448.1), ("benz[a]anthracene", 510.4, 467.7)],
)
def test_symmetry_moves_melting_but_not_boiling(name, without, with_term):
    plain, symmetric = by_thesis(name), by_thesis(name, symmetry=True)
    assert [plain.Tm_K, symmetric.Tm_K] == approx([without, with_term], abs=0.5)
    assert symmetric.Tb_K == approx(plain.Tb_K)


@pytest.mark.parametrize("name", REFERENCES)
def test_the_extra_terms_vanish_for_the_references(name):
    extended = by_thesis(name, resonance=True, symmetry=True).energies
    for plain, other in zip(by_thesis(name).energies, extended, strict=True):
        # The shares of ln K and ln sigma have five decimals.
        assert other.enthalpy(ROOM) == approx(plain.enthalpy(ROOM), abs=12)
        assert other.entropy(ROOM) == approx(plain.entropy(ROOM), abs=1e-3)


@pytest.mark.parametrize(
    ("smiles", "structures", "symmetry"),
    [
        (SMILES["naphthalene"], 3, 4),
        (SMILES["phenanthrene"], 5, 2),
        (SMILES["triphenylene"], 9, 6),
        (SMILES["coronene"], 20, 12),
        (SMILES["1-methylnaphthalene"], 3, 1),
        (rylene(12), 3**12, 4),
        ("c1ccc2c(c1)-c1ccccc1-2", 5, 4),  # biphenylene, where a determinant gives 3
        ("c1ccc2c(c1)[nH]c1ccccc12", 4, 2),
        ("C1CCc2ccccc2C1", 2, 2),
        ("c1ccc2ncccc2c1", 3, 1),
    ],
)
def test_kekule_structures_and_symmetry(smiles, structures, symmetry):
    found = Chem.MolFromSmiles(smiles)
    assert (kekule_count(found), symmetry_number(found)) == (structures, symmetry)


def test_a_radical_has_no_kekule_structure():
    assert kekule_count(Chem.MolFromSmiles("[CH]1C=Cc2cccc3cccc1c23")) == 0


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([(1, 0), (0, 1), (1, -1)]), min_size=1, max_size=6))
def test_benzenoids_keep_their_formula_and_determinant(steps):
    centres = np.cumsum([(0, 0), *steps], axis=0).tolist()
    found = Chem.MolFromSmiles(from_rings(centres))
    assume(found is not None)
    counts = count_groups(found)
    assert sum(counts) == found.GetNumAtoms()
    assert sum(counts[1:4]) == sum(atom.GetTotalNumHs() for atom in found.GetAtoms())
    determinant = np.linalg.det(Chem.GetAdjacencyMatrix(found))
    assert kekule_count(found) ** 2 == approx(abs(determinant))
