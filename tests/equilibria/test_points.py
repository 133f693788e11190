import numpy as np
import pycalphad
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pycalphad import variables as v
from small_systems import (
    EUTECTIC,
    R,
    alloy,
    compound,
    database,
    solubility,
    solution,
)

from carbon_tdb import ConvergenceError, InputError, InputWarning
from carbon_tdb.equilibria import equilibrate
from carbon_tdb.equilibria.points import equilibrium_at
from carbon_tdb.equilibria.solver import minimiser
from carbon_tdb.equilibria.solver.system import System

GAP = solution("LIQUID", {"A": 0, "B": 0}, AB=10000)


@pytest.fixture(scope="module")
def pitch():
    return System("pitch-ternary", ["M500", "M1200", "M1600"])


def at(system, feed, T):
    return equilibrium_at(system, np.array(feed) / sum(feed), T)


def names(point):
    return [phase.name for phase in point.phases]


def test_equal_moles_of_the_ternary_pitch_are_all_mesophase(pitch):
    assert names(at(pitch, [1, 1, 1], 700)) == ["MESOPHASE"]


def test_the_ternary_pitch_splits_as_recorded(pitch):
    liquid, mesophase = at(pitch, [0.6, 0.2, 0.2], 700).phases
    assert mesophase.mole_fraction == pytest.approx(0.44071, abs=1e-4)
    assert list(mesophase.composition.values()) == pytest.approx(
        [0.31496, 0.25520, 0.42984], abs=1e-4
    )
    assert liquid.mass_fraction + mesophase.mass_fraction == pytest.approx(1)
    assert 0.43 < mesophase.order_parameter < 1


def test_a_component_at_zero_is_dropped(pitch):
    liquid, mesophase = at(pitch, [0.6, 0, 0.4], 800).phases
    assert liquid.composition["M1200"] == mesophase.composition["M1200"] == 0
    assert liquid.composition["M1600"] == pytest.approx(0.009, abs=0.004)
    assert mesophase.composition["M1600"] == pytest.approx(0.681, abs=0.004)


def test_a_pure_component_melts_with_its_heat():
    result = equilibrate(database(*EUTECTIC), {"A": 1, "B": 0}, [349.99, 350.01])
    assert result.mole_fraction.sel(phase="LIQUID").values.tolist() == [0, 1]
    assert result.enthalpy.diff("T").item() == pytest.approx(19000)


AMOUNT = st.one_of(st.floats(0.01, 1), st.sampled_from([1e-10, 1e-6]))


@settings(max_examples=25)
@given(st.tuples(AMOUNT, AMOUNT, AMOUNT), st.floats(450, 1100))
def test_mass_balances_and_no_state_lies_below_the_tangent(pitch, feed, T):
    point = at(pitch, feed, T)
    held = sum(
        p.mole_fraction * np.array(list(p.composition.values())) for p in point.phases
    )
    assert held == pytest.approx(np.array(feed) / sum(feed), rel=1e-8, abs=0)
    mu = np.array(list(point.chemical_potentials_J_mol.values()))
    assert held @ mu == pytest.approx(point.gibbs_energy_J_mol, abs=1e-4)
    assert max(states.driving_force(mu).max() for states in pitch.sample(T)) < 1e-4


@pytest.mark.parametrize(
    ("file", "elements", "x", "T", "expected"),
    [
        ("alzn_mey.tdb", ["AL", "ZN"], 0.35, 600, ["FCC_A1", "FCC_A1"]),
        ("cuo.tdb", ["CU", "O"], 0.2, 1550, ["IONIC_LIQ", "IONIC_LIQ"]),
        ("alni_dupin_2001.tdb", ["AL", "NI"], 0.82, 1000, ["FCC_A1", "FCC_L12"]),
    ],
)
def test_alloys_agree_with_pycalphad(file, elements, x, T, expected):
    system = System(alloy(file), elements)
    point = at(system, [1 - x, x], T)
    theirs = pycalphad.equilibrium(
        system.db,
        system.pycalphad_components,
        list(system.models),
        {v.T: T, v.P: 101325, v.N: 1, v.X(elements[1]): x},
        model=system.models,
        phase_records=system.records,
    )
    assert names(point) == expected
    assert list(point.chemical_potentials_J_mol.values()) == pytest.approx(
        theirs.MU.values.ravel(), abs=0.01
    )


