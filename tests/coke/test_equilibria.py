import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pycalphad import equilibrium
from pycalphad import variables as v
from pytest import approx

import carbon_tdb
from carbon_tdb.coke import closed, limiting_state, saturated, solver
from carbon_tdb.coke.calculations import equilibrate_elements
from carbon_tdb.coke.parameters import coke_parameters
from carbon_tdb.coke.state import ATOMIC_MASSES
from carbon_tdb.errors import ConvergenceError, InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::carbon_tdb.errors.CarbonTdbWarning")

FEED = {"C": 93, "H": 4, "S": 3}


def solve(n, T, moles, pressure=101325.0):
    return equilibrate_elements(coke_parameters(), n, T, pressure, moles)


def coke_atoms(state):
    return np.array(list(state.atoms_per_carbon.values()))


def assert_sound(state, moles):
    """Every number is finite, and the reported phases add up to the feed."""
    parameters = coke_parameters()
    numbers = [value for value in vars(state).values() if isinstance(value, float)]
    assert np.isfinite(numbers).all()
    grams = np.dot(moles, ATOMIC_MASSES)
    fractions = [state.gas.get(name, 0) for name in parameters.gas_names]
    gas = grams * state.gas_moles_per_g * (fractions @ parameters.gas_atoms)
    coke = coke_atoms(state) / (coke_atoms(state) @ ATOMIC_MASSES)
    coke *= grams * (1 - state.gas_mass_fraction)
    np.testing.assert_allclose(coke + gas, moles, rtol=1e-8, atol=0)


@pytest.mark.parametrize("element", ["H", "S"])
def test_gas_appears_just_past_saturation_at_every_size(element):
    for n in range(3, 82):
        # Successive sizes take different temperatures of a 100 K grid.
        for T in range(500 + 100 * (n % 10), 2501, 1000):
            limit = coke_atoms(saturated(T, element, n=n))
            for factor in (0.9999, 1.0001):
                moles = limit * [1, factor, factor]
                state = solve(n, T, moles)
                assert_sound(state, moles)
                assert bool(state.gas) == (factor > 1), (n, T)
            assert coke_atoms(state) == approx(limit, rel=1e-8)


@pytest.mark.parametrize("n", [3, 4, 5, 10, 27, 81])
def test_a_feed_of_three_elements_is_balanced(n):
    moles = np.array([93, 4, 3]) / ATOMIC_MASSES
    for T in range(500, 2501, 200):
        state = solve(n, T, moles)
        assert_sound(state, moles)
        assert sum(state.gas.values()) == approx(1)


def test_the_gas_that_a_sampled_minimiser_misses():
    state = solve(4, 2000, [0.999, 0, 0.001])
    sulfur = state.atoms_per_carbon["S"]
    assert state.gas_mass_fraction > 0
    assert sulfur / (1 + sulfur) == approx(0.000974, abs=1e-6)


shares = st.just(0.0) | st.floats(-40, -1).map(lambda power: 10**power)


@settings(max_examples=60)
@given(st.floats(3, 200), st.floats(300, 2600), st.floats(2, 7), shares, shares)
def test_any_feed_is_balanced_and_its_coke_is_stable(n, T, log_pressure, H, S):
    pressure = 10**log_pressure
    state = solve(n, T, [1, H, S], pressure)
    assert_sound(state, [1, H, S])
    again = solve(n, T, coke_atoms(state), pressure)
    assert again.gas_mass_fraction < 1e-8


@pytest.mark.parametrize(
    ("n", "T", "fractions"),
    [
        (3, 1500, {"H": 0.3}),
        (10, 1200, {"H": 0.3}),
        (81, 900, {"H": 0.3}),
        (10, 1800, {"S": 0.3}),
        (5, 1600, {"H": 0.3, "S": 0.01}),
    ],
)
def test_pycalphad_finds_the_same_coke(n, T, fractions):
    db, comps = carbon_tdb.load("coke"), ["C", *fractions]
    models = carbon_tdb.models_for(db, comps, n=n)
    conditions = {v.T: T, v.P: 101325, v.N: 1}
    conditions |= {v.X(element): x for element, x in fractions.items()}
    result = equilibrium(db, comps, list(models), conditions, model=models).squeeze()
    theirs = result.X.values[list(result.Phase.values).index("COKE")]

    moles = [1 - sum(fractions.values()), fractions.get("H", 0), fractions.get("S", 0)]
    state = solve(n, T, moles)
    atoms = np.array([state.atoms_per_carbon[element] for element in comps])
    assert atoms / atoms.sum() == approx(theirs, abs=1e-6)
    gibbs = (atoms @ result.MU.values).item()
    assert state.G_J_mol_C == approx(gibbs, abs=0.05)


