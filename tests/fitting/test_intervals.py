"""The report's covariance, intervals and bands, on a made-up eutectic and a gap."""

import numpy as np
import pytest
from made_up_eutectic import TDB, liquidus
from pycalphad import Database
from scipy.optimize import brentq

import carbon_tdb
from carbon_tdb.equilibria.diagrams.binary import map_binary
from carbon_tdb.equilibria.solver.phase import R
from carbon_tdb.fitting.anchors import Case, anchor
from carbon_tdb.fitting.intervals import Intervals
from carbon_tdb.fitting.tracker import Tracker
from carbon_tdb.fitting.trials import Trials


def eutectic(L):
    def other(x):
        return (8000 + L * (1 - x) ** 2) / (10 - R * np.log(x))

    return liquidus(brentq(lambda x: liquidus(x, L) - other(x), 0.1, 0.9), L)


def test_a_default_fit_reports_what_its_posterior_implies(tmp_path):
    (tdb := tmp_path / "made-up.tdb").write_text(TDB)
    text = f"x(BI),T (K),u(T),transition\n0.3,{liquidus(0.3, -3000)},2,liquidus"
    (data := tmp_path / "data.csv").write_text(text)
    result = carbon_tdb.fit(tdb, tmp_path / "new", data=data)
    report, deviation = result.report, 2 * (10 - R * np.log(0.7)) / 0.3**2
    assert report["mcmc"]["converged"] and not report["cautions"]
    assert report["covariance"][0][0] ** 0.5 == pytest.approx(deviation, rel=0.1)
    assert report["points"][0]["sigma"] == 2
    (reaction,), draws = report["invariants"], np.ravel(result.draws)
    assert reaction["T_K"] == pytest.approx(eutectic(result.values["VV0000"]))
    ends = np.percentile(draws, [2.5, 97.5])
    assert reaction["interval_95"] == pytest.approx([*map(eutectic, ends)], abs=1e-3)
    (binary,) = result.binaries
    assert binary.error_bars == [(0.3, pytest.approx(liquidus(0.3, -3000)), 2)]
    band = min(binary.bands, key=lambda own: own.low[:, 0].mean())
    for edge, L in zip(band, np.percentile(draws[:200], [2.5, 97.5]), strict=True):
        assert edge[:, 1] == pytest.approx(liquidus(edge[:, 0], L), abs=0.05)
    assert (tmp_path / "new" / "corner.png").stat().st_size > 0
    assert result.plot(corner=True).get_xlabel() == "VV0000"


def test_the_band_of_a_miscibility_gap_lies_across():
    trials = Trials(Database(TDB), ["VV0000"], None)
    trials.set([25000])
    diagram = map_binary(trials.system(("AG", "BI"), 101325.0), (1050, 1300))
    draws = np.linspace(24000, 26000, 41)[:, None]
    left, _ = Intervals(trials, ("AG", "BI"), diagram, [25000], draws).bands()
    for (x, T), L in ((left.low.T, 25950), (left.high.T, 24050)):
        binodal = R * T * np.log((1 - x) / x) / (1 - 2 * x)
        assert binodal == pytest.approx(L, rel=2e-3)


def test_a_tie_line_is_followed_even_where_it_has_left_the_mixture():
    """Otherwise a reaction's interval would take in the onsets of single phases."""
    trials = Trials(Database(TDB), ["VV0000"], None)
    system, feed = trials.system(("AG", "BI"), 101325.0), np.array([0.8, 0.2])
    start = anchor(Case(system, feed, 820.0, ["LIQUID", "SOL_AG"]))
    solved = Tracker([start], keeps_phases=True).solve(np.array([[-15000.0]]))
    x = solved.x[0, 0, :, 1].max()
    assert x < 0.2 and liquidus(x, -15000) == pytest.approx(820, abs=0.01)