@pytest.mark.parametrize("excess", [-1e-7, 1e-7])
def test_a_phase_is_found_just_past_its_boundary(excess):
    x = solubility("B", 420) + excess
    point = at(System(database(*EUTECTIC), ["A", "B"]), [1 - x, x], 420)
    assert names(point) == ["LIQUID", "SOLID_B"][: 1 + (excess > 0)]


def test_a_critical_point_is_one_phase():
    point = at(System(database(GAP), ["A", "B"]), [1, 1], 10000 / (2 * R))
    assert names(point) == ["LIQUID"]


def test_a_compound_at_its_own_composition_stands_alone():
    system = System(database(*EUTECTIC, compound("AB", -12000)), ["A", "B"])
    assert names(at(system, [1, 1], 300)) == ["AB"]


def test_two_phases_of_one_name_keep_their_labels_over_temperature():
    result = equilibrate(database(GAP), {"A": 0.3, "B": 0.7}, [700, 500, 450])
    assert result.phase.values.tolist() == ["LIQUID", "LIQUID#2"]
    assert (result.composition.sel(phase="LIQUID", component="B") > 0.69).all()
    assert result.mole_fraction.sum("phase").values == pytest.approx(1)


def test_a_gas_follows_the_pressure():
    vapour = {"A": "40000-100*T+8.3145*T*LN(P/101325)"}
    db = database(solution("LIQUID", {"A": 0}), solution("GAS", vapour))
    stable = [
        equilibrate(db, {"A": 1}, 390, pressure=p).phase.item() for p in (1e5, 5e4)
    ]
    assert stable == ["LIQUID", "GAS"]


def test_amounts_by_mass_are_converted_and_normalised():
    with pytest.warns(InputWarning, match="sum to 3"):
        result = equilibrate(database(GAP), {"b": 2, "a": 1}, 900, basis="mass")
    assert result.composition.values.ravel() == pytest.approx([0.5, 0.5])
    assert result.mass_composition.values.ravel() == pytest.approx([2 / 3, 1 / 3])


@pytest.mark.parametrize(
    ("amounts", "T", "options", "message"),
    [
        ({"A": -0.1, "B": 1.1}, 400, {}, "A is negative"),
        ({"A": "half", "B": 1}, 400, {}, "A is not a number"),
        ({"A": np.nan, "B": 1}, 400, {}, "A is not a number"),
        ({"A": 0, "B": 0}, 400, {}, "all amounts are zero"),
        ({"A": 1e-15, "B": 1}, 400, {}, "give it as 0"),
        ({"A": 1}, -4, {}, "must lie between"),
        ({"A": 1}, "400K", {}, "numbers in kelvin"),
        ({"A": 1}, 400, {"basis": "volume"}, "'mole' or 'mass'"),
        ({"A": 1}, 400, {"pressure": 0}, "above zero"),
        ({"A": 1}, 400, {"phases": ["LIQIUD"]}, "Did you mean 'LIQUID'"),
        ({"A": 0.5, "B": 0.5}, 400, {"phases": ["SOLID_A"]}, "cannot make up"),
    ],
)
def test_bad_input_is_named(amounts, T, options, message):
    with pytest.raises(InputError, match=message):
        equilibrate(database(*EUTECTIC), amounts, T, **options)


def test_a_point_that_does_not_converge_is_named(monkeypatch):
    monkeypatch.setattr(minimiser, "_MAX_ROUNDS", 0)
    with pytest.raises(ConvergenceError, match=r"A=0\.3 B=0\.7 at 500 K"):
        equilibrate(database(GAP), {"A": 0.3, "B": 0.7}, 500)
