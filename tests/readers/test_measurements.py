import json

import pytest
from espei.datasets import check_dataset

import carbon_tdb
from carbon_tdb import InputError, read_measurements
from carbon_tdb.fitting.datasets import SHIPPED, read_datasets


@pytest.fixture(scope="module")
def db():
    return carbon_tdb.load("pg-npg")


def test_shipped_datasets_pass_the_check_of_espei():
    for dataset in read_datasets(SHIPPED).values():
        check_dataset(dataset)
        assert dataset["reference"]


def test_only_the_points_of_the_components_are_read(db):
    points = read_measurements("plastic-crystals", db, ["PG", "NPG"])
    assert [(p.T_K, p.phase) for p in points] == [
        (298, "FCC"),
        (379.6, "FCC"),
        (379.6, "LIQUID"),
    ]
    assert points[0].composition == pytest.approx({"PG": 0.29, "NPG": 0.71})


@pytest.mark.parametrize(
    "text",
    [
        "T (K),x(NPG)\n298.15,0.5",
        "My DSC runs\n\nTemperature [°C];NPG mol%;phase\n25,0;50;solidus",
        "x_PG\tx_NPG\tT/degC\n0.5\t0.5\t25",
        "T_K,mole fraction of pg\n298.15,0.5",
        "temperature,w(NPG)\n25 C,0.4643335",
    ],
)
def test_tables_in_usual_spellings(db, tmp_path, text):
    (tmp_path / "points.csv").write_text(text, encoding="cp1252")
    (point,) = read_measurements(tmp_path / "points.csv", db, ["PG", "NPG"])
    assert (point.T_K, point.composition["NPG"]) == pytest.approx((298.15, 0.5))


ZPF = {
    "components": ["PG", "NPG"],
    "phases": [],
    "conditions": {"T": [300]},
    "output": "ZPF",
}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", "T,x(NPG)\n300,0.5", "line 2: .*has no unit"),
        ("a.csv", "T (K),x(NPG)\n300,50", "line 2: .*not a fraction"),
        ("a.csv", "T (K),x(NPG),x(PG)\n300,0.5,0.7", "line 2: .*add up to 1.2"),
        ("a.csv", "T (K),x(NPG),x(PE)\n300,0.5,0.2", "a fraction of none"),
        ("a.csv", "T (K),amount\n300,0.5", "line 1: needs one column"),
        ("a.json", "{\n,", "line 2: this is not JSON"),
        ("a.json", json.dumps(ZPF), "needs the field 'values'"),
        (
            "a.json",
            json.dumps(ZPF | {"values": [[["FCC", ["NPG"], [7]]]]}),
            "'values' must",
        ),
    ],
)
def test_faults_are_named(db, tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        read_measurements(tmp_path / name, db, ["PG", "NPG"])