def test_entropy_is_the_slope_of_the_gibbs_energy():
    cold, mid, hot = (closed(T, {"C": 99.8, "H": 0.2}, n=10) for T in (999, 1e3, 1001))
    assert not hot.gas
    assert mid.S_J_g_K == approx((cold.G_J_g - hot.G_J_g) / 2, rel=1e-5)


def test_carbon_alone_is_the_pure_limiting_state():
    state, pure = closed(1000, {"C": 100}, n=5), limiting_state(1000, "pure", n=5)
    assert (state.gas, state.gas_mass_fraction) == ({}, 0)
    assert state.G_J_g == approx(pure.G_J_g)
    RT = solver.R * 1000
    assert RT * np.log(state.carbon_activity) == approx(pure.G_above_graphite_J_mol_C)


def test_the_bracketed_search_agrees_with_newton(monkeypatch):
    quick = closed(1600, FEED, n=5)
    monkeypatch.setattr(solver, "_NEWTON_STEPS", 0)
    assert closed(1600, FEED, n=5).gas == approx(quick.gas, rel=1e-7)


def test_an_unbalanced_answer_is_an_error(monkeypatch):
    monkeypatch.setattr(solver, "_RESIDUAL", 0.1)
    with pytest.raises(ConvergenceError, match="n = 5, 1600 K"):
        closed(1600, FEED, n=5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: closed(600, {"C": 50, "H": 50}, n=5), "no coke is left"),
        (lambda: closed(1800, {"C": 5, "S": 95}, n=5), "no coke is left"),
        (lambda: saturated(4500, n=5, pressure=100), "carbon vapour"),
        (lambda: closed(4500, {"C": 100}, n=5, pressure=100), "carbon vapour"),
        (lambda: saturated(1000, n=2), "n must be from 3"),
        (lambda: saturated(1000, n=5, La=3), "either n or La"),
        (lambda: saturated(1000, "C", n=5), "unknown saturating element"),
        (lambda: saturated(np.nan, n=5), "finite number"),
        (lambda: saturated(-5, n=5), "temperature must be from"),
        (lambda: saturated(1000, n=5, pressure=0), "pressure must be from"),
        (lambda: closed(1000, {"C": 99, "H": -1}, n=5), "H is negative"),
        (lambda: closed(1000, {"C": 99, "V": 1}, n=5), "unknown element 'V'"),
        (lambda: closed(1000, {"C": 99, "c": 1}, n=5), "C twice"),
        (lambda: closed(1000, {"C": 0, "H": 1}, n=5), "0 wt% C"),
        (lambda: closed(1000, {"S": 100}, n=5), "has no C"),
        (lambda: closed(1000, {}, n=5), "give the analysis"),
        (lambda: limiting_state(1000, "wet", n=5), "unknown limiting state"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("analysis", "message"),
    [
        ({"H": 4, "S": 3}, "by difference: 93 wt%"),
        ({"c": 46.5, "Hydrogen": 2, "sulphur": 1.5}, "adds up to 50 wt%"),
        ({"C": 83.7, "H": 3.6, "S": 2.7, "N": 4, "Ash": 6}, r"N \(4 wt%\), ash \(6"),
    ],
)
def test_a_mended_analysis_is_said_to_be(analysis, message):
    with pytest.warns(InputWarning, match=message):
        state = closed(1600, analysis, n=5)
    assert state.S_wt_percent == approx(closed(1600, FEED, n=5).S_wt_percent)


@pytest.mark.parametrize(
    ("call", "limits"),
    [
        (lambda: saturated(1000, "H", n=5), []),
        (lambda: saturated(1500, "S", n=5), []),
        (lambda: saturated(1400, "S", n=5), ["Below 1500 K"]),
        (lambda: saturated(400, "H", n=5), ["Below 500 K"]),
        (lambda: limiting_state(2600, "pure", n=5), ["Above 2584 K"]),
        (lambda: closed(1600, FEED, n=5), ["C-H-S together"]),
    ],
)
def test_each_limit_is_warned_of_once(call, limits):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    for warning, words in zip(caught, ["not validated", *limits], strict=True):
        assert words in str(warning.message)
