import numpy as np
import pytest
from scipy.optimize import brentq
from small_systems import EUTECTIC, MELTING, compound, database, frozen, solubility

from carbon_tdb.equilibria import isopleth
from carbon_tdb.equilibria.points import equilibrium_at
from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.errors import ExtrapolationWarning, InputError
from carbon_tdb.plots import plot_isopleth


def freezing_point(elements):
    return brentq(lambda T: sum(solubility(e, T) for e in elements) - 1, 200, 500)


def changes(result, index):
    T = result["T"].values[:, index]
    return np.sort(T[np.isfinite(T)])


@pytest.fixture(scope="module")
def ideal():
    return isopleth(
        database(*EUTECTIC), {"A": 0.8, "B": 0.1, "C": 0.1}, {"A": 10, "B": 10, "C": 80}
    )


@pytest.fixture(scope="module")
def plastic():
    return isopleth(
        "pe-pg-npg", {"PE": 80, "NPG": 20}, {"PE": 60, "PG": 20, "NPG": 20}, (300, 445)
    )


def test_liquidus_and_eutectic_of_an_ideal_ternary_match_the_closed_form(ideal):
    liquid = ideal.isel(field=ideal.phases.values == "LIQUID")
    for T, x in zip(liquid.T_low.values[0], ideal.composition.values, strict=True):
        saturation = [v / solubility(e, T) for e, v in zip(MELTING, x, strict=True)]
        assert max(saturation) == pytest.approx(1, abs=1e-5)
    levels = ideal["T"].values[ideal.is_invariant.values]
    assert np.nanmax(levels, axis=0) == pytest.approx(freezing_point("ABC"), abs=1e-4)


def test_fields_fill_every_column(plastic):
    low, high = plastic.T_range_K
    heights = plastic.T_high - plastic.T_low
    assert heights.min() > 0
    assert heights.sum("field").values == pytest.approx(high - low)


def test_every_field_however_narrow_holds_the_phases_of_its_label(plastic):
    system = System("pe-pg-npg", plastic.component.values.tolist())
    assert "ALPHA + BETA + FCC_NPG" in plastic.phases  # under 1 K high
    for number in range(plastic.sizes["field"]):
        field = plastic.isel(field=number, position=slice(1, -1))
        at = np.flatnonzero(np.isfinite(field.T_low.values))
        if len(at):
            spot = field.isel(position=at[len(at) // 2])
            margin = min(0.01, float(spot.T_high - spot.T_low) / 3)
            for T in (float(spot.T_low) + margin, float(spot.T_high) - margin):
                found = equilibrium_at(system, spot.composition.values, T).phases
                assert " + ".join(p.name for p in found) == field.phases


def test_an_end_on_an_edge_has_the_invariants_of_its_binary(plastic):
    assert changes(plastic, 0)[:4] == pytest.approx([311.3] * 2 + [435.87] * 2, abs=0.1)


def test_a_section_between_two_components_is_their_binary():
    result = isopleth("ampl-npg", {"ampl": 1}, {"NPG": 1}, (322, 325))
    levels = result["T"].values[result.is_invariant.values]
    assert levels[np.isfinite(levels)] == pytest.approx(323.60, abs=0.02)
    reached = result.position.values[np.isfinite(levels).any(axis=0)]
    assert reached[[0, -1]] == pytest.approx([0.022, 0.562], abs=0.002)


def test_a_section_through_a_compound_has_no_false_fields():
    db = database(*EUTECTIC, compound("AB", frozen(480, 30000)))
    result = isopleth(db, {"A": 0.5, "B": 0.5}, {"C": 1}, (340, 460))
    coldest = result.phases.values[(result.T_low == 340).any("position").values]
    assert coldest.tolist() == ["AB + SOLID_C"]
    assert result.sizes["field"] == 6


def test_mass_amounts_and_figure():
    start, end = {"A": 50, "B": 50}, {"C": 100}
    result = isopleth(database(*EUTECTIC), start, end, (320, 345), basis="mass")
    assert result.composition.values[0] == pytest.approx([2 / 3, 1 / 3, 0])
    ax = plot_isopleth(result, celsius=True, basis="mass")
    assert ax.get_xlabel() == "Mass fraction of C"
    written = {text.get_text().replace("\n", " ") for text in ax.texts}
    assert {
        f"{freezing_point('ABC') - 273.15:.1f} °C",
        "SOLID_A + SOLID_B + SOLID_C",
    } <= written


def test_a_range_beyond_the_trusted_one_is_warned_of():
    with pytest.warns(ExtrapolationWarning, match="Above 560 K"):
        result = isopleth("pe-pg", {"PE": 1}, {"PG": 1}, (550, 570))
    assert result.phases.values.tolist() == ["LIQUID"]
    assert plot_isopleth(result).get_ylim() == (550, 570)


@pytest.mark.parametrize(
    ("end", "T", "message"),
    [
        ({"a": 100}, None, "different mixtures"),
        ({"B": -1}, None, "negative"),
        ({"B": 1}, (300, 300), "lowest and a highest"),
        ({"B": 0.5, "b": 0.5}, None, "once"),
    ],
)
def test_bad_input_is_refused(end, T, message):
    with pytest.raises(InputError, match=message):
        isopleth(database(*EUTECTIC), {"A": 1}, end, T)
