"""The Python calls take pandas and NumPy objects, and say what they cannot take."""

import numpy as np
import pytest
import xarray as xr
from pandas import DataFrame, Series

from carbon_tdb import InputError, coke, equilibria, pitch, viscosity, wax

pytestmark = pytest.mark.filterwarnings("ignore::carbon_tdb.CarbonTdbWarning")

MIXTURE = {"PG": 0.3, "NPG": 0.7}
ANALYSIS = {"C": 93, "H": 4, "S": 3}
PITCH = {600: 0.4, 1400: 0.6}
WAX = {10: 0.7, 20: 0.2, 24: 0.1}
MELT = {310: 1, 330: 0.2, 350: 0.06, 370: 0.025}


def table(values, *columns):
    return DataFrame(values.items(), columns=columns, index=range(5, 5 + len(values)))


@pytest.mark.parametrize(
    "amounts",
    [
        Series(MIXTURE),
        DataFrame([MIXTURE]),
        xr.DataArray([0.3, 0.7], coords={"component": ["PG", "NPG"]}),
    ],
)
def test_amounts_come_from_any_labelled_array(amounts):
    found = equilibria.equilibrate("pg-npg", amounts, {300: "cold"}.keys())
    xr.testing.assert_equal(found, equilibria.equilibrate("pg-npg", MIXTURE, 300))


def test_a_lone_name_is_a_list_or_a_pure_component():
    found = equilibria.equilibrate("pg-npg", "NPG", np.int64(300), phases="LIQUID")
    assert found.mole_fraction.sel(phase="LIQUID").item() == 1
    assert found.component.values.tolist() == ["NPG"]


def test_paths_and_sections_take_a_series():
    heated = equilibria.heating_curve("pg-npg", Series(MIXTURE), np.array([290, 300]))
    cooled = equilibria.scheil_cooling("pg-npg", Series(MIXTURE), step=np.int64(20))
    for path in heated, cooled:
        assert path.overall_composition.values == pytest.approx([0.3, 0.7])
    section = equilibria.isopleth("alkanes", "C16", Series({"C28": 1}), (340, 350))
    assert section.composition.values[[0, -1]].tolist() == [[1, 0], [0, 1]]


def test_activities_take_a_row_for_each_mixture():
    mixtures = {"PG": [0.3, 0.5], "NPG": [0.7, 0.5]}
    reference = {"PG": "ALPHA", "NPG": "BETA"}
    found = equilibria.activities(
        "pg-npg", DataFrame(mixtures), 300, reference=Series(reference)
    )
    assert found.mole_fraction.values.tolist() == [[0.3, 0.7], [0.5, 0.5]]
    plain = equilibria.activities("pg-npg", mixtures, 300, reference=reference)
    xr.testing.assert_equal(found, plain)


@pytest.mark.parametrize(
    "feed",
    [
        (PITCH,),
        (table(PITCH, "molar_mass", "mass_fraction").iloc[:, ::-1],),
        (PITCH.keys(), PITCH.values()),
    ],
)
def test_a_pitch_is_a_dict_or_a_table(feed):
    expected = pitch.flash([600, 1400], [0.4, 0.6], 700).mesophase_mass_fraction
    assert 0 < expected < 1
    assert pitch.flash(*feed, 700).mesophase_mass_fraction == expected


@pytest.mark.parametrize("feed", [WAX, table(WAX, "carbon_number", "mass_fraction")])
def test_a_wax_is_a_dict_or_a_table(feed):
    plain = wax.flash(list(WAX), list(WAX.values()), 280, solvents=[(140, 0.5)])
    found = wax.flash(feed, 280, solvents=(140, 0.5))
    assert 0 < found.solid_mass_fraction == plain.solid_mass_fraction


@pytest.mark.parametrize("form", [Series, lambda points: table(points, "T", "solid")])
def test_two_measured_points_are_not_taken_for_two_columns(form):
    measured, models = form({280: 0.2, 350: 0.1}), np.array(["won", "wilson"])
    _, sweep = wax.compare(WAX, 300, model=models, measured=measured)
    points = sweep.deviation["points"]
    assert {p["T_K"]: p["measured_mass_fraction"] for p in points} == {
        280: 0.2,
        350: 0.1,
    }


def test_coke_takes_a_row_and_a_growth_by_temperature():
    growth = {500: 2, 1000: 3}
    found = coke.calcine(DataFrame([ANALYSIS]), 600, growth=Series(growth))
    plain = coke.calcine(ANALYSIS, 600, growth=list(growth.items()))
    xr.testing.assert_equal(found, plain)


def test_viscosity_takes_tables_and_series():
    (best, *_), blend = viscosity.fit_curves(MELT.keys(), MELT.values()), {"SG1.17": 1}
    found = viscosity.sweep(points=table(MELT, "T", "viscosity"))
    assert found[0].coefficients == best.coefficients
    (mixed,) = viscosity.sweep(blend=Series(blend))
    assert mixed.viscosity(320) == viscosity.blend_curve("tar", blend).viscosity(320)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: equilibria.equilibrate("pg-npg", Series([3, 7]), 300), "by name"),
        (lambda: equilibria.equilibrate("pg-npg", ["PG", "NPG"], 300), "by name"),
        (
            lambda: equilibria.equilibrate("pg-npg", DataFrame([MIXTURE] * 2), 300),
            "one row",
        ),
        (lambda: equilibria.equilibrate("pg-npg", Series(1, ["PG"] * 2), 300), "once"),
        (
            lambda: equilibria.equilibrate("pg-npg", "PG", 300, pressure=[1]),
            "one finite",
        ),
        (
            lambda: equilibria.equilibrate("pg-npg", "PG", 300, phases=[1]),
            "list of names",
        ),
        (lambda: equilibria.heating_curve("pg-npg", "PG", rate=None), "heating rate"),
        (
            lambda: equilibria.activities("pg-npg", "PG", 300, reference="FCC"),
            "two names",
        ),
        (lambda: equilibria.krupkowski(MIXTURE, {("PG", "NPG"): 1}), "omega, m"),
        (lambda: pitch.flash([600, 1400], [0.3, 0.7]), "T must be given"),
        (lambda: pitch.flash(Series(PITCH), 700), "its index and itself"),
        (lambda: wax.flash(table(WAX, "carbon_number", "x"), 280), "mass_fraction"),
        (lambda: wax.read_feed(DataFrame()), "file's path, not a DataFrame"),
        (lambda: coke.closed(1600, ANALYSIS, n=[5, 10]), "`sweep` compares several"),
        (lambda: viscosity.tar_curve(np.array([1.19, 1.2])), "one finite number"),
        (lambda: viscosity.sweep(points=[1, 2, 3]), "pairs of K and Pa s"),
    ],
)
def test_what_cannot_work_says_what_is_wanted(call, message):
    with pytest.raises(InputError, match=message):
        call()
