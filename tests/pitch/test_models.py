"""The pitch Models in pycalphad's own calls, and against the flash."""

import itertools
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pycalphad
import pytest
from pycalphad import variables as v
from symengine import Symbol

import carbon_tdb
from carbon_tdb import InputError
from carbon_tdb.models.pitch_correlations import FUNCTION_NAMES
from carbon_tdb.pitch import flash, write_tdb
from carbon_tdb.tdb.names import molar_masses, real_names

pytestmark = pytest.mark.filterwarnings("ignore::carbon_tdb.ExtrapolationWarning")

BINARY = ["M600", "M1400"]
TERNARY = ["M500", "M1200", "M1600"]
FIXED = {v.N: 1, v.P: 101325}


def plain_equilibrium(db, names, T, fractions, **keywords):
    comps = carbon_tdb.components(db, names)
    models = carbon_tdb.models_for(db, comps)
    conditions = (
        FIXED | {v.T: T} | dict(zip(map(v.X, comps[1:]), fractions, strict=False))
    )
    return pycalphad.equilibrium(
        db, comps, list(models), conditions, model=models, **keywords
    )


def phases_of(point):
    """Name, amount and mole fractions of each phase, in the flash's order."""
    point = point.squeeze()
    found = zip(point.Phase.values, point.NP.values, point.X.values, strict=True)
    return sorted((p for p in found if p[0]), key=lambda p: (p[0], -p[2][0]))


@pytest.mark.parametrize(
    ("variant", "T", "liquid", "mesophase", "tolerance"),
    [
        ("hu-hurt", 500, 0.01128, 0.80925, 1e-4),
        ("hu-hurt", 600, 0.04674, 0.71269, 1e-4),
        ("hu-hurt", 700, 0.38403, 0.60621, 1e-4),
        ("hu-hurt", 800, 0.68675, 0.73514, 1e-4),
        ("soltani-chartrand", 600, 0.076, 0.900, 0.002),
        ("soltani-chartrand", 700, 0.656, 0.852, 0.002),
        ("soltani-chartrand", 800, 0.854, 0.910, 0.002),
    ],
)
def test_binary_tie_lines(pitch_database, variant, T, liquid, mesophase, tolerance):
    db = pitch_database("pitch-binary", variant)
    found = phases_of(plain_equilibrium(db, BINARY, T, [(liquid + mesophase) / 2]))
    assert [name for name, _, _ in found] == ["LIQUID", "MESOPHASE"]
    assert [x[1] for _, _, x in found] == pytest.approx(
        [liquid, mesophase], abs=tolerance
    )


def test_ternary_tie_line():
    db = carbon_tdb.load("pitch-ternary")
    _, (name, amount, x) = phases_of(plain_equilibrium(db, TERNARY, 700, [0.2, 0.2]))
    assert name == "MESOPHASE"
    assert [amount, *x] == pytest.approx([0.44071, 0.31496, 0.25520, 0.42984], abs=1e-4)


@pytest.mark.parametrize("variant", ["hu-hurt", "soltani-chartrand"])
@pytest.mark.parametrize(
    ("name", "grids"),
    [
        ("pitch-binary", [np.linspace(0.02, 0.98, 9)]),
        ("pitch-ternary", [[0.1, 0.3, 0.45], [0.02, 0.1, 0.2, 0.4]]),
    ],
)
def test_flash_and_pycalphad_agree(pitch_database, variant, name, grids):
    db = pitch_database(name, variant)
    names = list(real_names(db).values())
    masses = np.array(molar_masses(db, real_names(db)))
    temperatures = [600, 700, 800, 870]
    conditions = {v.T: temperatures} | dict(
        zip(map(v.X, names[1:]), grids, strict=True)
    )
    result = carbon_tdb.equilibrium(db, names, None, conditions, "order_parameter")
    for T, *rest in itertools.product(temperatures, *grids):
        point = result.sel(
            T=T, **{f"X_{n}": x for n, x in zip(names[1:], rest, strict=True)}
        )
        mass = np.array([1 - sum(rest), *rest]) * masses
        expected = flash(masses, mass / mass.sum(), T, database=db).phases
        found = phases_of(point)
        assert [p[0] for p in found] == [p.name for p in expected], (T, rest)
        for (_, _, x), phase in zip(found, expected, strict=True):
            assert x == pytest.approx(phase.mole_fractions, abs=1e-4)
        order = sum(p.mole_fraction * p.order_parameter for p in expected)
        assert point.order_parameter.item() == pytest.approx(order, abs=1e-4)


def test_a_pure_species_clears_as_maier_and_saupe_found():
    result = carbon_tdb.equilibrium(
        "pitch-binary", ["M1400"], None, {v.T: [889.70, 889.72]}, "order_parameter"
    ).squeeze()
    assert list(result.Phase.values[:, 0]) == ["MESOPHASE", "LIQUID"]
    assert result.order_parameter.values == pytest.approx([0.429, 0], abs=1e-3)


def test_without_alpha_the_liquid_mixes_without_heat():
    db = carbon_tdb.load("pitch-binary")
    liquid = carbon_tdb.models_for(db, BINARY, parameters={"alpha": 0})["LIQUID"]
    state = {v.T: 700} | dict.fromkeys(liquid.site_fractions, 0.5)
    flory = -float(v.R) * (0.5 * np.log(0.3) + 0.5 * np.log(0.7))
    assert float(liquid.HM_MIX.subs(state)) == pytest.approx(0, abs=1e-8)
    assert float(liquid.SM_MIX.subs(state)) == pytest.approx(flory)


