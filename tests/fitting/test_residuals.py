"""Every kind of data is computed with the database's own Models.

All data here are synthetic: they are computed from the shipped databases.
"""

import json
import pickle

import numpy as np
import pytest
from espei.datasets import check_dataset
from espei.error_functions.zpf_error import ZPFResidual
from espei.utils import PickleableTinyDB
from made_up_eutectic import TDB, liquidus
from pycalphad import Database
from scipy.optimize import least_squares
from tinydb.storages import MemoryStorage

import carbon_tdb
from carbon_tdb import InputError, coke, pah, pitch
from carbon_tdb.equilibria import activities, equilibrate
from carbon_tdb.equilibria.solver.phase import R
from carbon_tdb.fitting.datasets import SHIPPED
from carbon_tdb.fitting.observations import make_dataset
from carbon_tdb.fitting.problem import FitProblem
from carbon_tdb.tdb.names import element_of

SYNTHETIC = "synthetic"
HALF = {"QA": 0.5, "QB": 0.5}
PITCH = {"M600": 0.5, "M1400": 0.5}


def espei_dataset(output, phases, conditions, values, **more):
    conditions = {"P": 101325, **conditions}
    return {
        "components": ["QA", "QB"],
        "phases": phases,
        "conditions": conditions,
        "output": output,
        "values": values,
        "reference": SYNTHETIC,
        **more,
    }


def tie_line():
    ends = [["LIQUID", ["QB"], [0.38403]], ["MESOPHASE", ["QB"], [0.60621]]]
    return espei_dataset("ZPF", ["LIQUID", "MESOPHASE"], {"T": [700]}, [ends])


def activity():
    value = activities("pitch-binary", PITCH, 800, reference="LIQUID").activity.values[
        0, 0, 1
    ]
    state = {"phases": ["LIQUID"], "conditions": {"P": 101325, "T": 800, "X_QB": 1}}
    return espei_dataset(
        "ACR_QB",
        ["LIQUID"],
        {"T": 800, "X_QB": [0.5]},
        [[[value]]],
        reference_state=state,
    )


def enthalpy():
    value = equilibrate("pitch-binary", PITCH, 800).enthalpy.item()
    return espei_dataset("HM", ["LIQUID"], {"T": 800, "X_QB": [0.5]}, [[[value]]])


def mixing_enthalpy():
    value = equilibrate("pitch-binary", PITCH, 800).enthalpy.item()
    return make_dataset(
        "HM_MIX", [HALF], [value], SYNTHETIC, temperatures=[800], phases=["LIQUID"]
    )


def clearing():
    T = pitch.clearing_temperature([600, 1400], [0.3, 0.7], database="pitch-binary")
    details = [{"present": ["LIQUID"], "forms": ["MESOPHASE"]}, {"event": "end"}]
    return make_dataset(
        "TRANSITION_T", [HALF, HALF], [T, T], SYNTHETIC, details=details
    )


def heat():
    H = equilibrate("pitch-binary", PITCH, [689.95, 690, 760, 760.05]).enthalpy.values
    value = (H[2] - H[1] - (H[1] - H[0] + H[3] - H[2]) / 0.1 * 70) / 1000
    return make_dataset(
        "TRANSITION_HEAT",
        [HALF],
        [value],
        SYNTHETIC,
        details=[{"from_K": 690, "to_K": 760}],
        sigma=0.01,
    )


def stable_phases():
    details = [{"present": ["LIQUID"]}]
    return make_dataset(
        "STABLE_PHASES",
        [{"QA": 0.62, "QB": 0.38}],
        [0],
        SYNTHETIC,
        temperatures=[700],
        details=details,
        sigma=1,
    )


def mesophase_content():
    feed = {"molar_mass": [500, 900, 1500], "mass_fraction": [0.2, 0.3, 0.5]}
    found = pitch.sweep(*feed.values(), [650, 680], database="pitch-binary")
    values = [result.mesophase_mass_fraction for result in found]
    return make_dataset(
        "MESOPHASE_CONTENT",
        [HALF],
        values,
        SYNTHETIC,
        temperatures=[650, 680],
        details=[feed],
    )


@pytest.mark.parametrize(
    "make",
    [
        tie_line,
        activity,
        enthalpy,
        mixing_enthalpy,
        clearing,
        heat,
        stable_phases,
        mesophase_content,
    ],
)
def test_each_kind_of_data_sees_the_pitch_models(make):
    """ALPHA acts only through our Models, so the stock Model could not pass."""
    dataset = make()
    check_dataset(dataset)
    problem = pickle.loads(
        pickle.dumps(FitProblem(carbon_tdb.load("pitch-binary"), [dataset], ["ALPHA"]))
    )
    assert np.abs(problem.residuals([0.0024])).max() < 0.01
    assert 0.5 < np.abs(problem.residuals([0.0027])).max() < np.inf
    (function,) = problem.residual_functions
    assert function.get_likelihood(np.array([0.0024])) > function.get_likelihood(
        np.array([0.0027])
    )


