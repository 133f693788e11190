import numpy as np
import pytest
from scipy.optimize import brentq
from small_systems import EUTECTIC, alloy, database, frozen, solubility, solution

from carbon_tdb.equilibria import liquidus_projection
from carbon_tdb.equilibria.diagrams.freezing import Freezer
from carbon_tdb.equilibria.points import equilibrium_at
from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.errors import CarbonTdbWarning, InputError
from carbon_tdb.plots import plot_liquidus

ABC = ["A", "B", "C"]


def eutectic(elements):
    return brentq(lambda T: sum(solubility(e, T) for e in elements) - 1, 200, 500)


@pytest.fixture(scope="module")
def ideal():
    return liquidus_projection(database(*EUTECTIC), ABC)


def test_ideal_surface_matches_the_closed_form(ideal):
    limits = [[solubility(e, T) for e in ABC] for T in ideal["T"].values]
    saturation = ideal.composition.values / limits
    assert saturation.max(axis=1) == pytest.approx(1, abs=1e-5)
    expected = [f"SOLID_{ABC[i]}" for i in saturation.argmax(axis=1)]
    assert ideal.primary_phase.values.tolist() == expected


def test_valleys_run_from_the_binary_eutectics_to_the_ternary_one(ideal):
    T = eutectic(ABC)
    assert ideal.invariant_T.values == pytest.approx([T], abs=1e-6)
    assert ideal.invariant_type.values.tolist() == ["eutectic"]
    melt = ideal.invariant_composition.values[0, 0]
    assert melt == pytest.approx([solubility(e, T) for e in ABC], abs=1e-8)
    for pair, line in zip(("AB", "AC", "BC"), ideal.boundary_T.values, strict=True):
        ends = line[np.isfinite(line)][[0, -1]]
        assert ends == pytest.approx([eutectic(pair), T], abs=0.01)


def test_figure_names_fields_and_invariants(ideal):
    ax = plot_liquidus(ideal, celsius=True, basis="mass")
    key = f"E1  {eutectic(ABC) - 273.15:.1f} °C"
    assert {"SOLID_A", "SOLID_B", "SOLID_C", key} <= {t.get_text() for t in ax.texts}


def test_plastic_crystals_agree_with_the_binary_and_with_checked_points():
    names = ["PE", "PG", "NPG"]
    result, system = liquidus_projection("pe-pg-npg", names), System("pe-pg-npg", names)
    assert result.boundary_phases.values.tolist() == ["FCC_NPG + FCC_PE"]
    assert result.boundary_T.values[0, 0] == pytest.approx(466.22, abs=0.02)
    inner = np.flatnonzero(result.composition.values.min(axis=1) > 0)
    for index in np.random.default_rng(0).choice(inner, 8):
        point = result.isel(point=index)
        above, below = (
            [p.name for p in equilibrium_at(system, point.composition.values, T).phases]
            for T in float(point["T"]) + np.array([1e-3, -1e-3])
        )
        assert above == ["LIQUID"]
        assert point.primary_phase.item() in below


def test_an_ordered_solid_is_found_beside_its_disordered_state():
    system = System(alloy("alcrni.tdb"), ["AL", "CR", "NI"])
    feeds = np.array([[24, 3, 5], [23, 4, 5], [6, 10, 16]]) / 32
    for feed, T in zip(feeds, Freezer(system).by_cooling(feeds).T, strict=True):
        above, below = (
            equilibrium_at(system, feed, T + step) for step in (1e-3, -1e-3)
        )
        assert list(above.amounts) == ["LIQUID"]
        assert list(below.amounts) == ["B2", "LIQUID"]


def test_a_gap_in_one_solid_is_a_boundary():
    energies = {e: frozen(400, 12000) for e in ABC}
    db = database(EUTECTIC[0], solution("SOLID", energies, AB=12000))
    result = liquidus_projection(db, ABC)
    assert result.boundary_phases.values.tolist() == ["SOLID + SOLID"]
    a, b, _ = result.boundary_composition.values[0].T
    assert a == pytest.approx(b, abs=1e-4)


def test_a_liquid_that_splits_is_marked_and_warned_of():
    liquid = solution("LIQUID", dict.fromkeys(ABC, 0), AB=10000)
    with pytest.warns(CarbonTdbWarning, match="splits in two"):
        result = liquidus_projection(database(liquid, *EUTECTIC[1:]), ABC)
    splits = result.liquid_splits.values
    assert splits[(result.composition.values == [0.5, 0.5, 0]).all(axis=1)].item()
    assert (np.isnan(result["T"].values) == splits).all()


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="three components"):
        liquidus_projection("pe-pg", ["PE", "PG"])
    with pytest.raises(InputError, match="needs a liquid and a solid"):
        liquidus_projection(database(*EUTECTIC[1:]), ABC)
