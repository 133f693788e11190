"""Rows and headings that must not pass for data. Every table is illustrative."""

import pytest

import carbon_tdb
from carbon_tdb.baking.feeds import read_baking_feed
from carbon_tdb.coke.parameters import coke_parameters
from carbon_tdb.coke.size_files import read_growth, read_sizes
from carbon_tdb.errors import InputError, InputWarning
from carbon_tdb.fitting.fit_tables import datasets_of_table
from carbon_tdb.pitch import read_feed as read_pitch_feed
from carbon_tdb.viscosity.measurement_files import read_viscosities
from carbon_tdb.wax import read_feed as read_wax_feed
from carbon_tdb.wax.alkane_names import component_named
from carbon_tdb.wax.solid_fractions import read_solid_fractions

pytestmark = pytest.mark.filterwarnings("error::carbon_tdb.errors.InputWarning")


@pytest.fixture
def table(tmp_path):
    def write(*lines):
        (tmp_path / "t.csv").write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / "t.csv"

    return write


def fitted_temperatures(path):
    return datasets_of_table(path, carbon_tdb.load("pg-npg"), None)[0]["values"][0][0]


def growth_temperatures(path):
    return [T for T, _ in read_growth(path, coke_parameters().rings)]


def fitted_coke_temperatures(path):
    return datasets_of_table(path, carbon_tdb.load("coke"), None)[0]["conditions"]["T"]


@pytest.mark.parametrize("label", ["Total", "Mean", "Std. dev.", "MAX:", "SD (n=2)"])
@pytest.mark.parametrize(
    ("heading", "value", "temperatures"),
    [
        ("viscosity (cP)", "50", lambda path: read_viscosities(path)[0]),
        ("wax (wt%)", "5", lambda path: read_solid_fractions(path)[0]),
        ("La (nm)", "3", growth_temperatures),
        ("x(NPG),transition", "0.5,onset", fitted_temperatures),
        ("n,S wt%", "10,2", fitted_coke_temperatures),
    ],
)
def test_a_summary_is_no_measurement(table, label, heading, value, temperatures):
    rows = [f"1,300,{value}", f"{label},310,{value}", f"2,320,{value}"]
    with pytest.warns(InputWarning) as caught:
        assert list(temperatures(table(f"Run,T (K),{heading}", *rows))) == [300, 320]
    said = [str(w.message) for w in caught if w.category is InputWarning]
    (summary,) = [text for text in said if "does not use the column 'Run'" not in text]
    assert "line 3: left out as a summary" in summary


def test_a_mean_above_the_total_is_no_species(table):
    rows = ["a,600,25", "b,1400,75", "Average,1000,50", "Total,,100"]
    with pytest.warns(InputWarning, match="line 4: left out as a summary"):
        masses, shares = read_pitch_feed(table("Cut,MW,wt%", *rows))
    assert (list(masses), list(shares)) == ([600, 1400], [0.25, 0.75])


def test_a_mean_is_no_size(table):
    path = table("Cut,n,wt%", "a,5,40", "b,9,60", "Mean,7,50")
    with pytest.warns(InputWarning, match="summary"):
        assert read_sizes(path, coke_parameters().rings) == ([5, 9], [0.4, 0.6])


def test_a_table_of_means_and_a_remark_are_data(table):
    path = table("Kind,T (K),cP,remark", "mean,300,90,", "mean,320,30,")
    assert read_viscosities(path) == ([300, 320], [0.09, 0.03])
    path = table("T (K),cP,remark", "300,90,max torque", "320,30,")
    assert read_viscosities(path) == ([300, 320], [0.09, 0.03])