def recovered(name, dataset, symbol, shift):
    problem = FitProblem(carbon_tdb.load(name), [dataset], [symbol])
    (true,) = problem.start
    found = least_squares(
        lambda z: problem.residuals(true + shift * z), [1.0], diff_step=1e-3
    )
    return found.x[0]


def test_a_moved_alpha_comes_back():
    assert abs(recovered("pitch-binary", mesophase_content(), "ALPHA", -3e-4)) < 1e-3


def test_a_moved_pah_group_comes_back():
    mixture = {element_of(carbon_tdb.load("pah"), "pyrene"): 1}
    melting = pah.substance("pyrene").Tm_K
    dataset = make_dataset(
        "TRANSITION_T", [mixture], [melting], SYNTHETIC, details=[{"event": "liquidus"}]
    )
    assert abs(recovered("pah", dataset, "H298G5S", 500)) < 1e-3


@pytest.mark.filterwarnings("ignore::carbon_tdb.CarbonTdbWarning")
def test_a_moved_coke_bond_comes_back_for_all_sizes():
    sizes = [5, 20]
    values = [coke.saturated(1250, "H", n=n).H_wt_percent for n in sizes]
    details = [{"element": "H", "n": n} for n in sizes]
    dataset = make_dataset(
        "COKE_COMPOSITION",
        [{"C": 0.7, "H": 0.3}] * 2,
        values,
        SYNTHETIC,
        temperatures=[1250],
        details=details,
    )
    assert abs(recovered("coke", dataset, "HCHEDG", 5000)) < 1e-3


def test_a_point_that_cannot_be_computed_is_no_perfect_fit():
    problem = FitProblem(
        carbon_tdb.load("pitch-binary"), [mesophase_content()], ["DENSITY"]
    )
    assert np.isinf(problem.residuals([-1])).all()
    assert problem.comparisons([-1])[0].computed is None


def test_unknown_names_stop_a_fit_before_it_starts():
    db = carbon_tdb.load("pitch-binary")
    with pytest.raises(InputError, match="Did you mean 'ALPHA'"):
        FitProblem(db, [tie_line()], ["ALFA"])
    dataset = make_dataset(
        "TRANSITION_T", [HALF], [700], SYNTHETIC, details=[{"event": "liquidis"}]
    )
    with pytest.raises(InputError, match="Did you mean 'liquidus'"):
        FitProblem(db, [dataset], ["ALPHA"]).residuals([0.0024])


def test_our_tie_line_residual_equals_that_of_espei():
    dataset = json.loads(
        (SHIPPED / "plastic-crystals" / "pg-ampl-salud.json").read_text()
    )
    problem = FitProblem(carbon_tdb.load("pg-ampl"), [dataset], ["TRUSTTLO"])
    table = PickleableTinyDB(storage=MemoryStorage)
    table.insert(dataset)
    db = problem.database_at(problem.start)
    theirs, _ = ZPFResidual(db, table, None, problem.symbols).get_residuals(
        np.array([255.0])
    )
    assert np.array(theirs) / 50 == pytest.approx(problem.residuals([255]), abs=1e-3)


def test_reactions_and_bubble_points_are_found_by_name():
    """With an ideal liquid and gas, and pure solids, each has a closed form."""
    more = """
    PHASE GAS % 1 1 !
    CONSTITUENT GAS :AG,BI: !
    PARAMETER G(GAS,AG;0) 1 110000-60*T; 6000 N !
    PARAMETER G(GAS,BI;0) 1 108000-60*T; 6000 N !
    PHASE AG9BI % 2 9 1 !
    CONSTITUENT AG9BI :AG:BI: !
    PARAMETER G(AG9BI,AG:BI;0) 1 -3000+3*T; 6000 N !
    """
    db = Database(TDB + more)

    def computed(event, x, T):
        mixture, details = {"AG": 1 - x, "BI": x}, [{"event": event}]
        data = make_dataset("TRANSITION_T", [mixture], [T], SYNTHETIC, details=details)
        return FitProblem(db, [data], ["VV0000"]).comparisons([0])[0].computed

    def solubility(H, T):
        return np.exp((10 * T - H) / (R * T))

    assert computed("bubble", 0.3, 1990) == pytest.approx(2000)
    assert computed("solubility", 0.2, 850) == pytest.approx(liquidus(0.2, 0))
    T = computed("peritectic", 0.2, 600)
    in_compound = np.exp((3 * T - 3000) / (R * T))
    x = 1 - solubility(10000, T)
    assert x / solubility(8000, T) == pytest.approx(in_compound)
    T = computed("eutectic", 0.8, 560)
    in_compound = np.exp((3 * T - 3000) / (R * T))
    x = 1 - solubility(8000, T)
    assert (x / solubility(10000, T)) ** 9 == pytest.approx(in_compound)
    with pytest.raises(InputError, match="no peritectic within"):
        computed("peritectic", 0.8, 560)