def test_every_parameter_can_stay_a_symbol_for_espei():
    db = carbon_tdb.load("pitch-binary")
    symbols = [Symbol(name) for name in FUNCTION_NAMES.values()]
    comps = carbon_tdb.components(db, BINARY)
    model = carbon_tdb.models.Mesophase(db, comps, "MESOPHASE", parameters=symbols)
    assert model.GM.free_symbols >= set(symbols)
    assert pickle.loads(pickle.dumps(model)).order_parameter == model.order_parameter


def test_a_changed_function_moves_flash_and_pycalphad_alike():
    db = carbon_tdb.load("pitch-binary")
    db.symbols["ALPHA"] = 0.002
    _, (_, _, x) = phases_of(plain_equilibrium(db, BINARY, 650, [0.45]))
    expected = flash([600, 1400], [33, 67], 650, database=db).phases[1]
    assert x == pytest.approx(expected.mole_fractions, abs=1e-4)
    shipped = flash([600, 1400], [33, 67], 650, database="pitch-binary").phases[1]
    assert abs(x[1] - shipped.mole_fractions[1]) > 0.01


def test_workspace_serves_the_order_parameter():
    db = carbon_tdb.load("pitch-binary")
    comps = carbon_tdb.components(db, BINARY)
    models = carbon_tdb.models_for(db, comps)
    conditions = FIXED | {v.T: 700, v.X(comps[1]): 0.5}
    workspace = pycalphad.Workspace(db, comps, list(models), conditions, models=models)
    expected = flash([600, 1400], [0.3, 0.7], 700, database=db).phases[1]
    found = workspace.get("order_parameter(MESOPHASE)")
    assert found == pytest.approx(expected.order_parameter, abs=1e-4)


def test_binplot_draws_the_right_tie_lines_under_real_names():
    conditions = {v.T: (650, 900, 25), v.X("M1400"): (0, 1, 0.05)}
    axes, strategy = carbon_tdb.binplot("pitch-binary", BINARY, None, conditions, True)
    assert "M1400" in axes.get_xlabel()
    (field, *_) = strategy.get_tieline_data(v.X("QB"), v.T)
    liquid = field["LIQUID"]
    order = np.argsort(liquid.y)
    assert np.interp(800, liquid.y[order], liquid.x[order]) == pytest.approx(
        0.687, abs=0.003
    )
    plt.close(axes.figure)


def test_ternplot_runs_under_real_names():
    conditions = {v.T: 700, v.X("M1200"): (0, 1, 0.05), v.X("M1600"): (0, 1, 0.05)}
    axes, strategy = carbon_tdb.ternplot(
        "pitch-ternary", TERNARY, None, conditions, v.X("M1200"), v.X("M1600"), True
    )
    assert ("M1200" in axes.get_xlabel(), "M1600" in axes.get_ylabel()) == (True, True)
    assert set(strategy.get_all_phases()) == {"LIQUID", "MESOPHASE"}
    plt.close(axes.figure)


def test_the_stock_model_gives_no_energy():
    db = carbon_tdb.load("pitch-binary")
    result = pycalphad.calculate(
        db, ["QA", "QB", "VA"], list(db.phases), T=700, P=1e5, pdens=5
    )
    assert result.GM.isnull().all()


def test_too_many_species_point_to_the_flash():
    db = carbon_tdb.load("pitch")
    with pytest.raises(InputError, match=r"17 components .* numerical flash"):
        carbon_tdb.models_for(db, real_names(db).values())


def test_the_variant_refuses_species_whose_order_it_would_cut(tmp_path):
    write_tdb(tmp_path / "wide.tdb", [100, 4500], model="soltani-chartrand")
    with pytest.raises(InputError, match="within a factor of 10"):
        carbon_tdb.models_for(carbon_tdb.load(tmp_path / "wide.tdb"), ["M100", "M4500"])


def boundaries(axes):
    return np.vstack([line.get_xydata() for line in axes.lines])


def test_binplot_draws_by_mass():
    conditions = {v.T: (690, 720, 5), v.W("M1400"): (0.3, 0.9, 0.05)}
    axes = carbon_tdb.binplot("pitch-binary", ["M600", "M1400"], None, conditions)
    assert (axes.get_xlabel(), axes.get_xlim()) == ("W(M1400)", (0.3, 0.9))
    points = boundaries(axes)
    T = points[len(points) // 4, 1]
    phases = flash([600, 1400], [0.3, 0.7], T, database="pitch-binary").phases
    drawn = points[points[:, 1] == T, 0]
    expected = [phase.mass_fractions[1] for phase in phases]
    assert [drawn.min(), drawn.max()] == pytest.approx(expected, abs=1e-4)


def test_ternplot_draws_by_mass():
    names, masses = ["M500", "M1200", "M1600"], [500, 1200, 1600]
    conditions = {v.T: 700, v.W("M1200"): (0, 1, 0.1), v.W("M1600"): (0, 1, 0.1)}
    axes = carbon_tdb.ternplot("pitch-ternary", names, None, conditions)
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("W(M1600)", "W(M1200)")
    ends = [line.get_xydata()[len(line.get_xydata()) // 2] for line in axes.lines[:2]]
    tie = np.array([[1 - x - y, y, x] for x, y in sorted(map(tuple, ends))])
    phases = flash(masses, tie.mean(axis=0), 700, database="pitch-ternary").phases
    assert tie == pytest.approx(np.array([p.mass_fractions for p in phases]), abs=1e-4)
    with pytest.raises(carbon_tdb.InputError, match=r"every fraction as v\.W"):
        mixed = {v.T: 700, v.W("M1200"): (0, 1, 0.1), v.X("M1600"): (0, 1, 0.1)}
        carbon_tdb.ternplot("pitch-ternary", names, None, mixed)
