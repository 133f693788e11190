"""Mishra's plastic crystals. The thesis's printed values, beside recorded ones."""

import functools

import pycalphad
import pytest
from pycalphad import variables as v
from validation.common import checks

import carbon_tdb
from carbon_tdb import ExtrapolationWarning
from carbon_tdb.equilibria import binary_diagram, equilibrate
from carbon_tdb.equilibria.points import mole_fractions
from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.equilibria.solver.transitions import transitions
from carbon_tdb.tdb.locations import database_path

WHOLE = (255, 560)
INVARIANTS = {
    "ampl-npg": [
        (293.38, "DELTA FCC BETA", [0.034, 0.706, 0.956]),
        (323.60, "DELTA BCC FCC", [0.022, 0.430, 0.562]),
        (370.07, "BCC LIQUID FCC", [0.438, 0.476, 0.554]),
    ],
    "pg-npg": [(298.69, "ALPHA FCC BETA", [0.625, 0.763, 0.917])],
    "pe-ampl": [
        (355.88, "ALPHA DELTA BCC", [0.353, 0.901, 0.952]),
        (428.66, "ALPHA FCC BCC", [0.175, 0.565, 0.649]),
        (499.81, "FCC BCC LIQUID", [0.214, 0.287, 0.329]),
    ],
    "pe-npg": [
        (311.30, "ALPHA FCC_NPG BETA", None),
        (435.87, "ALPHA FCC_PE FCC_NPG", None),
        (466.22, "FCC_PE FCC_NPG LIQUID", None),
    ],
    "pg-ampl": [
        (335.0, "ALPHA BCC DELTA", None),
        (335.3, "ALPHA FCC BCC", None),
        (383.7, "FCC BCC LIQUID", None),
    ],
    "pe-pg": [],
}


@functools.cache
def diagram(database, edge):
    return binary_diagram(database, edge.upper().split("-"), WHOLE)


def temperatures(result):
    return [reaction.T_K for reaction in result.invariants]


def edited(tmp_path, name, change):
    path = tmp_path / "edited.tdb"
    path.write_text(change(database_path(name).read_text()))
    return path


@pytest.mark.parametrize("name", INVARIANTS)
def test_invariants(name):
    found = diagram(name, name)
    for reaction, (T, phases, x) in zip(
        found.invariants, INVARIANTS[name], strict=True
    ):
        assert pytest.approx(T, abs=0.1) == reaction.T_K
        assert [phase.name for phase in reaction.phases] == phases.split()
        if x:
            second = [
                phase.composition[found.components[1]] for phase in reaction.phases
            ]
            assert second == pytest.approx(x, abs=0.003)


@pytest.mark.parametrize(
    ("database", "name", "expected"),
    [
        ("pe-pg", "PE", [(461.00, 41260), (532.86, 5050)]),
        ("pe-pg", "PG", [(354.11, 23120), (470.54, 5430)]),
        ("ampl-npg", "NPG", [(312.97, 13628), (402.12, 4739)]),
        ("ampl-npg", "AMPL", [(352.97, 23291), (384.27, 2978)]),
    ],
)
def test_pure_transitions(database, name, expected):
    pure = [
        r
        for r in diagram(database, database).pure_transitions
        if r.phases[0].composition[name] > 0.5
    ]
    for reaction, (T, heat) in zip(pure, expected, strict=True):
        assert pytest.approx(T, abs=0.1) == reaction.T_K
        below, above = equilibrate(
            database, {name: 1}, [reaction.T_K - 0.003, reaction.T_K + 0.003]
        ).enthalpy.values
        assert above - below == pytest.approx(heat, rel=0.002)


def test_a_liquid_that_melts_npg_at_399_k_gives_the_printed_eutectic(tmp_path):
    path = edited(
        tmp_path, "ampl-npg", lambda t: t.replace("+GNG_LIQ", "+GNG_LIQ-85+0.121178*T")
    )
    (T,) = temperatures(binary_diagram(path, ["AMPL", "NPG"], (360, 375)))
    printed = checks("plastic-crystals")["calculated"]["AMPL-NPG"][-1]
    assert pytest.approx(printed, abs=0.1) == T


def test_the_unoptimised_eutectoid_of_chapter_3(tmp_path):
    def ideal_with_heat_capacity(text):
        lines = [line for line in text.splitlines() if ",NG,PG;" not in line]
        more = "-0.236*T**2+1115.333*T-78441.09-138.041*T*LN(T)"
        return "\n".join(lines).replace("23120 -65.29*T", f"23120-65.29*T{more}")

    path = edited(tmp_path, "pg-npg", ideal_with_heat_capacity)
    found = binary_diagram(path, ["PG", "NPG"], (295, 315))
    assert temperatures(found) == pytest.approx([308.13], abs=0.1)


def test_stock_pycalphad_finds_the_gap_between_the_fcc_phases():
    db = pycalphad.Database(database_path("pe-npg"))
    conditions = {v.N: 1, v.P: 101325, v.T: 450, v.X("NG"): 0.6}
    result = pycalphad.equilibrium(
        db, ["NG", "PE"], list(db.phases), conditions
    ).squeeze()
    found = dict(zip(result.Phase.values[:2], result.X.values[:2, 0], strict=True))
    assert found == pytest.approx({"FCC_PE": 0.488, "FCC_NPG": 0.642}, abs=0.003)


