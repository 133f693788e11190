"""The files that the first release wrote open whole; write_files.py made them."""

import json
import runpy
import shutil
from contextlib import nullcontext
from pathlib import Path

import pytest

import carbon_tdb
from carbon_tdb import InputError, pitch, viscosity, wax
from carbon_tdb.fitting import run

FOLDER = Path(__file__).with_name("format-1")
WRITER = runpy.run_path(str(FOLDER.with_name("write_files.py")))
VALUES = json.loads((FOLDER / "values.json").read_text())

pytestmark = [
    pytest.mark.filterwarnings("ignore::carbon_tdb.CarbonTdbWarning"),
    pytest.mark.usefixtures("copy"),
]


@pytest.fixture
def copy(tmp_path, monkeypatch):
    shutil.copytree(FOLDER, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(run, "open_cluster", lambda *_: nullcontext())


def contents(folder):
    return {p.name: p.read_bytes() for p in Path(folder).rglob("*") if p.is_file()}


@pytest.mark.parametrize("name", WRITER["POINTS"])
def test_a_database_gives_the_equilibrium_that_it_gave(name):
    assert [p for p in carbon_tdb.check(name) if "OpenCalphad" not in p.message] == []
    assert WRITER["computed"](name) == pytest.approx(VALUES[name], rel=1e-6)


def test_the_flashes_and_viscosity_read_their_files():
    melt = pitch.flash([600, 1400], [0.3, 0.7], 700, database="pitch.tdb")
    shipped = pitch.flash([600, 1400], [0.3, 0.7], 700, database="pitch-binary")
    assert 0 < melt.mesophase_mass_fraction < 1
    assert melt.mesophase_mass_fraction == pytest.approx(
        shipped.mesophase_mass_fraction
    )
    # The file keeps the heats of sublimation that it was written with.
    onset = wax.appearance_temperature([20, 24], [0.4, 0.6], database="wax.tdb")
    assert onset == pytest.approx(315.6884, abs=1e-3)
    curve = viscosity.blend_curve("tar.tdb", {"SAMPLE": 1})
    by_the_file = 10 ** (-2.7700492350607 + 34531119636633.0 * 330**-5.24923043132474)
    assert curve.viscosity(330) == pytest.approx(by_the_file)


def test_the_datasets_of_a_dsc_run_are_fitted():
    result = carbon_tdb.fit(
        "pg-npg", "new", data="dsc", parameters=["TRUSTTLO"], iterations=0
    )
    measured = [point["measured"] for point in result.report["points"]]
    stored = [json.loads(text)["values"][0][0][0] for text in contents("dsc").values()]
    assert sorted(measured) == sorted(stored)
    assert None not in [point["after"] for point in result.report["points"]]


def test_a_finished_fit_is_kept_and_can_be_repeated():
    options = WRITER["FITS"]["finished"]
    with pytest.raises(InputError, match="holds a finished fit"):
        carbon_tdb.fit(output="finished", **options)
    assert contents("finished") == contents(FOLDER / "finished")
    result = carbon_tdb.fit(output="again", **options)
    stored = json.loads(Path("finished/report.json").read_text())
    assert result.values["VV0000"] == pytest.approx(
        stored["parameters"]["VV0000"]["value"], abs=0.5
    )
    assert stored.keys() <= result.report.keys()
    assert contents("again/datasets") == contents("finished/datasets")
    assert contents("again")["manifest.json"] == contents("finished")["manifest.json"]


@pytest.mark.parametrize("folder", ["stopped", "stopped-pitch"])
def test_a_stopped_fit_ends_where_it_would_have(folder):
    report = carbon_tdb.fit(output=folder, **WRITER["FITS"][folder]).report
    assert report["mcmc"]["resumed_from"] >= 1
    for name, expected in VALUES[folder].items():
        for key in ("value", "interval_95"):
            assert report["parameters"][name][key] == pytest.approx(expected[key])
