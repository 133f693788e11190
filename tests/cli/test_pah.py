import csv
import json
from pathlib import Path

import pytest

import carbon_tdb
from carbon_tdb.cli.main import main

THESIS = ("--method", "thesis")


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(["pah", *arguments])
        return stop.value.code, *capsys.readouterr()

    return call


def saved(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_json_says_where_each_value_came_from(run):
    code, out, _ = run("91-20-3", "--json")
    (found,) = json.loads(out)["compounds"]
    assert (code, found["input"], found["name"]) == (0, "91-20-3", "naphthalene")
    assert [found["Tm_K"], found["Tb_K"]] == pytest.approx([353.4, 491.1], abs=0.1)
    assert found["Hfus_J_mol"] == pytest.approx(19010)
    assert found["Hf_gas_J_mol"] == pytest.approx(150600)
    assert found["origins"]["Tm_K"]["kind"] == "measured"
    assert "CRC Handbook" in run("naphthalene")[1]


def test_own_fusion_data(run):
    _, out, _ = run("pyrene", "--Tm", "126.85C", "--Hfus", "20kJ/mol", "--json")
    (found,) = json.loads(out)["compounds"]
    assert [found["Tm_K"], found["Hfus_J_mol"]] == pytest.approx([400, 20000])
    assert found["origins"]["Tm_K"]["kind"] == "user"


def test_temperatures_table_and_figure(run):
    files = ("-o", "out.csv", "--plot", "out.svg")
    code, out, _ = run("naphthalene", *THESIS, "-T", "25C,100C", *files)
    cold, hot = saved("out.csv")
    Cp = [float(cold[f"{phase}_Cp_J_mol_K"]) for phase in ("solid", "liquid", "gas")]
    assert Cp == pytest.approx([165.76, 192.83, 134.39], abs=0.02)
    assert float(cold["vapour_pressure_Pa"]) == pytest.approx(10.67, rel=0.005)
    assert (code, hot["condensed_phase"]) == (0, "liquid")
    assert "solid *" in out
    assert "Vapour pressure" in Path("out.svg").read_text()


def test_no_melting_point_is_null_with_a_reason(run):
    code, out, _ = run("bi-coronene", *THESIS, "--json")
    (found,) = json.loads(out)["compounds"]
    assert (code, found["Tm_K"], found["Hfus_J_mol"]) == (0, None, None)
    assert "does not melt" in found["reasons"]["Tm_K"]
    assert "has no melting point" in run("bi-coronene", *THESIS)[1]


def test_a_batch_goes_on_past_bad_rows(run):
    names = ["pyrene", "c1ccccc", "fluorene", "=1+1", "chrysene"]
    Path("in.txt").write_text("\n".join(names))
    files = ("-o", "out.csv", "--tdb", "out.tdb")
    code, out, err = run("--file", "in.txt", *THESIS, "--json", *files)
    found = json.loads(out)["compounds"]
    assert (code, [entry["input"] for entry in found]) == (2, names)
    assert [entry["Tm_K"] is None for entry in found] == [
        False,
        True,
        True,
        True,
        False,
    ]
    assert found[0].keys() == found[1].keys()
    assert "in.txt, line 2: broken SMILES" in err
    assert "line 3: 'fluorene'" in found[2]["error"]
    assert [row["input"] for row in saved("out.csv")][3:] == ["'=1+1", "chrysene"]
    assert not Path("out.tdb").exists()
    assert "(error)" in run("--file", "in.txt", *THESIS)[1]


def test_columns_that_disagree_are_pointed_out(run):
    Path("in.csv").write_text("name,cas\nanthracene,85-01-8\npyrene,129-00-0")
    code, _, err = run("--file", "in.csv", *THESIS)
    assert (code, err.count("differ")) == (0, 1)
    assert "line 2" in err


@pytest.mark.parametrize("flags", [(), ("--by-groups", "--order-disorder")])
def test_the_database_loads(run, flags):
    assert run("pyrene", "Phe", *THESIS, "--tdb", "two.tdb", *flags)[0] == 0
    db = carbon_tdb.load("two.tdb")
    assert len(set(carbon_tdb.components(db, ["pyrene", "phenanthrene"])) - {"VA"}) == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "or a file"),
        ("pyrene --file in.txt", "either"),
        ("pyrene --method joback", "unknown method"),
        ("pyrene BaP --Tm 400K", "for one molecule"),
        ("pyrene --Tm 400", "no unit"),
        ("pyrene --by-groups", "add --tdb"),
        ("pyrene --symmetry", "the thesis method"),
        ("pyrene BaP -T 3000K", "error: temperatures must lie"),
        ("pyrene BaP --database none.tdb", "error: unknown database"),
        ("91-20-4 --plot out.png", "check digit"),
    ],
)
def test_bad_input(run, arguments, cause):
    code, out, err = run(*arguments.split())
    assert (code, out) == (2, "")
    assert cause in err
