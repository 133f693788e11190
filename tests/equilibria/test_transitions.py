"""The transition finder, as each calculation meets it."""

import numpy as np
import pytest
from scipy.optimize import brentq
from small_systems import (
    EUTECTIC,
    IDEAL_LIQUID,
    R,
    alloy,
    database,
    frozen,
    solubility,
    solution,
)

from carbon_tdb import ConvergenceError
from carbon_tdb.equilibria import heating_curve, isopleth
from carbon_tdb.equilibria.solver.onsets import onset_temperature
from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.equilibria.solver.transitions import transitions

pytestmark = pytest.mark.filterwarnings("ignore:.*sensible heat is missing")

ABC = System(database(*EUTECTIC), ["A", "B", "C"])
SOLIDS = ["SOLID_A", "SOLID_B", "SOLID_C"]


@pytest.mark.filterwarnings("ignore:The enthalpy falls")
@pytest.mark.parametrize("centre", [257.0, 333.3, 541.7])
def test_the_isopleth_and_the_heating_curve_find_a_phase_of_0_8_K(centre):
    brief = solution("Q", {"A": f"(T-{centre})**2-0.16"})
    db = database(solution("S", {"A": 0}), solution("SOLID_B", {"B": 0}), brief)
    expected = [centre - 0.4, centre + 0.4]
    curve = heating_curve(db, {"A": 0.5, "B": 0.5}, (255, 560))
    assert curve.transition_T.values == pytest.approx(expected, abs=1e-6)
    section = isopleth(db, {"A": 0.9, "B": 0.1}, {"A": 0.1, "B": 0.9}, (255, 560))
    assert section.phases_above.values.tolist() == ["Q + SOLID_B", "S + SOLID_B"]
    assert np.abs(section["T"].values.T - expected).max() < 1e-6


def test_both_find_a_monotectoid_that_leaves_the_names_of_the_phases_alone():
    db = alloy("alzn_mey.tdb")
    curve = heating_curve(db, {"AL": 0.2, "ZN": 0.8}, (540, 560))
    section = isopleth(db, {"AL": 0.3, "ZN": 0.7}, {"AL": 0.1, "ZN": 0.9}, (540, 560))
    for result in (curve, section):
        assert result.phases_below.item() == result.phases_above.item()
    assert curve.transition_T.item() == pytest.approx(550.39, abs=0.02)
    assert curve.isothermal_heat_mole.item() > 500
    assert section["T"].values == pytest.approx(curve.transition_T.item(), abs=1e-6)
    assert section.is_invariant.item()


def test_the_edge_of_a_symmetric_gap_is_solved_exactly():
    system = System(database(solution("S", {"A": 0, "B": 0}, AB=10000)), ["A", "B"])
    (edge,) = transitions(system, np.array([0.8, 0.2]), 300, 700)
    assert (edge.below, edge.above) == (("S", "S"), ("S",))
    assert abs(edge.T_K - 10000 * 0.6 / (R * np.log(4))) < 1e-6


def test_an_onset_is_that_of_the_first_rival_to_form():
    feed = np.array([0.2, 0.3, 0.5])
    for forms, element, x in ((SOLIDS, "B", 0.3), (["SOLID_C"], "C", 0.5)):
        T = onset_temperature(ABC, feed, 330, ["LIQUID"], forms)
        assert solubility(element, T) == pytest.approx(x, rel=1e-9)


def test_the_onset_of_melting_is_the_eutectic():
    T = onset_temperature(ABC, np.array([0.2, 0.3, 0.5]), 360, SOLIDS, ["LIQUID"])
    assert sum(solubility(e, T) for e in "ABC") == pytest.approx(1, rel=1e-9)


def test_an_onset_follows_a_change_of_the_phases_present():
    cold = solution("COLD", {"A": frozen(350, 19000) + "+" + frozen(320, 5000)})
    system = System(database(IDEAL_LIQUID, *EUTECTIC[1:3], cold), ["A", "B"])
    present = ["COLD", "SOLID_A", "SOLID_B"]
    T = onset_temperature(system, np.array([0.5, 0.5]), 300, present, ["LIQUID"])
    eutectic = brentq(lambda T: solubility("A", T) + solubility("B", T) - 1, 200, 500)
    assert abs(T - eutectic) < 1e-6


def test_an_onset_out_of_reach_is_an_error():
    with pytest.raises(ConvergenceError, match="no such transition near 900 K"):
        onset_temperature(ABC, np.array([0.2, 0.3, 0.5]), 900, ["LIQUID"], SOLIDS)
