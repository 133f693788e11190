import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from small_systems import EUTECTIC, MELTING, R, alloy, database, solubility, solution

from carbon_tdb import ExtrapolationWarning, InputError, InputWarning
from carbon_tdb.equilibria import heating_curve
from carbon_tdb.equilibria.paths.heating_path import heating_path
from carbon_tdb.equilibria.paths.sensible_heat import components_without_heat_capacity
from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.equilibria.solver.transitions import transitions

pytestmark = pytest.mark.filterwarnings("ignore:.*sensible heat is missing")

ABC = System(database(*EUTECTIC), ["A", "B", "C"])


def eutectic_temperature(elements):
    return brentq(lambda T: sum(solubility(e, T) for e in elements) - 1, 200, 500)


@pytest.fixture(scope="module")
def simple():
    return heating_curve(database(*EUTECTIC), {"A": 0.5, "B": 0.5}, (330, 470))


@pytest.mark.parametrize(
    ("name", "component", "T", "heats"),
    [
        ("pe-pg", "PE", [461.00, 532.86], [41260, 5050]),
        ("pe-pg", "PG", [354.11, 470.54], [23120, 5430]),
        ("ampl-npg", "NPG", [312.97, 402.12], [13628, 4739]),
        ("ampl-npg", "AMPL", [352.97, 384.27], [23291, 2978]),
    ],
)
def test_pure_transitions(name, component, T, heats):
    found = transitions(System(name, [component]), np.ones(1), 255, 560)
    assert [t.T_K for t in found] == pytest.approx(T, abs=0.01)
    assert [t.heat_J_mol for t in found] == pytest.approx(heats, abs=1)


@pytest.mark.parametrize(
    ("name", "amounts", "T", "heat", "molar_mass"),
    [
        ("pg-npg-ampl", {"PG": 0.3, "NPG": 0.7}, (290, 320), 9136, 108.95),
        ("pg-npg", {"PG": 0, "NPG": 1}, (300, 330), 14434, 104.15),
    ],
)
def test_stored_heat(name, amounts, T, heat, molar_mass):
    with pytest.warns(InputWarning, match="NPG no heat capacity"):
        result = heating_curve(name, amounts, T)
    assert result.heat_mole.values[-1] == pytest.approx(heat, rel=0.002)
    assert result.heat_mass.values[-1] == pytest.approx(heat / molar_mass, rel=0.002)


def test_two_phase_ranges_of_pe_pg_absorb_nothing_isothermally():
    found = transitions(System("pe-pg", ["PE", "PG"]), np.array([0.5, 0.5]), 255, 560)
    expected = [383.98, 436.97, 504.52, 506.97]
    assert [t.T_K for t in found] == pytest.approx(expected, abs=0.02)
    assert [t.heat_J_mol for t in found] == [0] * 4


def test_eutectic_heat_and_apparent_cp_follow_the_closed_form(simple):
    T = eutectic_temperature("AB")
    melted_b = 0.5 * solubility("B", T) / solubility("A", T)
    assert simple.transition_T.values[0] == pytest.approx(T, abs=1e-3)
    assert simple.phases_above.values.tolist() == ["LIQUID + SOLID_B", "LIQUID"]
    assert simple.isothermal_heat_mole.values == pytest.approx(
        [0.5 * 19000 + melted_b * 29000, 0], rel=1e-4
    )
    kelvin = simple["T"].values
    x = np.array([solubility("B", value) for value in kelvin])
    melting = 0.5 * 29000**2 * x / (1 - x) ** 2 / (R * kelvin**2)
    expected = np.where((kelvin > T) & (x < 0.5), melting, 0)
    assert simple.apparent_cp_mole.values == pytest.approx(expected, rel=5e-3, abs=1e-3)
    assert simple.heat_flow_mole.integrate("time") == pytest.approx(24000, rel=1e-3)