def test_several_samples_are_not_pooled_in_silence(table):
    rows = ["A,300,90", "A,320,30", "B,300,200", "B,320,70"]
    with pytest.warns(InputWarning, match="line 4: column 'Sample ID' names 2 samples"):
        read_viscosities(table("Sample ID,T (K),cP", *rows))
    with pytest.warns(InputWarning, match="names 2 samples"):
        read_pitch_feed(table("Batch,MW,mass (g)", *rows))
    assert read_viscosities(table("Sample,T (K),cP", *rows[1:3]))[0] == [320, 300]


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("T (°F)", "104"),
        ("Sample temperature (°C)", "40"),
        ("Température [°C]", "40"),
        ("HTT in deg C", "40"),
        ("T (°F),T (°C)", "0,40"),
        ("Bath temperature (°C),T/K", "0,313.15"),
        ("1000/T (1/K),T (K)", "3.19,313.15"),
    ],
)
def test_headings_of_temperature(table, heading, values):
    T, _ = read_viscosities(table(f"{heading},viscosity (cP)", f"{values},100"))
    assert pytest.approx([313.15]) == T


@pytest.mark.parametrize("heading", ["1000/T (K)", "1/T (K)", "T^-1 (K)", "T (K⁻¹)"])
def test_a_reciprocal_is_no_temperature(table, heading):
    with pytest.raises(InputError, match="line 1: needs one column each"):
        read_viscosities(table(f"{heading},viscosity (cP)", "3.1,100"))


@pytest.mark.parametrize(
    "heading",
    [
        "mg/kg x 1000",
        "content (10^3 mg/kg)",
        "mass fraction (10⁻⁶)",
        "mass fraction 10-6",
        "mass fraction × 100",
        "mass fraction (1e-6)",
        "g/1000 g",
    ],
)
def test_a_factor_in_a_heading_is_not_passed_over(table, heading):
    with pytest.raises(InputError, match=r"line 1: .*a factor such as 1000"):
        read_baking_feed(table(f"compound,{heading}", "pyrene,0.5"), mass=100)


@pytest.mark.parametrize("heading", ["mg/m3", "µg/m³", "mg m-3"])
def test_a_concentration_in_air_is_no_mass(table, heading):
    with pytest.raises(InputError, match="line 1"):
        read_baking_feed(table(f"compound,{heading}", "pyrene,12"))


@pytest.mark.parametrize(("heading", "grams"), [("wt‰", 1.2), ("g/100 g", 12)])
def test_shares_of_a_thousand_and_of_a_hundred(table, heading, grams):
    with pytest.warns(InputWarning, match="heavy pitch"):
        feed = read_baking_feed(table(f"compound,{heading}", "pyrene,12"), mass=100)
    assert feed["pyrene"] == pytest.approx(grams)


@pytest.mark.parametrize("shares", [(25, 55, 99.8), (100, 55, 2)])
def test_a_running_sum_either_way_is_refused(table, shares):
    rows = (f"{M},{w}" for M, w in zip((600, 900, 1400), shares, strict=True))
    with pytest.raises(InputError, match="looks cumulative"):
        read_pitch_feed(table("MW,wt%", *rows))


def test_a_faulty_header_is_shown_as_it_was_written(table):
    with pytest.raises(InputError, match=r"line 1: .*has 'MW range', 'wt%'"):
        read_pitch_feed(table("MW range,wt%", "400-600,25", "600-900,75"))
    with pytest.raises(InputError, match=r"line 1: no column carbon_number"):
        read_wax_feed(table("Cut,MW,wt%", "B,600,25", "C,900,75"))


@pytest.mark.parametrize(
    "name", ["C22 n-alkane", "n-C22 paraffin", "alkane C22", "docosane C22", "\u042122"]
)
def test_an_alkane_by_a_longer_name_still_freezes(name):
    component = component_named(name)
    assert (component.kind, component.carbon_number) == ("normal", 22)


@pytest.mark.parametrize("name", ["C22 iso-paraffin", "C22 alkene", "eicosane C22"])
def test_other_molecules_of_that_length_do_not(name):
    assert component_named(name).kind == "other"
