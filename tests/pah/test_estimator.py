from dataclasses import astuple

import numpy as np
import pytest
from pah_training_table import MEASURED, TRAINING, read_rows
from rdkit import Chem

from carbon_tdb import pah
from carbon_tdb.errors import ExtrapolationWarning, InputError
from carbon_tdb.pah.descriptors import counts_and_traits, describe
from carbon_tdb.pah.estimator import COEFFICIENTS, FOREIGN_GROUPS, estimate
from carbon_tdb.pah.graphs import tabulate


def of(smiles):
    return estimate(Chem.MolFromSmiles(smiles))


@pytest.mark.parametrize("path", [MEASURED, TRAINING])
def test_no_kept_back_compound_is_fitted(path):
    assert {row["cas"][-1] for row in read_rows(path)} == set("0134678")


def test_coefficients_match_the_table_and_descriptors():
    rows = read_rows(TRAINING)
    with np.load(COEFFICIENTS) as file:
        stored = np.hstack([file["counts"], file["traits"]])
    assert len(stored) == len(rows)
    mols = [Chem.MolFromSmiles(row["smiles"]) for row in rows]
    counts, traits = tabulate(mols, counts_and_traits)
    found = np.column_stack([*counts.values(), *traits.values()])
    np.testing.assert_allclose(found, stored, rtol=0, atol=1e-8)
    counts, traits = describe(mols[-1])
    assert [*counts.values(), *traits.values()] == pytest.approx(stored[-1], abs=1e-8)


@pytest.mark.filterwarnings("ignore::carbon_tdb.ExtrapolationWarning")
def test_a_batch_in_any_spelling_equals_single_estimates():
    smiles = [row["smiles"] for row in read_rows(TRAINING)[::40]]
    smiles += ["[2H]c1ccccc1", "[13CH3]c1ccc(C)cc1", "[CH3:4]c1ccc(C)cc1", "C"]
    smiles += ["C[C@H](O)c1ccc([C@@H](C)O)cc1", "c1ccc(cc1)" * 8 + "c1ccccc1"]
    mols = [Chem.MolFromSmiles(each) for each in smiles]
    spelt = [Chem.MolToRandomSmilesVect(mol, 1, randomSeed=2)[0] for mol in mols]
    singles = [astuple(estimate(mol)) for mol in mols]
    for found, single in zip(pah.estimates(spelt * 2), singles * 2, strict=True):
        np.testing.assert_allclose(astuple(found)[:-1], single[:-1], rtol=1e-9)
        assert found.unlike == single[-1]


def test_a_batch_names_each_foreign_group_and_warns_once():
    sides = ["NN", "S(C)(C)C", "C=N", "C=C=C", "C1CC1", "C(O)(O)O", "C1CCCCCCC1"]
    smiles = [f"c1ccccc1{side}" for side in sides]
    smiles.insert(5, "c1cc2ccc3ccc4ccc5ccc1c1c2c3c4c51")
    with pytest.warns(ExtrapolationWarning, match="8 of 9") as caught:
        *unlike, naphthalene = pah.estimates([*smiles, "c1ccc2ccccc2c1"])
    assert len(caught) == 1
    assert naphthalene.unlike == ()
    for found, group in zip(unlike, FOREIGN_GROUPS, strict=True):
        assert group in found.unlike[0]


@pytest.mark.parametrize(
    ("smiles", "cause"),
    [
        (None, "a list"),
        ("c1cccc1", "molecule 1: broken SMILES"),
        (["CC", "c1cccc1"], "molecule 2: broken SMILES"),
        (["CC O"], "molecule 1: broken SMILES"),
        ([""], "broken SMILES"),
        ([None], "is a text"),
        (["CC", "CCl"], "molecule 2, 'CCl': .* element Cl"),
    ],
)
def test_a_batch_names_its_bad_molecule(smiles, cause):
    with pytest.raises(InputError, match=cause):
        pah.estimates(smiles)


def test_spelling_does_not_matter():
    mol = Chem.MolFromSmiles("Cc1ccc2c(c1)[nH]c1ccc(O)cc12")
    assert estimate(Chem.AddHs(mol)) == estimate(mol)
    for smiles in Chem.MolToRandomSmilesVect(mol, 5, randomSeed=1):
        assert of(smiles) == estimate(mol)


def test_naphthalene_is_near_the_handbook():
    found = of("c1ccc2ccccc2c1")
    assert found.Tm_K.value == pytest.approx(353.4, abs=25)
    assert found.Tb_K.value == pytest.approx(491.2, abs=5)
    assert found.Hf_gas_J_mol.value == pytest.approx(150600, abs=8000)
    assert found.unlike == ()


def test_coronene_oligomers_extrapolate_in_order():
    coronene = Chem.MolFromSmiles("c1cc2ccc3ccc4ccc5ccc6ccc1c1c2c3c4c5c61")
    chain, last = Chem.RWMol(coronene), estimate(coronene)
    for start in range(24, 120, 24):
        chain.InsertMol(coronene)
        chain.AddBond(start - 14, start, Chem.BondType.SINGLE)
        Chem.SanitizeMol(chain)
        found = estimate(chain)
        assert 550 < found.Tm_K.value < found.Tb_K.value
        assert 1e4 < found.Hfus_J_mol.value < 1e5
        assert found.Tb_K.value > last.Tb_K.value
        assert found.Tb_K.uncertainty > last.Tb_K.uncertainty
        assert "atoms besides hydrogen" in found.unlike[0]
        last = found


@pytest.mark.parametrize(
    ("smiles", "cause"),
    [
        ("Clc1ccccc1", "element Cl"),
        ("[O-]c1ccccc1", "an ion"),
        ("[CH2]c1ccccc1", "radical"),
        ("C.c1ccccc1", "fragments"),
        ("O=[N+]([O-])c1ccccc1", "charged"),
        ("O", "carbon"),
        ("N->C", "aromatic bonds"),
        pytest.param("C" * 251, "at most 250", id="large"),
    ],
)
def test_refusals(smiles, cause):
    with pytest.raises(InputError, match=cause):
        of(smiles)
