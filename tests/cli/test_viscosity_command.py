import json

import pytest

from carbon_tdb import InputError
from carbon_tdb.cli.main import main
from carbon_tdb.viscosity.measurement_files import read_viscosities


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tar.csv").write_text(
        "T (degC),nu (St)\n35,13.6\n50,3.0\n60,1.36\n80,0.41"
    )

    def call(line):
        with pytest.raises(SystemExit) as stop:
            main(["viscosity", *line.split(), "--json"])
        out, err = capsys.readouterr()
        return json.loads(out) if stop.value.code == 0 else (stop.value.code, err)

    return call


def test_from_specific_gravity(run):
    report = run("--sg 1.19 -T 50C --target 356.7cP")
    assert report["results"][0]["viscosity_Pa_s"] == pytest.approx(0.3567, rel=1e-3)
    assert report["targets"][0]["T_K"] == pytest.approx(323.15, abs=0.02)
    assert report["warnings"] == []
    calibrated = run("--density 1190kg/m3 --point 50C=4St -T 50C")
    assert calibrated["results"][0]["viscosity_Pa_s"] == pytest.approx(0.476)


def test_a_fit_goes_to_a_tdb_and_back(run):
    (fitted,) = run("--data tar.csv --sg 1.19 -T 55C --tdb fit.tdb --plot fit.png")[
        "results"
    ]
    assert fitted["low_Pa_s"] < fitted["viscosity_Pa_s"] < fitted["high_Pa_s"]
    (again,) = run("--blend SAMPLE=1 --database fit.tdb -T 55C")["results"]
    assert again["viscosity_Pa_s"] == pytest.approx(fitted["viscosity_Pa_s"])


def test_a_blend_goes_to_a_tdb(run):
    direct = run("--blend SG1.17=30,SG1.22=70 -T 55C --tdb blend.tdb")["results"]
    again = run("--blend SAMPLE=1 --database blend.tdb -T 55C")["results"]
    assert again[0] == pytest.approx(direct[0])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("-T 50C", "give --sg"),
        ("--sg 1190", "specific gravity lies near"),
        ("--sg 1.19 --target 200", "has no unit"),
        ("--data tar.csv", "line 2: '13.6' in column 'nu (St)' is kinematic"),
        ("--softening-point 110C", "too few points"),
        ("--point 50C=1P --point 60C=2P --point 70C=3P", "does not fall"),
    ],
)
def test_bad_input(run, line, message):
    code, err = run(line)
    assert code == 2
    assert message in err


@pytest.mark.parametrize(
    "text",
    [
        "T (°C),Viscosity (cP)\n50,357",
        "Tar 4\nTemperature;Dynamic viscosity\n°C;mPa·s\n50,0;357,0",
        "T_K\tviscosity_Pa_s\n323.15\t0.357",
        "η / P,t/°C\n3.57,50",
        "T [K],kin. viscosity in mm²/s\n323.15,300",
        "T (C),cSt\n50,300",
        "temperature,viscosity\n50 C,357 cP",
    ],
)
def test_tables_in_usual_spellings(tmp_path, text):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    (T,), (value,) = read_viscosities(tmp_path / "a.csv", 1.19)
    assert (T, value) == pytest.approx((323.15, 0.357))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("T (K),viscosity\n323,3", "line 2: .*has no unit"),
        ("T (K),viscosity (Engler)\n323,3", "unknown unit 'engler'"),
        ("T (K),viscosity (cP)\n323,0", "not above zero"),
        ("T (K),mu (cP),nu (cSt)\n323,3,3", "one column each"),
    ],
)
def test_faults_of_a_table(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_viscosities(tmp_path / "a.csv")
