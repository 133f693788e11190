import numpy as np
import pytest
from scipy.optimize import brentq
from small_systems import (
    EUTECTIC,
    IDEAL_LIQUID,
    R,
    alloy,
    compound,
    database,
    frozen,
    solubility,
    solution,
)

from carbon_tdb import InputError, InputWarning
from carbon_tdb.equilibria import binary_diagram
from carbon_tdb.equilibria.diagrams.sections import section
from carbon_tdb.equilibria.solver.system import System

pytestmark = pytest.mark.filterwarnings("error::carbon_tdb.CarbonTdbWarning")


def x_of(reaction):
    return [list(phase.composition.values())[1] for phase in reaction.phases]


def temperatures(reactions):
    return [reaction.T_K for reaction in reactions]


@pytest.mark.parametrize(
    ("T", "liquid", "mesophase"),
    [
        (500, 0.01128, 0.80925),
        (600, 0.04674, 0.71269),
        (700, 0.38403, 0.60621),
        (800, 0.68675, 0.73514),
    ],
)
def test_pitch_tie_lines_keep_their_recorded_values(T, liquid, mesophase):
    (tie,) = section(System("pitch-binary", ["M600", "M1400"]), T).ties
    assert [end.name for end in tie] == ["LIQUID", "MESOPHASE"]
    assert [end.x for end in tie] == pytest.approx([liquid, mesophase], abs=1e-4)


def test_an_ideal_eutectic_follows_the_solubility_equation():
    diagram = binary_diagram(database(*EUTECTIC), ["A", "B"])
    T = brentq(lambda T: solubility("A", T) + solubility("B", T) - 1, 200, 350)
    (eutectic,) = diagram.invariants
    assert eutectic.equation == "LIQUID -> SOLID_A + SOLID_B"
    assert eutectic.type == "eutectic"
    assert temperatures([eutectic]) == pytest.approx([T], abs=0.002)
    assert x_of(eutectic) == pytest.approx([0, solubility("B", T), 1], abs=1e-4)
    assert temperatures(diagram.pure_transitions) == pytest.approx(
        [350, 490], abs=0.002
    )
    assert 280 < diagram.T_range_K[0] < T < 490 < diagram.T_range_K[1] < 550

    (field,) = (f for f in diagram.two_phase_fields if f.phases[0] == "LIQUID")
    between = np.linspace(T + 0.01, 489.9, 200)
    assert np.interp(between, field.T_K, field.x[:, 0]) == pytest.approx(
        [solubility("B", T) for T in between], abs=1e-3
    )


@pytest.mark.parametrize(
    ("interaction", "T"),
    [("10000", 10000 / (2 * R)), ("-5000+25*T", 5000 / (25 - 2 * R))],
)
def test_a_regular_solution_has_its_critical_point(interaction, T):
    db = database(solution("LIQUID", {"A": 0, "B": 0}, AB=interaction))
    diagram = binary_diagram(db, ["A", "B"], (500, 700))
    assert temperatures(diagram.critical_points) == pytest.approx([T], abs=0.01)
    assert x_of(diagram.critical_points[0]) == pytest.approx([0.5], abs=1e-3)
    assert not diagram.invariants


def test_a_congruent_minimum_is_no_invariant():
    solid = solution("FCC", dict.fromkeys("AB", frozen(400, 4000)), AB=400)
    diagram = binary_diagram(database(IDEAL_LIQUID, solid), ["A", "B"], (350, 450))
    assert temperatures(diagram.congruent_points) == pytest.approx([390], abs=0.002)
    assert temperatures(diagram.pure_transitions) == pytest.approx([400] * 2, abs=0.002)
    assert not diagram.invariants


def test_a_compound_that_is_stable_for_one_kelvin_is_found():
    fleeting = compound("AB", "0.2*(T-303.3)**2-0.05")
    solids = [solution(f"SOLID_{e}", {e: 0}) for e in "AB"]
    diagram = binary_diagram(database(*solids, fleeting), ["A", "B"], (100, 600))
    assert temperatures(diagram.invariants) == pytest.approx([302.8, 303.8], abs=0.002)
    assert [r.type for r in diagram.invariants] == ["eutectoid", "peritectoid"]


def test_an_insoluble_solid_changes_form_at_an_invariant():
    cold_form = solution("COLD_B", {"B": frozen(490, 29000) + frozen(420, 900)})
    diagram = binary_diagram(database(*EUTECTIC, cold_form), ["A", "B"], (400, 450))
    (invariant,) = diagram.invariants
    assert invariant.equation == "SOLID_B + LIQUID -> COLD_B + LIQUID"
    assert temperatures([invariant, *diagram.pure_transitions]) == pytest.approx(
        [420, 420], abs=0.002
    )


def test_aluminium_zinc_has_a_gap_a_monotectoid_and_a_eutectic():
    diagram = binary_diagram(alloy("alzn_mey.tdb"), ["Al", "Zn"])
    assert [r.type for r in diagram.invariants] == ["monotectoid", "eutectic"]
    assert temperatures(diagram.invariants) == pytest.approx([550, 654], abs=1)
    assert temperatures(diagram.critical_points) == pytest.approx([626], abs=1)


def test_the_order_of_components_only_mirrors_the_diagram():
    db = alloy("pbsn.tdb")
    (a,), (b,) = (
        binary_diagram(db, order, (440, 470)).invariants
        for order in (["PB", "SN"], ["SN", "PB"])
    )
    assert pytest.approx(b.T_K, abs=0.004) == a.T_K
    assert x_of(a) == pytest.approx([1 - x for x in x_of(b)[::-1]], abs=1e-4)


def test_a_lattice_of_vacancies_is_not_taken_for_a_phase():
    found = section(System(alloy("alni_dupin_2001.tdb"), ["AL", "NI"]), 1500)
    assert [right.name for _, right in found.regions] == [
        "LIQUID",
        "BCC_B2",
        "FCC_L12",
        "FCC_A1",
    ]


@pytest.mark.parametrize(
    ("components", "T", "message"),
    [
        (["A"], None, "two components"),
        (["A", "B"], (300, 300), "lowest and a highest"),
        (["A", "B"], 300, "lowest and a highest"),
    ],
)
def test_bad_input_is_named(components, T, message):
    with pytest.raises(InputError, match=message):
        binary_diagram(database(*EUTECTIC), components, T)


def test_a_phase_that_repeats_another_is_left_out():
    energies = {"A": frozen(400, 4000), "B": frozen(420, 4000)}
    db = database(IDEAL_LIQUID, solution("ONE", energies), solution("TWO", energies))
    with pytest.warns(InputWarning, match="TWO was left out"):
        assert section(System(db, ["A", "B"]), 410).sequence == ("LIQUID", "ONE")


def test_a_eutectic_next_to_a_pure_solvent_is_still_a_eutectic():
    solvent = solution("SOLID_A", {"A": frozen(180, 6600)})
    wax = solution("SOLID_B", {"B": frozen(354, 130000)})
    diagram = binary_diagram(
        database(IDEAL_LIQUID, solvent, wax), ["A", "B"], (170, 190)
    )
    assert [r.equation for r in diagram.invariants] == ["LIQUID -> SOLID_A + SOLID_B"]
