"""Synthetic exports through the readers and the commands."""

import json
import random
import subprocess
import sys
from pathlib import Path

import pytest
from thermal.synthetic_runs import export

from carbon_tdb.cli.main import main
from carbon_tdb.errors import InputError
from carbon_tdb.readers import read_dsc, read_tga
from carbon_tdb.thermal import analyse_dsc, analyse_tga

pytestmark = pytest.mark.filterwarnings("ignore::carbon_tdb.errors.InputWarning")
LAYOUTS = ["ta", "trios", "perkinelmer", "netzsch", "mettler", "plain"]


@pytest.fixture
def save(tmp_path):
    def write(text, encoding="utf-8"):
        path = tmp_path / "synthetic.txt"
        path.write_text(text, encoding=encoding)
        return path

    return write


def command(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main([*map(str, arguments), "--json"])
    out, err = capsys.readouterr()
    return err if stop.value.code else json.loads(out)


@pytest.mark.parametrize(
    ("layout", "encoding"), list(zip(LAYOUTS, ["utf-16", "cp1252"] * 3, strict=True))
)
def test_each_dsc_layout(save, layout, encoding):
    path = save(export(layout, "dsc"), encoding)
    melting, freezing = analyse_dsc(read_dsc(path)).peaks
    assert (melting.direction, freezing.direction) == ("heating", "cooling")
    onsets = melting.onset_K, freezing.onset_K
    assert onsets == pytest.approx((329.15, 322.15), abs=0.1)
    assert (melting.heat_J_g, freezing.heat_J_g) == pytest.approx((150, -150), abs=0.5)
    with pytest.raises(InputError, match="this is a DSC run"):
        read_tga(path)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_tga_layout(save, layout):
    path = save(export(layout, "tga"))
    result = analyse_tga(read_tga(path))
    assert result.residue_mass_fraction == pytest.approx(0.3, abs=1e-4)
    losses = [step.loss_mass_fraction for step in result.steps]
    assert losses == pytest.approx([0.1, 0.6], abs=1e-3)
    assert result.steps[1].peak_K == pytest.approx(673.15, abs=2)
    with pytest.raises(InputError, match="this is a TGA run"):
        read_dsc(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Size\t5.00000\tmg", "", "no sample mass"),
        ("(mW)", "(uV)", "no unit that is known"),
        ("\t20.26756", "\t2O.3", "line 11: '2O.3' in column"),
        ("\t20.26756", "\t-400.0", "line 11.*not between 0"),
        ("\n8.00000", "\n4.00000", "time runs backwards"),
    ],
)
def test_faults_are_named(save, old, new, message):
    with pytest.raises(InputError, match=message):
        read_dsc(save(export("ta", "dsc").replace(old, new)))


def damaged(text, chance):
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(chance.choice([300, len(text)]) + 1)
        junk = chance.choice(
            ["", "\n", "\t", ",", "-", "e99", "nan", '"', "\0", "9" * 9]
        )
        text = text[:at] + junk + text[at + chance.choice([0, 1, 30, 3000]) :]
    return text


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("layout", LAYOUTS)
def test_random_damage_gives_a_result_or_a_named_error(save, layout):
    chance = random.Random(layout)
    jobs = [("dsc", read_dsc, analyse_dsc), ("tga", read_tga, analyse_tga)]
    for method, read, analyse in jobs:
        text = export(layout, method)
        for _ in range(3):
            path = save(damaged(text, chance))
            try:
                outcome = repr(analyse(read(path)))
            except InputError as error:
                assert error.file is not None
            else:
                assert "nan" not in outcome


def test_datasets_hold_the_heating_peak_alone(save, capsys, tmp_path):
    from espei.datasets import check_dataset

    path, folder = save(export("ta", "dsc")), tmp_path / "data"
    start = ["dsc", path, "--dataset", folder, "--mixture"]
    assert len(command(capsys, *start, "1,2-diol=1")["datasets"]) == 2
    assert "sum to 1" in command(capsys, *start, "NPG=0.7,PG=0.7")
    assert "needs a database" in command(capsys, *start, "NPG=1", "--basis", "mass")
    by_mass = ["NPG=0.5,PG=0.5", "--basis", "mass", "--database", "pg-npg"]
    written = sorted(command(capsys, *start, *by_mass)["datasets"])
    assert len(list(folder.iterdir())) == 5
    end, heat, onset = (json.loads(Path(name).read_text()) for name in written)
    for dataset in (end, heat, onset):
        check_dataset(dataset)
    assert onset["values"] == [[[pytest.approx(329.15, abs=0.1)]]]
    assert (end["details"], end["sigma"]) == ([{"event": "end"}], 3)
    assert heat["details"][0]["from_K"] < 324 < 342 < heat["details"][0]["to_K"]
    ((fractions,),) = onset["solver"]["sublattice_occupancies"]
    assert fractions[0] == pytest.approx(120.15 / (120.15 + 104.15), abs=1e-3)


def test_tga_command_saves_the_curve_and_a_figure(save, capsys, tmp_path):
    table, figure = tmp_path / "curve.csv", tmp_path / "curve.svg"
    path = save(export("netzsch", "tga"))
    result = command(capsys, "tga", path, "-o", table, "--plot", figure)
    assert result["results"][-1] == {"T_K": 903.15, "mass_fraction": pytest.approx(0.3)}
    assert table.read_text().splitlines()[0] == "T_K,mass_fraction"
    assert "residue 30.0 %" in figure.read_text()


def test_dsc_command_needs_no_pycalphad(save):
    script = (
        "import sys, carbon_tdb.thermal.tga; sys.modules['pycalphad'] = None; "
        "from carbon_tdb.cli.main import main; main()"
    )
    options = [save(export("ta", "dsc")), "--mass", "10mg", "--range", "45C:75C"]
    run = [sys.executable, "-c", script, "dsc", *options, "--json"]
    result = json.loads(subprocess.run(run, capture_output=True, check=True).stdout)
    assert result["peaks"][0]["heat_J_g"] == pytest.approx(75, abs=0.2)


@pytest.mark.parametrize("unit", ["(m W)", "[MW]", "_m_w", "/ mW", "in milli-watts"])
def test_spellings_of_milliwatts(save, unit):
    run = read_dsc(save(export("ta", "dsc").replace("(mW)", unit)))
    assert run.heat_flow_W_g[0] == pytest.approx(-0.3)
