"""pycalphad's own calculations, with this package's Models."""

import numpy as np
import pycalphad
import pytest
from pycalphad import variables as v
from pycalphad.property_framework import ReferenceState

import carbon_tdb
from carbon_tdb import InputError
from carbon_tdb.equilibria import activities

pytestmark = pytest.mark.filterwarnings("ignore::carbon_tdb.CarbonTdbWarning")
PITCH = ["M600", "M1400"]
CASES = [("pitch-binary", PITCH, 700), ("pah", ["naphthalene", "acenaphthylene"], 340)]


def at(T, x):
    return {v.N: 1, v.P: 101325, v.T: T, v.X("QB"): x}


@pytest.mark.parametrize(("name", "names", "T"), CASES)
def test_reference_state_gives_the_activities(name, names, T):
    workspace = carbon_tdb.Workspace(name, names, None, at(T, 0.9))
    liquids = ReferenceState([("LIQUID", at(T, x)) for x in (0, 1)], workspace)
    x = dict(zip(names, [0.1, 0.9], strict=True))
    ours = activities(name, x, T, reference="LIQUID").activity.values.ravel()
    assert workspace.get(liquids("GM")) == pytest.approx(
        8.3145 * T * np.log(ours) @ [0.1, 0.9], abs=0.01
    )
    pure = ReferenceState([("LIQUID", at(T, 1))], workspace)
    mu, G, above_pure = workspace.get("MU(QB)", "GM", pure("GM"))
    activity = np.exp((mu - G + above_pure) / (8.3145 * T))
    assert activity == pytest.approx(ours[1], rel=1e-5)


def test_the_models_outlast_new_phases_and_parameters():
    workspace = carbon_tdb.Workspace("pitch-binary", PITCH, ["LIQUID"], at(700, 0.9))
    workspace.phases = ["MESOPHASE"]
    workspace.parameters = {"ALPHA": 0.001}
    db = workspace.database
    models = carbon_tdb.models_for(db, PITCH, parameters={"ALPHA": 0.001})
    stock = pycalphad.Workspace(
        db, ["QA", "QB", "VA"], ["MESOPHASE"], at(700, 0.9), models=models
    )
    assert workspace.get("GM") == pytest.approx(stock.get("GM"))


@pytest.mark.parametrize(("name", "names", "T"), CASES)
def test_without_the_models_pycalphad_stops_with_an_index_error(name, names, T):
    db = carbon_tdb.load(name)
    with pytest.raises(IndexError, match="list index out of range"):
        pycalphad.equilibrium(
            db, carbon_tdb.components(db, names), ["LIQUID"], at(T, 0.9)
        )


@pytest.mark.parametrize(("name", "names", "T"), CASES)
def test_a_mass_fraction_is_a_condition(name, names, T):
    db = carbon_tdb.load(name)
    comps, models = carbon_tdb.components(db, names), carbon_tdb.models_for(db, names)
    conditions = {v.N: 1, v.P: 101325, v.T: T, v.W("QB"): 0.6}
    stock = pycalphad.Workspace(db, comps, list(models), conditions, models=models)
    moles = np.divide([0.4, 0.6], [db.refstates[e]["mass"] for e in ("QA", "QB")])
    assert stock.get("X(QB)") == pytest.approx(moles[1] / moles.sum())


def test_a_mesophase_model_is_referred_to_the_pure_liquids():
    db = carbon_tdb.load("pitch-binary")
    model = carbon_tdb.models_for(db, PITCH)["MESOPHASE"]
    state = dict(zip(model.site_fractions, [0.2, 0.8, 0.6, 0.4], strict=True)) | {
        v.T: 700
    }
    model.shift_reference_state(
        [pycalphad.ReferenceState(e, "LIQUID") for e in ("QA", "QB")], db
    )
    assert float(model.GMR.subs(state)) == pytest.approx(float(model.GM.subs(state)))
    with pytest.raises(InputError, match="cannot be the reference"):
        model.shift_reference_state([pycalphad.ReferenceState("QA", "MESOPHASE")], db)


def test_the_heat_capacities_differ_by_the_relaxation_of_the_order():
    """Cp at equilibrium = Cp at fixed order + T (d2G/dTdy)^2 / (d2G/dy2)."""
    workspace = carbon_tdb.Workspace("pitch-binary", PITCH, None, at(700, 0.9))
    model = workspace.models["MESOPHASE"]
    state = {y: float(workspace.get(y)) for y in model.site_fractions} | {v.T: 700}
    *_, order, vacant = model.site_fractions
    slope = model.GM.subs({vacant: 1 - order}).diff(order)
    mixed, second = (float(slope.diff(by).subs(state)) for by in (v.T, order))
    frozen, relaxed = workspace.get("heat_capacity", "HM.T")
    assert (frozen, relaxed) == pytest.approx((10.3, 19.6), abs=0.05)
    assert relaxed == pytest.approx(frozen + 700 * mixed**2 / second, rel=1e-6)
    workspace.phases = ["LIQUID"]
    assert workspace.get("HM.T") == pytest.approx(
        workspace.get("heat_capacity"), abs=1e-6
    )
