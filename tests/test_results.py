"""The forms that every result takes, batches, and the names of every package."""

import importlib
import pickle
import pkgutil
import warnings
from dataclasses import dataclass

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from IPython.lib.pretty import pretty

import carbon_tdb
from carbon_tdb import ConvergenceError, InputError, InputWarning, plots
from carbon_tdb._keywords import renamed
from carbon_tdb.plots.style import panels, phase_colour
from carbon_tdb.results import Result, ResultList, dataset_of


@dataclass(frozen=True)
class State(Result):
    T_K: float
    curve: np.ndarray
    label: str = "<b>x</b>"

    def _record(self):
        return {"T_K": self.T_K, "label": self.label, "curve": self.curve}


class States(ResultList[State]):
    def _record(self):
        return {"results": [state._record() for state in self]}

    def to_dataset(self):
        return dataset_of(T=self._record()["results"])


STATES = States(State(300.0 + i, np.zeros(10_000)) for i in range(500))


def test_a_repr_is_short_in_python_and_in_ipython():
    assert repr(STATES[0]) == "<State T_K=300, label='<b>x</b>'>"
    assert repr(STATES) == pretty(STATES) == "<States T: 500>"


def test_a_users_text_stays_text_in_a_notebook():
    html = STATES._repr_html_() + STATES[0]._repr_html_()
    assert "<b>" not in html
    assert "T (K)" in html
    assert len(html) < 5000


def test_a_list_of_results_is_a_list():
    few = States(STATES[:2])
    assert isinstance(few, list)
    assert [state.T_K for state in pickle.loads(pickle.dumps(few))] == [300, 301]


def test_records_become_a_dataset_with_units():
    data = dataset_of(
        {"pressure_Pa": 1e5, "none": None, "nested": [{"a": 1}]},
        T=[
            {"T_K": 300.0, "heat_J_g": 2.0, "phases": ["A", "B"], "gas": {"H2": 1.0}},
            {"T_K": 310.0, "heat_J_g": None, "phases": ["A"], "gas": {"CH4": 0.5}},
        ],
    )
    assert set(data) == {"heat_J_g", "phases", "gas", "pressure_Pa"}
    assert [data[n].units for n in ("T", "heat_J_g", "gas")] == ["K", "J/g", "1"]
    assert data.phases.values.tolist() == ["A + B", "A"]
    assert data.gas.sel(T=310, gas_name="CH4") == 0.5
    assert data.heat_J_g.isnull().values.tolist() == [False, True]


def test_a_frame_has_a_row_for_each_step_and_a_column_for_each_label():
    data = xr.Dataset(
        {"amount": (("T", "phase"), [[1, 2], [3, 4], [5, 6]], {"units": "g"}), "P": 7},
        {"T": [300, 310, 320], "phase": ["A", "B"]},
    )
    assert carbon_tdb.to_frame(data).to_dict("list") == {
        "T": [300, 310, 320],
        "amount[A]": [1, 3, 5],
        "amount[B]": [2, 4, 6],
        "P": [7, 7, 7],
    }
    across = carbon_tdb.to_frame(data, "phase")
    assert across["amount[310]"].tolist() == [3, 4]
    assert across.attrs["units"]["amount[310]"] == "g"
    with pytest.raises(InputError, match="this result has T, phase"):
        carbon_tdb.to_frame(data, "time")


def test_nan_is_a_failure():
    with pytest.raises(ConvergenceError, match="nan for T_K"):
        State(np.nan, np.zeros(1)).to_dict()


@pytest.mark.parametrize("call", [carbon_tdb.to_dict, plots.plot])
def test_what_is_no_result_is_named(call):
    with pytest.raises(InputError, match="Dataset"):
        call(xr.Dataset())


def test_panels_left_over_are_never_shown():
    figure, own = plt.subplots()
    drawn_on, axes = panels(own, 2, 1)
    assert (drawn_on, axes[0]) == (figure, own)
    assert axes[1].figure is not figure
    plt.close(figure)


def test_the_phases_of_each_small_database_have_colours_of_their_own():
    for name in ("alkanes", "plastic-crystals", "pe-pg-npg", "pitch-ternary", "coke"):
        with warnings.catch_warnings(action="ignore"):
            phases = carbon_tdb.load(name).phases
        assert len(set(map(phase_colour, phases))) == len(phases)
    assert phase_colour("MESOPHASE#2") == phase_colour("MESOPHASE")


def test_a_released_keyword_is_passed_on_but_not_beside_its_new_name():
    melt = renamed(temperatures="T")(lambda T: T)
    assert melt(temperatures=300) == melt(T=300) == 300
    with pytest.raises(TypeError, match="not both"):
        melt(T=300, temperatures=310)


def state_at(T, points):
    if T > 400:
        raise ConvergenceError("too hot")
    warnings.warn("cold" if T < 300 else "mild", InputWarning, stacklevel=1)
    return State(T, np.zeros(points))


def test_a_batch_names_the_items_that_warn_or_fail():
    with pytest.warns(InputWarning) as caught:
        done = carbon_tdb.batch(state_at, [250, 350, 450], keep_going=True, points=1)
    assert [str(w.message) for w in caught] == ["250 K: cold", "350 K: mild"]
    assert [state and state.T_K for state in done] == [250, 350, None]
    assert done.to_frame()["error"].tolist() == ["", "", "too hot"]
    with pytest.raises(ConvergenceError, match="1 of 1 targets failed:\n  450 K: too"):
        carbon_tdb.batch(state_at, [450], points=1)


PACKAGES = [m.name for m in pkgutil.iter_modules(carbon_tdb.__path__) if m.ispkg]


@pytest.mark.parametrize("name", ["", *PACKAGES])
def test_dir_gives_every_public_name_before_its_first_use(name):
    package = importlib.import_module(f"carbon_tdb.{name}".rstrip("."))
    public = getattr(package, "__all__", [])
    assert set(public) <= set(dir(package))
    assert all(hasattr(package, each) for each in public)
    assert not (name and public) or name in dir(carbon_tdb)
