"""Tables become datasets, and broken data are named before a fit starts."""

import json

import pytest

import carbon_tdb
from carbon_tdb import InputError, InputWarning
from carbon_tdb.fitting.datasets import SHIPPED
from carbon_tdb.fitting.fit_data import read_fit_data
from carbon_tdb.fitting.observations import Dataset, make_dataset
from carbon_tdb.fitting.parameters import default_parameters
from carbon_tdb.fitting.problem import FitProblem
from carbon_tdb.tdb.editing import with_paragraphs, with_values


def read(tmp_path, system, text, name="data.csv", feed=None):
    (tmp_path / name).write_text(text, encoding="utf-8")
    data = read_fit_data(tmp_path / name, carbon_tdb.load(system), feed)
    return [dataset.fields for dataset in data.fitted]


def liquidus(**changes):
    mixture, details = {"C28": 0.25, "C16": 0.75}, [{"event": "liquidus"}]
    return (
        make_dataset("TRANSITION_T", [mixture], [322], "illustrative", details=details)
        | changes
    )


def test_transitions_and_tie_lines_of_one_table(tmp_path):
    text = "Title\nT (°C);AMPL mol%;Transition\n"
    text += "150,5;25;Liquidus\n140;40;fcc\n140;55;LIQUID\n"
    events, ties = read(tmp_path, "pg-ampl", text)
    (point,) = Dataset(events).observations
    assert (point.components, point.x.tolist()) == (("AP", "PG"), [0.25, 0.75])
    assert (point.value, point.details) == (423.65, {"event": "liquidus"})
    assert ties["conditions"]["T"] == [413.15]
    assert ties["values"] == [
        [["FCC", ["PG"], [0.6]], ["LIQUID", ["PG"], [pytest.approx(0.45)]]]
    ]


def test_a_heading_may_name_a_molecule_by_an_alias(tmp_path):
    text = "T (K),x(BaP),129-00-0 mol%,transition\n420,0.25,75,liquidus"
    (point,) = Dataset(*read(tmp_path, "pah", text)).observations
    names = carbon_tdb.components(carbon_tdb.load("pah"), ["pyrene", "benzo[a]pyrene"])
    assert (list(point.components), point.x.tolist()) == (names, [0.75, 0.25])


def test_mesophase_contents_take_their_feed(tmp_path):
    (tmp_path / "feed.csv").write_text("molar_mass,mass_fraction\n500,0.4\n1500,0.6\n")
    text = "T (degC),mesophase wt%\n400,35\n"
    (dataset,) = read(tmp_path, "pitch", text, feed=tmp_path / "feed.csv")
    assert dataset["values"] == [[[0.35]]]
    assert dataset["details"] == [
        {"molar_mass": [500, 1500], "mass_fraction": [0.4, 0.6]}
    ]


def test_coke_contents_by_size(tmp_path):
    small, large = read(
        tmp_path, "coke", "T (K),n,Hydrogen (wt%)\n1200,5,1.5\n1300,5,1\n1200,9,0.5\n"
    )
    assert small["values"] == [[[1.5], [1.0]]]
    assert large["details"] == [{"element": "H", "n": 9}]


