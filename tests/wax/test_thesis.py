"""The models and correlations of Paunovic (1999), against check values."""

import numpy as np
import pytest
from alkane_models import liquidus
from pycalphad import equilibrium
from pycalphad import variables as v
from scipy.constants import calorie, zero_Celsius

import carbon_tdb
from carbon_tdb import InputError, wax
from carbon_tdb.equilibria import equilibrate
from carbon_tdb.errors import CarbonTdbWarning, ExtrapolationWarning, InputWarning
from carbon_tdb.tdb.functions import constant
from carbon_tdb.wax import correlations
from carbon_tdb.wax.thesis import correlated_rho0


@pytest.fixture
def written(tmp_path):
    def write(*args, **kwargs):
        wax.write_thesis_tdb(tmp_path / "model.tdb", *args, **kwargs)
        return carbon_tdb.load(tmp_path / "model.tdb")

    return write


def celsius(db, light, heavy, fractions):
    return liquidus(db, [{light: x, heavy: 1 - x} for x in fractions]) - zero_Celsius


def test_printed_correlations():
    melting = [wax.melting_point_K(n) - zero_Celsius for n in (16, 28, 41)]
    assert melting == pytest.approx([13.6, 60.1, 82.6], abs=0.06)
    heats = [
        wax.melting_enthalpy_J_mol(n) / correlations.molar_mass(n) for n in (16, 28, 41)
    ]
    assert heats == pytest.approx([236.9, 261.6, 261.3], abs=0.8)
    rho0 = [correlated_rho0(16, 16 + step) for step in (4, 6, 12, 13, 25)]
    assert rho0 == pytest.approx([5630, 3990, 2350, 2220, 1490], abs=6)


def test_other_methods():
    assert wax.melting_point_K(60, method="broadhurst") == pytest.approx(372.87)
    assert wax.melting_point_K(60, method="pechhold") == pytest.approx(372.06, abs=0.01)
    assert wax.longest_miscible_chain(20) == pytest.approx(24.469)
    assert wax.longest_miscible_chain(20, method="bhat") == pytest.approx(25.27)
    with pytest.raises(InputError, match="bhat"):
        wax.longest_miscible_chain(20, method="bat")
    with pytest.raises(InputError, match="whole"):
        wax.melting_point_K(20.5)


def test_won_and_pedersen_correlations_for_octacosane():
    heat, entropy = correlations.won_fusion(28)
    deltas = np.array(correlations.pedersen_solubility(28)) / np.sqrt(calorie)
    found = [heat / entropy, heat, correlations.won_volume(28), *deltas]
    assert found == pytest.approx([333.73, 78610, 489.08, 8.230, 16.489], rel=2e-4)


@pytest.mark.parametrize(
    ("model", "printed", "tolerance"),
    [
        ("won", [83.6, 82.5, 79.9, 75.9, 71.4], 0.3),
        ("pedersen", [83.5, 82.2, 79.3, 74.5, 68.4], 0.8),
    ],
)
def test_printed_liquidus(written, model, printed, tolerance):
    found = celsius(written(model), "C28", "C41", [0.1, 0.25, 0.5, 0.75, 0.9])
    assert found == pytest.approx(printed, abs=tolerance)


def test_ideal_and_regular_liquidus(written):
    def of(db):
        return celsius(db, "C16", "C28", [0.25, 0.5, 0.9])

    ideal = of(written("ideal-eutectic"))
    assert ideal == pytest.approx([60.30, 56.70, 43.14], abs=0.02)
    assert of(written("regular", rho0_J_mol=0)) == pytest.approx(ideal)
    with pytest.warns(CarbonTdbWarning, match="worse than an ideal"):
        assert of(written("regular")) == pytest.approx([60.81, 58.72, 49.44], abs=0.02)


def test_ideal_solution_liquidus_is_where_the_solid_fractions_add_up(written):
    (T,) = liquidus(written("ideal-solution"), [{"C28": 0.5, "C41": 0.5}])
    ln_K = np.array([103000 * (1 / T - 1 / 336.05), 150792 * (1 / T - 1 / 357.45)])
    assert np.exp(ln_K / 8.3145).mean() == pytest.approx(1, abs=1e-5)


def test_won_liquidus_also_in_pycalphad(written):
    db = written("won")
    found = celsius(db, "C16", "C28", [0.5, 0.9])
    assert found == pytest.approx([57.05, 44.50], abs=0.03)
    comps = carbon_tdb.components(db, ["C16", "C28"])
    models = carbon_tdb.models_for(db, comps)
    conditions = {v.N: 1, v.P: 101325, v.T: [330.17, 330.23], v.X(comps[0]): 0.5}
    result = equilibrium(db, comps, list(models), conditions, model=models)
    assert ["WAX" in row for row in result.Phase.values.squeeze()] == [True, False]


@pytest.mark.parametrize(
    ("light", "heavy", "x", "T"),
    [("C16", "C28", 0.9965, 18.15), ("C28", "C41", 0.9626, 62.55)],
)
def test_ideal_eutectic_is_the_lowest_liquidus(written, light, heavy, x, T):
    fractions = x + np.linspace(-1e-3, 1e-3, 101)
    found = celsius(written("ideal-eutectic"), light, heavy, fractions)
    assert fractions[found.argmin()] == pytest.approx(x, abs=2e-4)
    assert found.min() == pytest.approx(T, abs=0.02)


def test_ideal_ternary(written):
    rows = [(24, 25, 51), (25, 49, 26), (50, 24, 26), (34, 32, 34)]
    blends = [{"C16": a / 100, "C28": b / 100, "C41": c / 100} for a, b, c in rows]
    found = liquidus(written("ideal-eutectic"), blends) - zero_Celsius
    assert found == pytest.approx([79.62, 75.06, 75.06, 76.86], abs=0.02)


def test_cdlp_interactions(written):
    with pytest.warns(ExtrapolationWarning, match="C20-C40"):
        db = written("cdlp")
    found = [constant(db, f"L0{pair}") for pair in ("QAQB", "QAQC", "QBQC")]
    assert found == pytest.approx([48530, 210620, 11940], abs=20)


def test_cdlp_neighbours_freeze_as_one_rotator_solution(written):
    result = equilibrate(written("cdlp", [22, 24]), {"C22": 0.5, "C24": 0.5}, 316)
    assert result.mole_fraction.sel(phase="ROTATOR").item() == pytest.approx(1)


@pytest.mark.parametrize(
    ("model", "chains", "rho0", "message"),
    [
        ("wom", [16], None, "won"),
        ("won", [16, 28], 100, "belongs to the regular"),
        ("regular", [16, 20], None, "no rho0 for C16 with C20"),
        ("regular", [16, 28], float("nan"), "must be a number"),
        ("cdlp", [30, 50], None, "C9 to C41"),
    ],
)
def test_bad_input_is_named(written, model, chains, rho0, message):
    with pytest.raises(InputError, match=message):
        written(model, chains, rho0_J_mol=rho0)


def test_mixed_origins_and_miscible_pairs_warn(written, tmp_path):
    with pytest.warns(InputWarning, match="C28 melts above C29"):
        written("won", [28, 29])
    with (
        pytest.warns(CarbonTdbWarning, match="worse than an ideal"),
        pytest.warns(ExtrapolationWarning, match="for eutectics"),
    ):
        wax.write_thesis_tdb(
            tmp_path / "a.tdb", "regular", [20, 22], rho0_J_mol="correlation"
        )
