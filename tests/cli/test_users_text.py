"""A user's own text, from the input through to tables, figures and TDB files."""

import csv
import json
import shutil
import sys
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import pytest

import carbon_tdb
from carbon_tdb.cli.main import main
from carbon_tdb.plots.style import figure_bytes, new_figure, plain
from carbon_tdb.tdb import writing
from carbon_tdb.tdb.locations import database_path
from carbon_tdb.tdb.scanner import split_commands

EXAMPLES = Path(__file__).parents[2] / "examples"
NAME = "=[bold]$x^^$!\nPHASE Z % 1 1 !"
SHOWN = NAME.replace("\n", " ")

odd_file_names = pytest.mark.skipif(sys.platform == "win32", reason="not allowed there")


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(command, *more, code=0):
        # So that a figure's labels can be read back as text.
        with (
            matplotlib.rc_context({"svg.fonttype": "none"}),
            pytest.raises(SystemExit) as stop,
        ):
            main([*command.split(), *map(str, more)])
        out, err = capsys.readouterr()
        assert stop.value.code == code, err
        return out + err

    return call


def labels():
    return "\n".join(ElementTree.parse("a.svg").getroot().itertext())


def saved_cells():
    with open("a.csv", encoding="utf-8", newline="") as file:
        return [cell for row in csv.reader(file) for cell in row]


def assert_unaltered(path):
    assert "Z" not in carbon_tdb.load(path).phases
    assert not any(problem.is_error for problem in carbon_tdb.check(path))


def test_pah_names(run):
    names = [NAME, "+A1", "-A1", "@SUM(A1)"]
    with open("in.csv", "w", newline="") as file:
        rows = [("name", "Tm (K)"), ("pyrene", 424), *((name, 400) for name in names)]
        csv.writer(file).writerows(rows)
    said = run("pah --file in.csv -o a.csv", code=2)
    for name in (SHOWN, *names[1:]):
        assert f"'{name}" in saved_cells()
        assert name in said
    Path("in.csv").write_text(f'smiles,name\nCc1cccc2ccccc12,"{NAME}"\n')
    run("pah --file in.csv --tdb a.tdb")
    assert_unaltered("a.tdb")


def test_wax_solvent_name(run):
    Path("in.csv").write_text('compound,wt%,MW\nC24,20,\n"oil [bold]$!\nx",80,142\n')
    assert "oil [bold]$! x" in run("wax in.csv -T 280K --tdb a.tdb")
    assert_unaltered("a.tdb")


def test_dataset_reference_in_a_diagram(run):
    source = database_path("alkanes").parent / "datasets" / "alkanes"
    dataset = json.loads((source / "c16-c28-liquidus.json").read_text())
    Path("in.json").write_text(json.dumps(dataset | {"reference": f"_{NAME}"}))
    run("diagram alkanes C16 C28 --data in.json --plot a.svg")
    assert f"_{SHOWN}" in labels()


@odd_file_names
def test_coke_file_names(run):
    sizes = shutil.copy(EXAMPLES / "coke-sizes.csv", f"{NAME}.csv")
    options = "coke C=97 S=3 --calcine -T 1500K,1600K --plot a.svg --sizes"
    run(options, sizes)
    assert SHOWN in labels()
    database = shutil.copy(database_path("coke"), f"{NAME}.tdb")
    run("coke --n 5 --saturate H -T 1200K --tdb a.tdb --database", database)
    assert_unaltered("a.tdb")


@odd_file_names
def test_tga_file_name_in_a_bake(run):
    curve = shutil.copy(EXAMPLES / "tga-synthetic.csv", f"{NAME}.csv")
    options = "bake --rate 10K/min --to 200C --gas-flow 100cm3/min --plot a.svg --tga"
    assert SHOWN in run(options, curve, EXAMPLES / "baking-thesis-feed.csv")
    assert SHOWN in labels()


@odd_file_names
def test_data_file_name_in_a_fit(run):
    data = shutil.copy(EXAMPLES / "alkane-liquidus.csv", f"{NAME}.csv")
    run("fit alkanes --parameters VV0000 --iterations 0 -o refit --data", data)
    assert_unaltered("refit/alkanes.tdb")


def test_check_echoes_a_command_as_text(run):
    Path("in.tdb").write_text("=[bold]A1 !")
    assert "=[BOLD]A1" in run("check in.tdb -o a.csv", code=2)
    assert any("=[BOLD]A1" in cell[1:] for cell in saved_cells())


def test_no_reference_can_end_its_command():
    text = writing.references({"A": f"{NAME}'\x00é"}) + "\n" + writing.PREAMBLE
    assert text.isascii() and text.count("'") == 2
    assert len(split_commands(text)) == 4


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("text", ["a\udcffb", "a\ufffeb", r"\$a$^^$", "long " * 500])
def test_no_label_breaks_a_figure(text):
    figure, axes = new_figure(size=(9, 4))
    axes.plot([0, 1], label=plain(text))
    axes.legend()
    assert ElementTree.fromstring(figure_bytes(figure, "a.svg")).tag.endswith("svg")
