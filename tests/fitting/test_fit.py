"""Whole fits, and their folders."""

import importlib
import json
from pathlib import Path

import numpy as np
import pytest
import synthetic_fit

import carbon_tdb
from carbon_tdb import CarbonTdbWarning, InputError
from carbon_tdb.cli.main import main
from carbon_tdb.fitting import run
from carbon_tdb.fitting.datasets import SHIPPED
from carbon_tdb.fitting.judgement import false_fields, judge
from carbon_tdb.fitting.observations import Dataset, make_dataset
from carbon_tdb.fitting.optimise import least_squares, nonlinear
from carbon_tdb.fitting.parameters import default_parameters
from carbon_tdb.fitting.problem import FitProblem
from carbon_tdb.fitting.recomputed import Recomputed
from carbon_tdb.tdb.functions import constant
from carbon_tdb.tdb.model_choice import marked_models


@pytest.mark.filterwarnings("ignore::carbon_tdb.CarbonTdbWarning")
@pytest.mark.parametrize("name", ["fit_pitch", "fit_coke"])
def test_moved_parameters_come_back_from_synthetic_data(name, tmp_path):
    script = importlib.import_module(name)
    result = synthetic_fit.main(
        script.SYSTEM, script.SHIFTS, script.synthetic_data, [str(tmp_path)]
    )
    old, new = carbon_tdb.load(script.SYSTEM), carbon_tdb.load(result.database_path)
    assert marked_models(new) == marked_models(old)
    for symbol, shift in script.SHIFTS.items():
        assert constant(new, symbol) == pytest.approx(
            constant(old, symbol), abs=0.01 * shift
        )
    (errors,) = result.report["errors"]
    assert errors["mean_absolute_after"] < 0.01 * errors["mean_absolute_before"]


def test_a_stopped_fit_resumes_and_a_finished_one_is_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(run, "open_cluster", None)  # a small fit starts no cluster
    melting = make_dataset(
        "TRANSITION_T",
        [{"C16": 1}],
        [292],
        "illustrative",
        details=[{"event": "liquidus"}],
    )
    data, folder = tmp_path / "data", tmp_path / "out"
    data.mkdir()
    (data / "fitted.json").write_text(json.dumps(melting))
    unseen = melting | {"values": [[[291.35]]], "tags": ["held-out"]}
    (data / "unseen.json").write_text(json.dumps(unseen))

    def fit(**options):
        return carbon_tdb.fit(
            "alkanes",
            folder,
            data=data,
            parameters=["tmhd", "VV0002"],
            iterations=6,
            **options,
        )

    def stop(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fit(progress=stop)
    with pytest.raises(InputError, match="unfinished fit with another"):
        fit(seed=1)
    with pytest.warns(CarbonTdbWarning) as caught:
        result = fit()
    said = " ".join(str(warning.message) for warning in caught)
    for words in (
        "not converged",
        "not constrain VV0002",
        "got worse for transition temperature (held out)",
    ):
        assert words in said
        assert words in (folder / "report.md").read_text()
    assert result.values["TMHD"] == pytest.approx(292, abs=0.01)
    assert result.report["mcmc"]["resumed_from"] == 1
    assert np.load(folder / "trace.npz")["trace"].shape == (8, 6, 2)
    assert json.loads((folder / "manifest.json").read_text())["format_version"] == 1
    with pytest.raises(InputError, match="finished fit"):
        fit()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["pitch", "-o", "new"], "--data is needed"),
        (["alkanes", "-o", "."], "not the folder of a fit"),
        (["alkanes", "--data", ".", "-o", "new"], "outside the data"),
        (["alkanes", "-o", "new", "--iterations", "-1"], "iterations must be"),
        (["alkanes", "-o", "new", "--parameters", "VV0009"], "unknown function"),
    ],
)
def test_refusals_leave_nothing_behind(
    arguments, message, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    Path("mine.txt").write_text("mine")
    with pytest.raises(SystemExit, match="2"):
        main(["fit", *arguments])
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["mine.txt"]


def test_by_default_only_the_functions_of_the_measured_systems_are_fitted():
    db = carbon_tdb.load("plastic-crystals")
    data = [Dataset({"components": names}) for names in (["NG", "PG"], ["PE"])]
    assert default_parameters(db, data) == ["VV0016", "VV0017", "VV0018"]
    every = Dataset({"components": ["AP", "NG", "PE", "PG"]})
    assert len(default_parameters(db, [every])) == 19


@pytest.mark.parametrize(("T", "expected"), [(736, []), (720, ["ALPHA"])])
def test_an_interval_that_is_far_from_linear_is_found(T, expected):
    """ALPHA enters squared, and 720 K lies beyond its reach, so it ends near 0."""
    details = [{"present": ["LIQUID"], "forms": ["MESOPHASE"]}]
    clearing = make_dataset(
        "TRANSITION_T", [{"QA": 0.5, "QB": 0.5}], [T], "illustrative", details=details
    )
    problem = FitProblem(carbon_tdb.load("pitch-binary"), [clearing], ["ALPHA"])
    assert nonlinear(problem, least_squares(problem)) == expected


def test_a_false_field_is_found():
    dataset = json.loads((SHIPPED / "alkanes" / "c16-c28-liquidus.json").read_text())
    problem = FitProblem(carbon_tdb.load("alkanes"), [dataset], ["VV0000"])
    values = np.array([6000.0])  # above 2RT, so the liquid unmixes
    judgement = judge(problem, [], values, problem.database_at(values), [])
    assert ["LIQUID", "LIQUID"] in [field["phases"] for field in judgement.false_fields]


def test_a_field_that_was_too_thin_to_map_is_not_false():
    """With an ideal liquid, the eutectic lies at the melting point of C16."""
    dataset = json.loads((SHIPPED / "alkanes" / "c16-c41-liquidus.json").read_text())
    db = carbon_tdb.load("alkanes")
    ideal = FitProblem(db, [dataset], ["VV0001"]).database_at(np.zeros(1))
    ranges = {(("HD", "UT"), 101325.0): (273.15, 373.15)}
    before, after = Recomputed(ideal, ranges), Recomputed(db, ranges)
    old, new = (
        len(d.two_phase_fields) for r in (before, after) for d in r.diagrams.values()
    )
    assert new > old
    assert false_fields(before, after, []) == []


def test_a_boundary_read_from_the_diagram_is_that_of_the_mixture():
    db = carbon_tdb.load("alkanes")
    dataset = json.loads((SHIPPED / "alkanes" / "c16-c28-liquidus.json").read_text())
    dataset["values"], dataset["conditions"]["T"] = dataset["values"][-1:], [316.05]
    mapped = Recomputed(db, {(("HD", "OC"), 101325.0): (300, 330)})
    (read,), (solved,) = (
        mapped.tie_lines(Dataset(dataset)),
        Recomputed(db, {}).tie_lines(Dataset(dataset)),
    )
    assert read.computed == pytest.approx(solved.computed, abs=0.05)