@pytest.mark.parametrize(("rate", "lag"), [(1 / 6, 10), (1e-4, 0.5), (100, 60)])
def test_dsc_peak_holds_the_heat_and_decays_with_the_lag(rate, lag):
    result = heating_curve(database(*EUTECTIC), {"A": 1}, rate=rate, lag=lag)
    flow = result.heat_flow_mass
    assert flow.integrate("time") == pytest.approx(190, rel=1e-3)
    assert flow.min() > -1e-6
    peak = flow.idxmax("time")
    decay = flow.interp(time=peak + 5 * lag) / flow.interp(time=peak + 3 * lag)
    assert decay == pytest.approx(np.exp(-2), rel=0.01)


@pytest.mark.parametrize("width", [0.05, 0.8])
@pytest.mark.parametrize("centre", [257.0, 333.3, 541.7])
def test_a_phase_that_comes_and_goes_within_a_step_is_found(centre, width):
    brief = solution("Q", {"A": f"(T-{centre})**2-{(width / 2) ** 2:.9f}"})
    system = System(database(solution("S", {"A": 0}), brief), ["A"])
    found = transitions(system, np.ones(1), 255, 560)
    expected = [centre - width / 2, centre + width / 2]
    assert [t.T_K for t in found] == pytest.approx(expected, abs=1e-3)


def test_a_field_of_a_few_hundredths_of_a_kelvin_is_found():
    T = eutectic_temperature("AB")
    x = solubility("B", T + 0.03)
    found = transitions(ABC, np.array([1 - x, x, 0]), 255, 560)
    assert [t.T_K for t in found] == pytest.approx([T, T + 0.03], abs=1e-3)


def test_a_nearly_pure_component_loses_no_heat_between_cp_and_transitions():
    result = heating_curve(ABC.db, {"A": 1 - 1e-6, "B": 1e-6}, (349, 351))
    melting = result.apparent_cp_mole.sel(T=slice(None, result.transition_T.item()))
    heat = float(melting.integrate("T") + result.isothermal_heat_mole.sum())
    assert heat == pytest.approx(19000, rel=0.01)


def test_an_alloy_has_its_monotectoid_and_its_sensible_heat():
    system = System(alloy("alzn_mey.tdb"), ["AL", "ZN"])
    (found,) = transitions(system, np.array([0.6, 0.4]), 500, 600)
    assert abs(found.T_K - 550.39) < 0.02
    assert found.above == ("FCC_A1", "FCC_A1")
    assert found.heat_J_mol > 1000
    assert components_without_heat_capacity(system) == []


@settings(max_examples=4)
@given(st.lists(st.floats(0.01, 1), min_size=3, max_size=3))
def test_enthalpy_never_falls_and_ends_at_the_heat_of_fusion(amounts):
    feed = np.array(amounts) / sum(amounts)
    path = heating_path(ABC, feed, 300, 500, steps=6)
    enthalpy = np.array([point.enthalpy_J_mol for point in path.points])
    assert np.diff(enthalpy).min() > -1e-5
    assert np.ptp(enthalpy) == pytest.approx(feed @ [h for _, h in MELTING.values()])
    assert abs(path.transitions[0].T_K - eutectic_temperature("ABC")) < 1e-3


def test_the_default_range_is_trusted_and_any_other_warns():
    with pytest.warns(ExtrapolationWarning, match="enthalpy falls"):
        result = heating_curve("pe-pg", {"PE": 1})
    assert 255 <= result["T"].min() < 461 < 533 < result["T"].max() <= 560
    with pytest.warns(ExtrapolationWarning, match="Above 560 K"):
        heating_curve("pe-pg", {"PG": 1}, (550, 570))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"T": 300}, "a lowest and a highest"),
        ({"T": (300, 300)}, "a lowest and a highest"),
        ({"T": (300, float("nan"))}, "must lie between"),
        ({"rate": -1}, "heating rate"),
        ({"lag": 0}, "the lag"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        heating_curve(ABC.db, {"A": 1}, **options)
