"""Warm starts give the exact solver's values, and the stability test catches the rest.

The database and the data are made up.
"""

import numpy as np
import pytest
from pycalphad import Database

from carbon_tdb.fitting.observations import make_dataset
from carbon_tdb.fitting.optimise import Estimate, least_squares
from carbon_tdb.fitting.problem import FitProblem
from carbon_tdb.fitting.sampling import sample
from carbon_tdb.fitting.tracker import Tracker

#: A liquid, a solid solution, an interstitial solution and a compound.
TDB = """
FUNCTION VV0000 1 -500; 10000 N !
FUNCTION VV0001 1 1500; 10000 N !
ELEMENT VA VACUUM 0 0 0 !
ELEMENT A SOLID 50 0 0 !
ELEMENT B SOLID 60 0 0 !
TYPE_DEFINITION % SEQ * !
PHASE LIQUID % 1 1 !
CONSTITUENT LIQUID :A,B: !
PARAMETER G(LIQUID,A;0) 1 10000-10*T; 6000 N !
PARAMETER G(LIQUID,B;0) 1 8000-10*T; 6000 N !
PARAMETER L(LIQUID,A,B;0) 1 VV0000; 6000 N !
PHASE SOLID % 1 1 !
CONSTITUENT SOLID :A,B: !
PARAMETER G(SOLID,A;0) 1 0; 6000 N !
PARAMETER G(SOLID,B;0) 1 0; 6000 N !
PARAMETER L(SOLID,A,B;0) 1 VV0001; 6000 N !
PHASE HOST % 2 1 2 !
CONSTITUENT HOST :A:B,VA: !
PARAMETER G(HOST,A:VA;0) 1 3000; 6000 N !
PARAMETER G(HOST,A:B;0) 1 6000+VV0001; 6000 N !
PHASE AB % 2 1 1 !
CONSTITUENT AB :A:B: !
PARAMETER G(AB,A:B;0) 1 -19000+25*T; 6000 N !
"""


def mixtures(output, x, values, details, **more):
    feeds = [{"A": 1 - f, "B": f} for f in x]
    return make_dataset(output, feeds, values, "made up", details=details, **more)


def espei(output, conditions, values, **more):
    fields = {"components": ["A", "B"], "phases": ["LIQUID"], "output": output}
    conditions = {"P": 101325, **conditions}
    return fields | {"conditions": conditions, "values": values, **more}


def activity(value):
    state = {"phases": ["LIQUID"], "conditions": {"P": 101325, "T": 1100, "X_B": 1}}
    conditions = {"T": 1100, "X_B": [0.3]}
    return espei("ACR_B", conditions, [[[value]]], reference_state=state, sigma=0.01)


def tie_line(*ends):
    return [[phase, ["B"], [x]] for phase, x in ends]


DATA = [
    mixtures(
        "TRANSITION_T",
        [0.3, 0.3, 0.2, 0.4],
        [930, 920, 450, 900],
        [
            {"event": "liquidus"},
            {"event": "solidus"},
            {"present": ["SOLID"], "forms": ["AB"]},
            {"present": ["LIQUID"], "forms": ["HOST"]},
        ],
    ),
    espei(
        "ZPF",
        {"T": [880, 880, 400]},
        [
            tie_line(("LIQUID", 0.48), ("SOLID", 0.4)),
            tie_line(("LIQUID", 0.46), ("HOST", None)),
            tie_line(("SOLID", 0.1), ("AB", None)),
        ],
    ),
    mixtures(
        "STABLE_PHASES",
        [0.4],
        [0],
        [{"present": ["LIQUID"], "margin_J_mol": 500}],
        temperatures=[900],
    ),
    activity(0.3),
]


def problem_of(*datasets, symbols=("VV0000", "VV0001")):
    return FitProblem(Database(TDB), datasets, symbols)


