import numpy as np
import pytest
from pycalphad import variables as v
from scheil import simulate_scheil_solidification
from scipy.optimize import brentq
from small_systems import (
    EUTECTIC,
    IDEAL_LIQUID,
    MELTING,
    R,
    alloy,
    database,
    frozen,
    solubility,
    solution,
    text,
)

from carbon_tdb import CarbonTdbWarning, InputError, with_extrapolation
from carbon_tdb.equilibria import scheil_cooling
from carbon_tdb.equilibria.paths.solidification import (
    cooling_steps,
    first_step,
)
from carbon_tdb.equilibria.solver.system import System

EUTECTIC_T = brentq(lambda T: solubility("A", T) + solubility("B", T) - 1, 200, 500)


def test_pure_solids_follow_the_lever_rule_down_to_the_eutectic():
    result = scheil_cooling(database(*EUTECTIC), {"A": 0.5, "C": 0, "B": 0.5}, step=10)
    assert result.attrs["converged"]
    assert solubility("B", result.attrs["liquidus_K"]) == pytest.approx(0.5, abs=1e-5)
    for key in ("end_K", "equilibrium_solidus_K"):
        assert result.attrs[key] == pytest.approx(EUTECTIC_T, abs=2e-3)
    x = np.array([solubility("B", T) for T in result["T"].values[1:-1]])
    solid = result.solid_mole_fraction.values[1:-1]
    assert solid == pytest.approx(1 - 0.5 / (1 - x), abs=1e-6)
    final = result.mass_fraction.isel(T=-1).sel(phase=["SOLID_A", "SOLID_B"])
    assert final.values == pytest.approx([1 / 3, 2 / 3], abs=1e-6)


def test_a_constant_partition_ratio_gives_the_scheil_equation():
    k, x0 = 0.3, 0.05
    energies = {"A": frozen(*MELTING["A"]), "B": f"{-R * np.log(k):.9f}*T"}
    system = System(database(IDEAL_LIQUID, solution("S", energies)), ["A", "B"])
    top = brentq(lambda T: solubility("A", T) * (1 - k * x0) - (1 - x0), 300, 350)
    start = first_step(system, np.array([1 - x0, x0]), top + 1e-4)

    def error(size):
        *_, last = cooling_steps(system, start, size, top - 4)
        liquid = last.melt.sum()
        return last.melt[1] / (x0 * liquid**k) - 1

    # The error is of first order in the step, and vanishes with it.
    coarse, fine = error(0.2), error(0.1)
    assert abs(fine) < 0.01
    assert 2 * fine - coarse == pytest.approx(0, abs=5e-4)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("db", "elements", "x", "step"),
    [
        (database(*EUTECTIC), ["A", "B"], 0.5, 10.0),
        (alloy("alzn_mey.tdb"), ["AL", "ZN"], 0.3, 15.0),
    ],
)
def test_the_path_is_that_of_the_scheil_package(db, elements, x, step):
    ours = scheil_cooling(db, dict(zip(elements, (1 - x, x), strict=True)), step=step)
    system = System(db, elements)
    theirs = simulate_scheil_solidification(
        db,
        system.pycalphad_components,
        list(system.models),
        {v.X(elements[1]): x},
        ours["T"].values[1],
        step_temperature=step,
    )
    # Its first row is a placeholder, and it shortens its steps before a eutectic.
    steps = slice(1, 9)
    assert theirs.temperatures[steps] == pytest.approx(ours["T"].values[steps])
    solid = ours.solid_mole_fraction.values[steps]
    assert theirs.fraction_solid[steps] == pytest.approx(solid, abs=1e-6)
    melt = ours.composition.sel(phase="LIQUID").values[steps, 1]
    liquid = theirs.phase_compositions["LIQUID"][elements[1]]
    assert liquid[steps] == pytest.approx(melt, abs=1e-6)


def test_the_models_of_the_database_are_used():
    liquid = solution("LIQUID", dict.fromkeys("ABC", 0))
    odd = "PARAMETER L(LIQUID,A,B;1) 1 3000; 9000 N !"
    plain = database(liquid, odd, *EUTECTIC[1:])
    feed = np.array([0.2, 0.5, 0.3])
    kohler = System(with_extrapolation(plain, "kohler"), ["A", "B", "C"])
    result = scheil_cooling(kohler.db, kohler.named(feed), step=20)
    at = result.isel(T=2)
    T, x = float(at["T"]), at.composition.sel(phase="LIQUID").values

    def saturation(excess):
        def total(n):
            return n.sum() * excess(*(n[:2] / n.sum()))

        shift = np.array([0, 1e-6, 0])
        potential = (total(x + shift) - total(x - shift)) / 2e-6
        return x[1] * np.exp(potential / (R * T)) / solubility("B", T)

    assert saturation(lambda a, b: 3000 * a * b * (a - b) / (a + b)) == pytest.approx(1)
    assert abs(saturation(lambda a, b: 3000 * a * b * (a - b)) - 1) > 0.01


def test_a_pure_component_freezes_at_its_melting_point():
    result = scheil_cooling("pe-pg", {"PG": 1})
    assert result["T"].values == pytest.approx(470.54, abs=0.01)
    assert result.solid_mole_fraction.values[[0, -1]].tolist() == [0, 1]


def test_liquid_left_at_the_trusted_limit_is_reported(tmp_path):
    path = tmp_path / "warm.tdb"
    path.write_text(text("FUNCTION TRUSTTLO 1 420; 6000 N !", *EUTECTIC))
    with pytest.warns(CarbonTdbWarning, match="still liquid at 420 K"):
        result = scheil_cooling(path, {"A": 0.5, "B": 0.5}, step=10)
    assert (result.attrs["converged"], result.attrs["end_K"]) == (0, 420)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"phases": ["SOLID_A"]}, "needs a liquid"),
        ({"phases": ["LIQUID"]}, "no liquidus"),
        ({"step": 0}, "the step must"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        scheil_cooling(database(*EUTECTIC), {"A": 1}, **options)
