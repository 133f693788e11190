import numpy as np
import pytest
from matplotlib.path import Path
from small_systems import EUTECTIC, alloy, database, solubility, solution

from carbon_tdb import InputError
from carbon_tdb.equilibria import isotherm
from carbon_tdb.equilibria.diagrams.ternary import map_isotherm
from carbon_tdb.equilibria.points import equilibrium_at
from carbon_tdb.equilibria.solver.system import System

PITCH = ["M500", "M1200", "M1600"]


def corners(triangle):
    return np.array([list(phase.composition.values()) for phase in triangle.phases])


def phases_drawn_at(section, x):
    ties = (np.vstack([f.x[:, 0], f.x[::-1, 1]]) for f in section.two_phase_fields)
    count = 1 + sum(Path(outline[:, 1:]).contains_point(x[1:]) for outline in ties)
    triangles = map(corners, section.invariants)
    return count + 2 * sum(Path(t[:, 1:]).contains_point(x[1:]) for t in triangles)


def test_a_narrow_field_is_one_field_from_side_to_side():
    (field,) = isotherm("pitch-ternary", PITCH, 800).two_phase_fields
    assert field.phases == ("LIQUID", "MESOPHASE")
    ends = field.x[[0, -1]]
    (binary,) = ends[ends[:, 0, 1] < 1e-9]
    assert binary[:, 2] == pytest.approx([0.009, 0.681], abs=0.004)
    assert (ends[:, 0, 0] < 1e-9).sum() == 1


def test_ideal_solubilities_give_the_triangle():
    section = isotherm(database(*EUTECTIC), ["A", "B", "C"], 360)
    b, c = solubility("B", 360), solubility("C", 360)
    (triangle,) = section.invariants
    assert [p.name for p in triangle.phases] == ["LIQUID", "SOLID_B", "SOLID_C"]
    assert corners(triangle)[0] == pytest.approx([1 - b - c, b, c], abs=1e-7)
    with_b, with_c = section.two_phase_fields
    assert with_b.x[:, 0, 1] == pytest.approx(b, abs=1e-7)
    assert with_c.x[:, 0, 2] == pytest.approx(c, abs=1e-7)


def test_three_solids_alone_are_one_triangle():
    section = isotherm(database(*EUTECTIC), ["A", "B", "C"], 250)
    assert corners(*section.invariants) == pytest.approx(np.eye(3))
    assert not section.two_phase_fields


@pytest.mark.parametrize(
    ("source", "components", "T", "triangles"),
    [
        (lambda: "pitch-ternary", PITCH, 870, 1),
        (lambda: alloy("crtiv_ghosh.tdb"), ["CR", "TI", "V"], 900, 2),
        (
            lambda: database(
                solution(
                    "LIQUID", dict.fromkeys("ABC", 0), AB=12000, AC=12000, BC=12000
                )
            ),
            ["A", "B", "C"],
            480,
            1,
        ),
    ],
)
def test_fields_agree_with_point_equilibria(source, components, T, triangles):
    system = System(source(), components)
    section = map_isotherm(system, T)
    assert len(section.invariants) == triangles
    for x in np.random.default_rng(3).dirichlet([1, 1, 1], 12):
        assert phases_drawn_at(section, x) == len(equilibrium_at(system, x, T).phases)
    for field in section.two_phase_fields:
        tie = field.x[len(field.x) // 2]
        point = equilibrium_at(system, tie.mean(axis=0), T)
        amounts = [phase.mole_fraction for phase in point.phases]
        assert amounts == pytest.approx([0.5, 0.5], abs=1e-5)


def test_an_isotherm_has_three_components_and_one_temperature():
    with pytest.raises(InputError, match="three components"):
        isotherm(database(*EUTECTIC), ["A", "B"], 300)
    with pytest.raises(InputError, match="one temperature"):
        isotherm(database(*EUTECTIC), ["A", "B", "C"], [300, 400])