@pytest.mark.parametrize(
    ("system", "text", "message"),
    [
        ("pg-ampl", "T (K),x(PG),transition\n400,0.5,liquidis", "line 2.*'liquidus'"),
        ("pg-ampl", "T (K),x(PG)\n400,0.5", "line 2: each row needs"),
        ("pg-ampl", "T (K),x(PG),phase\n400,0.5,FCC", "ends of one tie-line"),
        ("alkanes", "T (K),x(C16),transition\n300,0.5,end", "column for each"),
        ("pitch", "T (K),mesophase wt%\n700,50", "`feed`"),
        ("coke", "T (K),n,H\n1200,5,0.5", "wt% or mass fraction"),
    ],
)
def test_a_broken_table_is_named(tmp_path, system, text, message):
    with pytest.raises(InputError, match=f"data.csv.*{message}"):
        read(tmp_path, system, text)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"output": "TRANSITON_T"}, "'output'.*Did you mean 'TRANSITION_T'"),
        ({"components": ["C16", "C29"]}, "'components'.*C29"),
        ({"phases": ["C41_SOLID"]}, "'phases'.*C41_SOLID"),
        ({"conditions": {"T": [298.15]}}, "'conditions' lacks 'P'"),
        ({"values": [[[322, 323]]]}, "'values'.*Shape"),
        ({"values": [[[None]]]}, "'values'.*finite"),
        ({"sigma": 0}, "'sigma'"),
        ({"details": [{}]}, r"'details\[0\]' lacks 'event'"),
        ({"details": [{"present": ["LIQUID"], "forms": ["WAX"]}]}, "'details.*WAX"),
        ({"disabled": "no"}, "'disabled'"),
    ],
)
def test_a_broken_dataset_is_named_with_its_field(tmp_path, changes, message):
    with pytest.raises(InputError, match=f"bad.json: field {message}"):
        read(tmp_path, "alkanes", json.dumps(liquidus(**changes)), "bad.json")


def test_translated_names_keep_their_fractions(tmp_path):
    swapped = liquidus(real_names={"C16": "C41"})
    (dataset,) = read(tmp_path, "alkanes", json.dumps(swapped), "data.json")
    (point,) = Dataset(dataset).observations
    assert (point.components, point.x.tolist()) == (("OC", "UT"), [0.25, 0.75])


def test_reactions_of_pure_phases_are_fitted_as_temperatures(tmp_path):
    """As ZPF data, ESPEI scores these as zero or as infinite."""
    db = carbon_tdb.load("alkanes")
    given = json.loads((SHIPPED / "alkanes" / "c16-c28-invariants.json").read_text())
    text = json.dumps(given | {"disabled": False})
    problem = FitProblem(db, read(tmp_path, "alkanes", text, "data.json"), ["TTROC"])
    eutectic, rotator = problem.comparisons([331.0])
    assert eutectic.computed == pytest.approx(291.3, abs=0.1)
    assert (rotator.measured, rotator.computed) == pytest.approx(
        (332.05, 331.0), abs=1e-3
    )


def test_every_file_has_a_role(tmp_path):
    db = carbon_tdb.load("alkanes")
    data = read_fit_data(SHIPPED / "alkanes", db)
    seen = {entry.file for entry in data.fitted + data.held_out} | data.left_out.keys()
    assert seen == set((SHIPPED / "alkanes").iterdir())
    assert "ternary.json" in [entry.file.name for entry in data.held_out]
    (tmp_path / "good.json").write_text(json.dumps(liquidus()))
    (tmp_path / "old.bak").write_text("")
    with pytest.warns(InputWarning, match=r"old\.bak is left out"):
        read_fit_data(tmp_path, db)


def test_default_parameters_by_kind_of_database():
    def of(system, *names):
        db = carbon_tdb.load(system)
        return default_parameters(
            db, [Dataset({"components": carbon_tdb.components(db, names)})]
        )

    assert of("pitch-binary", "M600") == ["ALPHA", "TCLREF", "TCLSLOPE"]
    assert of("coke", "C") == ["HCHCOR", "HCHEDG", "HCSCOR", "HCSEDG"]
    assert set(of("pah", "naphthalene")) < set(of("pah", "naphthalene", "pyrene"))
    with pytest.raises(InputError, match="`parameters`"):
        of("pg-ampl", "PG")


def test_only_the_value_changes_in_a_tdb():
    text = "$ FUNCTION A 1 2; 9 N !\nfunct AB 1 5; 9 N !\n"
    text += "FUN A 298.15\n  3; 6000 N REF ! $ x\n"
    expected = text.replace("  3;", "  -1.5;").replace("funct", "$\n$ New\nfunct")
    assert with_paragraphs(with_values(text, {"A": -1.5}), "New") == expected
    with pytest.raises(InputError, match="one temperature interval"):
        with_values("FUNCTION A 1 2; 500 Y 2; 900 N !", {"A": 1})
