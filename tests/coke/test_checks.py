"""The coke model against its source's values and check values.

Each test runs twice: with the solver, and with plain_coke.py, an independent
calculation.
"""

import pytest
from coke import plain_coke
from pytest import approx
from validation import coke as quantities
from validation.coke import QUANTITIES, hydrogen
from validation.common import checks

import carbon_tdb

pytestmark = pytest.mark.filterwarnings("ignore::carbon_tdb.errors.CarbonTdbWarning")


@pytest.fixture(autouse=True, params=["solver", "plain"])
def coke(request, monkeypatch):
    chosen = plain_coke if request.param == "plain" else carbon_tdb.coke
    for name in ("closed", "limiting_state", "saturated"):
        monkeypatch.setattr(quantities, name, getattr(chosen, name))
    return chosen


@pytest.mark.parametrize("name", checks("coke"))
def test_printed_quantities_against_the_independent_calculation(name):
    check, (_, _, compute) = checks("coke")[name], QUANTITIES[name]
    assert compute() == approx(check["separate"], **check["within"])


@pytest.mark.parametrize(
    ("name", "tolerance"), [("graphite_crossing", 5), ("least_entropy", 0.02)]
)
def test_printed_values(name, tolerance):
    (printed,), (_, _, compute) = checks("coke")[name]["printed"], QUANTITIES[name]
    assert max(abs(found - printed) for found in compute()) <= tolerance


def test_hydrogenated_entropies_either_side_of_graphite(coke):
    four, five = (coke.limiting_state(300, "hydrogenated", n=n) for n in (4, 5))
    assert (four.S_J_mol_C_K, five.S_J_mol_C_K) == approx((7.705, 3.892), abs=0.01)


def test_hydrogen_of_three_rings_at_its_local_maximum():
    assert hydrogen(1427, 3) == approx(0.1515, rel=0.01)


def test_hydrogen_of_ten_rings():
    found = [hydrogen(T, 10) for T in (900, 1200, 1300, 1500)]
    assert found == approx([0.8087, 0.6547, 0.1606, 0.0126], rel=0.02)


def test_sulfur_of_ten_rings(coke):
    found = [
        coke.saturated(T, "S", n=10).S_wt_percent for T in (1500, 1700, 1800, 2000)
    ]
    assert found == approx([3.053, 2.588, 0.771, 0.450], rel=0.01)


def test_sulfur_at_reduced_pressure(coke):
    state = coke.saturated(1750, "S", n=10, pressure=0.395 * 101325)
    assert state.S_wt_percent == approx(1.136, rel=0.01)


def test_sulfur_gas(coke):
    gas = coke.saturated(1800, "S", n=10).gas
    found = [gas["CS2"], gas["S2"], gas["CS"]]
    assert found == approx([0.9122, 0.0670, 0.0206], abs=0.002)


def test_enthalpies_of_the_limiting_states(coke):
    kinds = "pure", "hydrogenated", "corner-sulfurised", "sulfurised"
    found = [coke.limiting_state(300, kind, n=5).H_J_mol_C for kind in kinds]
    assert found == approx([92339, 29909, 59479, 66605], abs=10)


def test_compositions_of_the_limiting_states(coke):
    found = [
        coke.limiting_state(300, "hydrogenated", n=5).H_wt_percent,
        coke.limiting_state(300, "corner-sulfurised", n=5).S_wt_percent,
        coke.limiting_state(300, "sulfurised", n=5).S_wt_percent,
    ]
    assert found == approx([1.651, 10.399, 34.804], abs=0.005)


def test_pure_carbon_above_graphite(coke):
    state = coke.limiting_state(1000, "pure", n=5)
    assert state.G_above_graphite_J_mol_C == approx(56575.8, abs=1)


def test_sulfur_left_in_a_closed_feed(coke):
    feed = {"C": 93, "H": 4, "S": 3}
    found = [coke.closed(T, feed, n=5).S_wt_percent for T in (1200, 1600, 1700)]
    assert found == approx([3.598, 2.635, 0.450], rel=0.01)