@pytest.mark.parametrize(
    ("name", "x", "T", "phases"),
    [
        ("pe-npg-ampl", (0.25, 0.25, 0.5), 300, "ALPHA DELTA FCC_NPG"),
        ("pe-npg-ampl", (0.4, 0.4, 0.2), 300, "ALPHA FCC_NPG"),
        ("pe-pg-ampl", (0.1, 0.45, 0.45), 390, "FCC"),
    ],
)
def test_printed_ternary_points(name, x, T, phases):
    amounts = dict(zip(name.upper().split("-"), x, strict=True))
    assert list(equilibrate(name, amounts, T).phase.values) == phases.split()


@pytest.mark.parametrize(
    ("name", "fcc", "x", "events", "computed", "printed", "tolerance"),
    [
        (
            "pe-pg-npg",
            "FCC_PE",
            (0.5, 0.3, 0.2),
            ["-ALPHA", "+LIQUID", "-FCC_PE"],
            [435.7, 499.6, 506.8],
            [438, 501, 510],
            4,
        ),
        (
            "pe-pg-ampl",
            "FCC",
            (0.8, 0.1, 0.1),
            ["-DELTA", "+FCC", "-FCC"],
            [294.0, 419.6, 516.9],
            [298, 423, 517],
            5,
        ),
    ],
)
def test_ternary_heating(tmp_path, name, fcc, x, events, computed, printed, tolerance):
    def sequence(database):
        system = System(database, name.upper().split("-"))
        found = {}
        for step in transitions(system, mole_fractions(system, x), *WHOLE):
            below, above = set(step.below), set(step.above)
            found |= {f"-{p}": step.T_K for p in below - above}
            found |= {f"+{p}": step.T_K for p in above - below}
        return [found[event] for event in events]

    assert sequence(name) == pytest.approx(printed, abs=tolerance)
    # The recorded values kept the doubtful PE-PG term that our files leave out.
    terms = "".join(
        f"PARAMETER G({fcc},PE,PG;{order}) 1 {value}; 6000 N !\n"
        for order, value in enumerate([72.3, -522.7])
    )
    assert sequence(edited(tmp_path, name, lambda t: t + terms)) == pytest.approx(
        computed, abs=1
    )


@pytest.mark.parametrize(
    ("ternary", "edge", "tolerance"),
    [
        ("pe-pg-npg", "pe-pg", 0.01),
        ("pe-npg-ampl", "pe-ampl", 0.01),
        ("pe-npg-ampl", "ampl-npg", 0.01),
        ("pg-npg-ampl", "pg-npg", 0.2),
        ("pg-npg-ampl", "ampl-npg", 0.01),
        ("pe-pg-ampl", "pe-pg", 0.01),
        ("pe-pg-ampl", "pe-ampl", 0.01),
    ],
)
def test_an_edge_matches_its_binary(ternary, edge, tolerance):
    found, binary = diagram(ternary, edge), diagram(edge, edge)
    assert temperatures(found) == pytest.approx(temperatures(binary), abs=tolerance)
    for ours, theirs in zip(
        found.two_phase_fields, binary.two_phase_fields, strict=True
    ):
        assert [p[:3] for p in ours.phases] == [p[:3] for p in theirs.phases]
        assert ours.x[[0, -1]] == pytest.approx(theirs.x[[0, -1]], abs=0.01)


@pytest.mark.parametrize(
    ("ternary", "edge", "stated"),
    [
        ("pe-pg-npg", "pg-npg", ["417.7"]),
        ("pe-npg-ampl", "pe-npg", ["429", "485"]),
        ("pg-npg-ampl", "pg-ampl", ["333.4", "338.9", "383.8"]),
        ("pe-pg-ampl", "pg-ampl", ["331.3", "344.3", "384.0"]),
    ],
)
def test_the_header_tells_where_an_edge_departs(ternary, edge, stated):
    found, header = (
        temperatures(diagram(ternary, edge)),
        database_path(ternary).read_text(),
    )
    for T in stated:
        assert T in header
        assert min(abs(float(T) - one) for one in found) < (0.06 if "." in T else 0.5)


def test_merging_the_two_values_of_npg_moves_only_its_solubility():
    merged, binary = diagram("pe-pg-npg", "pe-npg"), diagram("pe-npg", "pe-npg")
    assert temperatures(merged) == pytest.approx(temperatures(binary), abs=0.1)
    solubility = [
        max(r.phases[0].composition["NPG"] for r in d.invariants[:2])
        for d in (merged, binary)
    ]
    assert solubility == pytest.approx([0.080, 0.062], abs=0.001)


def test_the_trusted_range():
    low, high = binary_diagram("pe-pg", ["PE", "PG"]).T_range_K
    assert WHOLE[0] <= low < high <= WHOLE[1]
    for T in (250, 570):
        with pytest.warns(ExtrapolationWarning):
            carbon_tdb.equilibrium("pe-pg", ["PE"], None, {v.T: T})
