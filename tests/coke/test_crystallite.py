"""The size-free Model, and the plain TDB at one size."""

import json
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pycalphad
import pytest
from pycalphad import variables as v

import carbon_tdb
from carbon_tdb import InputError, coke
from carbon_tdb.cli.main import main
from carbon_tdb.coke.parameters import coke_parameters
from carbon_tdb.models import Crystallite
from carbon_tdb.tdb.functions import constant

ELEMENTS = ["C", "H", "S"]


@pytest.fixture(scope="module")
def db():
    return carbon_tdb.load("coke")


@pytest.mark.parametrize(
    ("species", "enthalpy", "entropy"),
    [
        ("CORB", 421018, 163.3),
        ("CORH", -129538, -42.9),
        ("CORS", -796426, -439.4),
        ("EDGB", 629022, 243.463),
        ("EDGH", -71108, -192.9),
        ("EDGS", 340041, 130.763),
    ],
)
def test_the_bonds_give_the_reconstructed_species(db, species, enthalpy, entropy):
    assert constant(db, f"DH{species}") == pytest.approx(enthalpy, abs=0.5)
    assert constant(db, f"DS{species}") == pytest.approx(entropy, abs=1e-3)


@pytest.mark.parametrize("n", [3, 10, 81])
def test_the_plain_file_equals_the_model(db, tmp_path, n):
    coke.write_tdb(tmp_path / "plain.tdb", n=n, database=db if n == 3 else "coke")
    plain = pycalphad.Database(tmp_path / "plain.tdb")
    models = carbon_tdb.models_for(db, ELEMENTS, n=n)
    state = {"T": [600, 1900], "P": 5e4, "pdens": 5}
    for phase in models:
        ours = pycalphad.calculate(db, ELEMENTS, phase, model=models, **state)
        stock = pycalphad.calculate(plain, ELEMENTS, phase, **state)
        np.testing.assert_allclose(ours.GM, stock.GM, atol=1e-6)
        np.testing.assert_allclose(ours.X, stock.X, atol=1e-12)


@pytest.mark.filterwarnings("error")
def test_the_plain_file_loads_cleanly_with_short_lines(tmp_path):
    with pytest.warns(carbon_tdb.CarbonTdbWarning, match="reconstructed"):
        coke.write_tdb(tmp_path / "plain.tdb", La=4.7)
    lines = (tmp_path / "plain.tdb").read_text().splitlines()
    assert "n = 10 " in lines[0]
    assert max(map(len, lines)) <= 78
    models = carbon_tdb.models_for(carbon_tdb.load(tmp_path / "plain.tdb"), ["C", "H"])
    assert {type(model) for model in models.values()} == {pycalphad.Model}


@pytest.mark.parametrize(
    ("La", "n"), [(1.23, 3), (2.214, 5), (2.705, 5), (2.706, 6), (9.594, 20)]
)
def test_a_diameter_on_a_limit_takes_the_larger_size(La, n):
    assert coke_parameters().rings(La=La) == n


def test_the_size_is_an_argument_that_survives_pickling(db):
    model = Crystallite(db, ["C", "H"], "COKE", La=2.3)
    assert pickle.loads(pickle.dumps(model)).site_ratios == model.site_ratios
    assert (model.n, Crystallite(db, ["C"], "COKE").n) == (5, 10)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"n": 2}, "n must be from 3"),
        ({"La": 1.2}, "La must be from 1.23"),
        ({"n": 5, "La": 3}, "not both"),
        ({"parameters": {"RINGS": 5}}, "no parameter"),
    ],
)
def test_bad_sizes(db, keywords, message):
    with pytest.raises(InputError, match=message):
        carbon_tdb.models_for(db, ["C", "H"], **keywords)


def test_binplot_draws_saturated_coke(db):
    conditions = {v.T: (1200, 1400, 50), v.X("H"): (0, 1, 0.05)}
    sized = carbon_tdb.with_size(db, n=10)
    axes, strategy = carbon_tdb.binplot(sized, ["C", "H"], None, conditions, True)
    side = strategy.get_tieline_data(v.X("H"), v.T)[0]["COKE"]
    (x, *_) = side.x[np.isclose(side.y, 1200)]
    assert 100 * 1.008 * x / (1.008 * x + 12.011 * (1 - x)) == pytest.approx(
        0.6547, rel=0.02
    )
    plt.close(axes.figure)


def test_the_commands_take_a_size(capsys):
    with pytest.raises(SystemExit):
        main(
            [
                "equilibrium",
                "coke",
                "C=0.7",
                "S=0.3",
                "-T",
                "1800K",
                "--La",
                "4.7nm",
                "--json",
            ]
        )
    report = json.loads(capsys.readouterr().out)
    solid, _ = report["results"][0]["phases"]
    assert 100 * solid["mass_composition"]["S"] == pytest.approx(0.771, rel=0.01)
    assert "reconstructed" in report["warnings"][0]