def test_the_fast_values_are_the_exact_ones_and_need_no_help(monkeypatch):
    """The ends of the tie-lines pass in and out of their two-phase fields."""
    problem = problem_of(*DATA)
    values = problem.start + np.random.default_rng(0).normal(0, 400, (5, 2))
    total = problem.log_likelihoods(values)
    for function in problem.residual_functions:
        exact = np.array([function.computed(row) for row in values])
        total -= [function.get_likelihood(row) for row in values]
        monkeypatch.setattr(function, "compute", None)
        assert function.computed_at(values) == pytest.approx(exact, abs=1e-5)
    assert total == pytest.approx(0, abs=1e-5)


def test_a_measured_compound_does_not_tilt_the_plane():
    ends = tie_line(("SOLID", 0.1), ("AB", 0.5))
    with_it = problem_of(espei("ZPF", {"T": [400]}, [ends]))
    without = problem_of(espei("ZPF", {"T": [400]}, [[ends[0], ["AB", ["B"], [None]]]]))
    assert with_it.residuals([0, 900]) == pytest.approx(without.residuals([0, 900]))


def test_what_the_tracker_cannot_solve_falls_to_the_exact_solver(monkeypatch):
    (function,) = problem_of(DATA[0]).residual_functions
    values = np.array([[-400.0, 1400]])
    expected = function.computed_at(values)
    solve = Tracker.solve
    monkeypatch.setattr(Tracker, "solve", lambda own, x: solve(own, x * np.nan))
    assert function.computed_at(values) == pytest.approx(expected)


#: Here the liquid at x = 0.3 is metastable: it lies in a gap, outside the spinodal.
UNMIXED = np.array([20500.0])


def test_an_intruding_phase_is_found_and_then_followed():
    problem = problem_of(activity(0.3), symbols=["VV0000"])
    (function,) = problem.residual_functions
    exact = function.computed(UNMIXED)
    assert abs(function.computed_at(UNMIXED[None])[0, 0] - exact[0]) > 10
    assert problem.audit(problem.start) and not problem.audit(UNMIXED)
    assert function.computed_at(UNMIXED[None])[0] == pytest.approx(exact)
    assert problem.audit(UNMIXED + 100) and problem.audit(problem.start)


def test_a_plain_run_is_tested_as_it_goes():
    (function,) = problem_of(activity(0.3), symbols=["VV0000"]).residual_functions
    first, *later = (function.get_likelihood(UNMIXED) for _ in range(3))
    assert later == pytest.approx([first] * 2)


def test_chains_that_meet_a_missed_phase_go_on_with_it(tmp_path):
    heat = mixtures("HM_MIX", [0.5], UNMIXED / 4, None, phases=["LIQUID"], sigma=25)
    problem = problem_of(activity(0.8) | {"sigma": 0.1}, heat, symbols=["VV0000"])
    estimate = Estimate(problem.start, np.array([[1e8]]), [], True, 0, 0)
    found = sample(problem, estimate, 60, tmp_path / "c")
    function, _ = problem.residual_functions
    assert len(np.load(tmp_path / "c")["surprises"]) > 0
    for values in found.trace[:, -1]:
        assert function.agrees(values)


def test_by_default_the_chains_converge_to_the_posterior_and_can_resume(tmp_path):
    """RT ln a is linear in the parameter, so its posterior is normal."""
    problem = problem_of(activity(0.3), symbols=["VV0000"])
    estimate = least_squares(problem)
    found = sample(problem, estimate, None, tmp_path / "whole")
    assert found.converged and found.trace.shape[1] < 500
    assert found.r_hat[0] <= 1.05 and found.effective_size[0] >= 400
    half = 1.96 * 8.3145 * 1100 * 0.01 / 0.3 / 0.7**2
    assert found.intervals[0] == pytest.approx([-half, half], rel=0.15)

    def stop(done, total):
        if done == 30:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sample(problem, estimate, None, tmp_path / "parts", progress=stop)
    resumed = sample(problem, estimate, None, tmp_path / "parts")
    assert resumed.resumed_from and np.array_equal(resumed.trace, found.trace)
