"""Slips that were once read without a word: of units, formulas, names and tables."""

import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from carbon_tdb import InputError, InputWarning, baking, pah, wax
from carbon_tdb.cli.bake_options import gas_flow
from carbon_tdb.readers.quantities import parse_quantity

pytestmark = pytest.mark.filterwarnings("ignore::carbon_tdb.CarbonTdbWarning")


@pytest.mark.parametrize("text", ["50gr", "50 Gr", "50gm", "50 grams", "0.05 Kg"])
def test_grams_as_people_write_them(text):
    assert parse_quantity(text, "g") == pytest.approx(50)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("5dr", "g"),
        ("5ct", "g"),
        ("5stone", "g"),
        ("60mpa", "Pa"),
        ("2a", "h"),
        ("2 pt/min", "cm3/min"),
    ],
)
def test_a_slip_is_not_read_as_a_rare_unit(text, unit):
    with pytest.raises(InputError, match="in doubt"):
        parse_quantity(text, unit)


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("1lb", "g", 453.59237),
        ("2t", "g", 2e6),
        ("760mmHg", "Pa", 101325.0),
        ("1psi", "Pa", 6894.757),
        ("60MPa", "Pa", 6e7),
        ("2d", "h", 48),
        ("1 ft3/min", "cm3/min", 28316.85),
        ("1 gr/cc", "g/cm3", 1),
        ("1 kgf/cm2", "Pa", 98066.5),
        ("9F/min", "K/min", 5),
    ],
)
def test_usual_units_are_still_read(text, unit, value):
    assert parse_quantity(text, unit) == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "2 nL min-1",
        "2NL/min",
        "2 Nl·min⁻¹",
        "2 ln/min",
        "0.12 Nm3 h-1",
        "2nlpm",
        "0.12 m3(n)/h",
    ],
)
def test_normal_litres_in_any_spelling(text):
    assert gas_flow(text) == pytest.approx(2e-3 / 60 * 298.15 / 273.15)


def workbook(path, saved, calculation):
    """Write a wax whose last amount is a formula with the given saved value."""
    book = openpyxl.Workbook()
    for row in [("carbon_number", "wt%"), (10, 80), (20, 15), (24, "=100-SUM(B2:B3)")]:
        book.active.append(row)
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, xml in parts.items():
            xml = re.sub(r"</f><v ?/>|</f><v></v>", f"</f><v>{saved}</v>", xml)
            archive.writestr(
                name, re.sub("<calcPr [^>]*>", f"<calcPr {calculation}/>", xml)
            )
    return path


def test_a_formula_that_was_never_calculated_is_no_zero(tmp_path):
    path = tmp_path / "wax.xlsx"
    with pytest.raises(InputError, match=r"line 4: '=100-SUM.* no saved value"):
        wax.read_feed(workbook(path, 0, 'fullCalcOnLoad="1"'))
    feed = wax.read_feed(workbook(path, 5, 'fullCalcOnLoad="1"'))
    assert feed.mass_fraction == pytest.approx([0.8, 0.15, 0.05])
    assert len(wax.read_feed(workbook(path, 0, 'calcId="1"')).mass_fraction) == 2
    with pytest.warns(InputWarning, match="calculated by hand"):
        wax.read_feed(workbook(path, 5, 'calcMode="manual"'))


def analysis(tmp_path, *rows):
    path = tmp_path / "pitch.csv"
    path.write_text("\n".join(["compound;mg/kg", *rows]), encoding="utf-8")
    return baking.read_feed(path, mass=50)


@pytest.mark.parametrize(
    "marked",
    [
        "{} *",
        "{}**",
        "*{}",
        "{}¹",
        "{} ¹⁾",
        "{} (1)",
        "{} [a]",
        "{} 2)",
        "{} †",
        "{} (Phe)",
    ],
)
def test_a_footnote_mark_is_no_part_of_a_name(tmp_path, marked):
    names = ("phenanthrene", "benzo[a]pyrene")
    grams = analysis(tmp_path, *(f"{marked.format(name)};12000" for name in names))
    assert [grams[name] for name in names] == pytest.approx([0.6, 0.6])


@pytest.mark.parametrize(
    ("group", "formula"),
    [
        ("C1-naphthalenes", "C11H10"),
        ("C2 Naphthalenes", "C12H12"),
        ("C3-alkyl naphthalene", "C13H14"),
        ("C1-Phenanthrenes/Anthracenes", "C15H12"),
        ("dimethylnaphthalenes", "C12H12"),
        ("Dibenzothiophenes, C2", "C14H12S"),
    ],
)
def test_one_isomer_stands_for_an_alkyl_group(tmp_path, group, formula):
    with pytest.warns(InputWarning, match="line 3: .* is a group of isomers"):
        grams = analysis(tmp_path, "phenanthrene;12000", f"{group};400")
    (first, own), (stand_in, amount), *_ = grams.items()
    assert (first, own, amount) == (
        "phenanthrene",
        pytest.approx(0.6),
        pytest.approx(0.02),
    )
    assert pah.substance(stand_in, method="estimate").compound.formula == formula


def test_a_member_of_a_group_that_is_listed_too_counts_once(tmp_path):
    rows = "1-methylnaphthalene;100", "2-methylnaphthalene;200", "C1-naphthalenes;400"
    grams = analysis(tmp_path, *rows)
    assert sum(g for name, g in grams.items() if "naph" in name) == pytest.approx(0.02)


def test_baking_takes_pandas_objects_and_a_lone_name():
    feed = {"pyrene": 1.0, "coronene": 49.0}
    plain = baking.bake(feed, "50K/h:200C", 4e-5, step=25, volatile=["pyrene"])
    other = baking.bake(
        pd.Series(feed),
        "50K/h:200C",
        np.float32(4e-5),
        step=np.int64(25),
        volatile="pyrene",
        yields=pd.Series(),
    )
    assert other.residue.values == pytest.approx(plain.residue.values)


@pytest.mark.parametrize(
    ("programme", "flow", "doubt"),
    [("50K/s:200C", 4e-5, "heats at 50 K/s"), ("50K/h:200C", 2300, "2300 m3/s")],
)
def test_a_rate_or_flow_in_the_wrong_unit_is_warned_of(programme, flow, doubt):
    with pytest.warns(InputWarning, match=doubt):
        baking.bake({"coronene": 50}, programme, flow, step=25)


def test_a_melting_point_in_celsius_is_warned_of():
    with pytest.warns(
        InputWarning, match="taken as 150 K, though pyrene melts near 424"
    ):
        pah.substance("pyrene", Tm=150)


def test_a_tables_value_far_from_the_estimate_is_warned_of():
    with pytest.warns(InputWarning, match=r"Tb_K of 539.45 .* estimate of 627"):
        pah.substance("2-hydroxyfluorene")


def test_a_stereo_smiles_and_its_cas_number_give_one_answer():
    xylitol = pah.substance("OC[C@H](O)[C@@H](O)[C@H](O)CO")
    assert xylitol.Tm_K == pah.substance("87-99-0").Tm_K == pytest.approx(369.05)
    assert pah.substance("OC[C@H](O)[C@H](O)[C@H](O)CO").compound.name == "ribitol"
    with pytest.warns(InputWarning, match="does not tell stereoisomers apart"):
        chiral = pah.substance("C[C@@H](CC)c1ccccc1")
    assert chiral.Tb_K == pah.substance("135-98-8").Tb_K
