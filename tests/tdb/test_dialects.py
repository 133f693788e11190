"""Other programs' commands, and faults that spoil only a part of a database."""

import copy
import math
import warnings
from importlib.resources import files

import pytest
from pycalphad import Database, calculate, equilibrium
from pycalphad import variables as v

import carbon_tdb
from carbon_tdb import InputError, InputWarning, check
from carbon_tdb.fitting.fit_data import read_fit_data

TEXT = """\
TYPE_DEFINITION % SEQ * !
ELEMENT A SOLID 10 0 0 !
ELEMENT B SOLID 20 0 0 !
ELEMENT C SOLID 30 0 0 !
FUNCTION GA 200 +1000-2*T; 3000 N !
PHASE LIQUID % 1 1 !
CONSTITUENT LIQUID :A,B,C: !
PARAMETER G(LIQUID,A;0) 200 +GA; 3000 N !
PARAMETER G(LIQUID,B;0) 200 +900*T**(-1); 3000 N !
PARAMETER G(LIQUID,C;0) 200 +0; 3000 N !
PARAMETER G(LIQUID,A,C;0) 200 +50; 3000 N !
PHASE SOLID % 2 1 1 !
CONSTITUENT SOLID :A:C: !
PARAMETER G(SOLID,A:C;0) 200 -9000; 3000 N !
"""
SOLID = "PHASE SOLID %"
AMENDED = "TYPE_DEF X {} !\nPHASE SOLID %X"
PUBLISHED = files("pycalphad") / "tests" / "databases"


@pytest.fixture
def written(tmp_path):
    def write(*edits):
        text = TEXT
        for old, new in zip(edits[::2], edits[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "user.tdb").write_text(text)
        return tmp_path / "user.tdb"

    return write


def solved(db, second):
    conditions = {v.N: 1, v.P: 1e5, v.T: 600, v.X(second): 0.4}
    return equilibrium(db, ["A", second], list(db.phases), conditions).GM.item()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (SOLID, f"{command} !\n{SOLID}")
        for command in (
            "DATABASE_INFO 'made up'",
            "VERSION 3",
            "TEMP-LIM 298.15 6000",
            "DEFINE-SYSTEM-DEFAULT ELEMENT 2",
            "DEFAULT_COMMAND DEF_SYS_ELEMENT VA /-",
            "ZERO_VOLUME_SPECIES VA C",
            "REFERENCE_ELEMENT A",
            "ADD_COMPOSITION_SET SOLID :A:C:",
            "PARAMETER HMVA(SOLID,*;0) 273 +160000; 6000 N",
            "FUNCTION GA 200 +1000-2*T; 3000 N",
        )
    ]
    + [
        (SOLID, AMENDED.format("GES A_P_D SOLID DEFAULT_STABLE 1")),
        (SOLID, AMENDED.format("IF((A OR B) AND C) THEN GES A_P_D @ COMP-SETS,, A:C")),
        (SOLID, AMENDED.format("IF (A) THEN TDB RESTORE_PHASE SOLID")),
        ("+1000-2*T", "1.0D+03-2*T"),
        ("T**(-1)", "T**(-01)"),
        ("+GA; 3000 N", "GA#; 3.0E+03 N REF:TWO WORDS"),
        ("SOLID 10 0", "SOLID 1.0+01 0"),
        ("2 1 1 !", "2 1 1 > A line compound. >> 5 !"),
        (":A:C: !", ": A% : C : > >> 1 !"),
        (":A,B,C: !", ":A,B: !\nADD_CONST LIQUID :C: !"),
        ("-9000; 3000 N !\n", "-9000; 3000 N !\nA00201-0 unary\nA. Author (1991); 15"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*is passed over")
def test_what_changes_no_energy_is_taken(written, old, new):
    assert carbon_tdb.load(written(old, new)) == Database.from_string(TEXT, fmt="tdb")


def test_commands_may_come_in_any_order(written):
    path = written(TEXT, "\n".join(reversed(TEXT.splitlines())))
    expected = solved(Database.from_string(TEXT, fmt="tdb"), "C")
    assert solved(carbon_tdb.load(path), "C") == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("+1000.-2*T; 3000 N", -200),  # pycalphad alone takes +1000. for the limit
        (",, 1000-2*T;,, N", -200),
        ("200 5; 500 Y NEXT; 3000 N", 7),
        ("200 +RTLNP; 3000 N", 8.3145 * 600 * math.log(2)),
    ],
)
@pytest.mark.filterwarnings("ignore:.*RTLNP")
def test_spellings_of_ranges_give_the_value_meant(written, body, expected):
    db = carbon_tdb.load(
        written("200 +1000-2*T; 3000 N", f"{body} !\nFUNCTION NEXT 200 7; 3000 N")
    )
    G = calculate(db, ["A"], "LIQUID", T=600, P=2e5, N=1).GM.item()
    assert pytest.approx(expected) == G


CONFINED = [
    ("+50;", "+50+GAC;", 11, "GAC is used but never defined"),
    ("G(LIQUID,A,C;0) 200 +50", "TC(LIQUID,A,C;0) 200 +TAC", 11, "TAC is used"),
    ("+50; 3000", "+50; 3000.00.00", 11, "follows the last range"),
    ("+50; 3000", "+50; Y +60; 3000", 11, "must end with its upper limit"),
    ("+50; 3000", "+50; 900 N +60; 3000", 11, "must end with its upper limit"),
    ("200 +50;", "-1 +50;", 11, "those of pressure"),
    ("+50;", "+0X10;", 11, "not mathematics"),
    ("+50;", "+3*GEIN(400);", 11, "no function GEIN()"),
    ("+50;", "+__IMPORT__('OS').GETPID();", 11, "not mathematics"),
    ("+50;", "+EVAL(T);", 11, "no function EVAL()"),
    ("+50;", "+LN(T;", 11, "do not pair up"),
    ("G(LIQUID,A,C;0)", "LNTH(LIQUID,A,C;0)", 11, "no parameter LNTH"),
    ("+50;", "+50*I;", 11, "not real"),
    ("+50;", "+((9**999*1)**999*1)**999;", 11, "infinite"),
    ("+50;", "+50/0;", 11, "cannot be worked out"),
    ("+50; 3000 N !", "+50; 3000 N", 11, "has no '!'"),
    ("G(LIQUID,A,C;0)", "G(LIQUID;A,C;0)", 11, "Begin it as"),
    ("G(LIQUID,A,C;0)", "G(LIQUID A,C;0)", 11, "not a valid TDB command"),
    ("G(LIQUID,A,C;0)", "G(LIQUID,A,C;0", 11, "Begin it as"),
    ("G(LIQUID,A,C;0)", "G(LIQUID,C,*;0)", 11, "no * beside a species"),
    ("PARAMETER G(LIQUID,A,C", "PARAMTER G(LIQUID,A,C", 11, "Mend its first word"),
    ("CONSTITUENT SOLID :A:C: !", "", 12, "no CONSTITUENT"),
    (":A:C: !", ":A:C:C: !", 12, "2 numbers of sites"),
    (":A:C: !", ":A:Z: !", 13, "Z is not declared"),
    (":A:C: !", ":A:C: !\nCONSTITUENT SOLID :B:C: !", 14, "duplicate CONSTITUENT"),
    (SOLID, AMENDED.format("GES A_P_D SOLID DIS_PART FCC"), 12, "FCC is not declared"),
    (SOLID, "PHASE SOLID:Q %", 12, "phase option :Q"),
    (SOLID, AMENDED.format("GES A_P_D @ MAGNETIC -1 0."), 12, "structure factor"),
    (SOLID, "PHASE SOLID:F %", 12, "permutes"),
    (
        SOLID,
        AMENDED.format("GES A_P_D SOLID EXCESS_MODEL LEGENDRE"),
        12,
        "EXCESS_MODEL",
    ),
    (SOLID, AMENDED.format("IF (A) THEN GES A_P_D @ MAGNETIC -1 0.4"), 12, "under IF"),
    (
        SOLID,
        f"ATTACH_CONTRIBUTION SOLID LIQUID ORDER_DISORDER !\n{SOLID}",
        12,
        "ATTACH",
    ),
]


@pytest.mark.parametrize(("old", "new", "line", "words"), CONFINED)
def test_a_fault_stops_only_the_systems_that_touch_it(written, old, new, line, words):
    edits = [old, new]
    if "TC(" in new:
        magnetic = "TYPE_DEF M GES A_P_D LIQUID MAGNETIC -1,0.4 ! PHASE LIQUID %M"
        moment = "! PARAMETER BM(LIQUID,A;0) 200 +2; 3000 N !\nPHASE SOLID"
        edits += ["PHASE LIQUID %", magnetic, "!\nPHASE SOLID", moment]
    path = written(*edits)
    (error,) = [problem for problem in check(path) if problem.is_error]
    assert (error.line, words in error.message) == (line, True)
    with pytest.warns(InputWarning, match=f"line {line}: .*will stop"):
        db = carbon_tdb.load(path)
    assert list(carbon_tdb.models_for(db, ["A", "B"])) == ["LIQUID"]
    with pytest.raises(InputError, match=f"on line {line} of the database"):
        carbon_tdb.models_for(db, ["A", "C"])
    with pytest.raises(RuntimeError, match=f"ON_LINE_{line}"):
        solved(db, "C")


def test_a_stop_survives_copying_and_writing_and_leaves_the_rest_exact(written):
    with pytest.warns(InputWarning):
        db = carbon_tdb.load(written("+50;", "+GAC;"))
    assert solved(db, "B") == solved(Database.from_string(TEXT, fmt="tdb"), "B")
    rewritten = Database.from_string(db.to_string(fmt="tdb"), fmt="tdb")
    for other in (copy.deepcopy(db), rewritten):
        with pytest.raises(RuntimeError, match="UNDEFINED_GAC"):
            solved(other, "C")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (SOLID, f"TABLE X 1 2 1 5 6 !\n{SOLID}", "has no TABLE"),
        (SOLID, f"COMPOUND_PHASE AC % A1C1 !\n{SOLID}", "has no COMPOUND_PHASE"),
        ("SEQ *", "SEQ MORE.TDB", "in another file"),
        (SOLID, f"FUNCTION E 200 +5; 3000 N !\n{SOLID}", "own meaning for E"),
        (SOLID, f"FUNCTION R 200 +1.987; 3000 N !\n{SOLID}", "own meaning for R"),
        ("+50; 3000 N !", "+50; 3000 N PARAM G(LIQUID A B) 1 2; 9 N !", "each range"),
    ],
)
def test_a_fault_of_unknown_reach_refuses_the_file(written, old, new, words):
    with pytest.raises(InputError, match=rf"line \d+: .*{words}"):
        carbon_tdb.load(written(old, new))


def test_every_unreadable_command_is_listed(written):
    path = written(
        *("ELEMENT B", "ELEMNT B"),
        *("+1000-2*T", "+1000-2*"),
        *("+900*T", "+900/0*T"),
        *("PARAMETER G(LIQUID,C", "PARAMTER G(LIQUID,C"),
        *("SOLID :A:C:", "SOLID :A:Z:"),
    )
    assert [p.line for p in check(path) if p.is_error] == [3, 5, 7, 9, 10, 13]
    with pytest.raises(InputError, match=r"line 3: this is not a valid"):
        carbon_tdb.load(path)


def test_phases_that_thermo_calc_rejects_are_named(written):
    path = written(SOLID, f"DEFAULT-COM REJECT_PHASE SOLID !\n{SOLID}")
    with pytest.warns(InputWarning, match="line 12: Thermo-Calc leaves out SOLID"):
        carbon_tdb.load(path)


def test_a_fit_names_the_fault_that_its_data_touch(written, tmp_path):
    with pytest.warns(InputWarning):
        db = carbon_tdb.load(written("+50;", "+GAC;"))
    (tmp_path / "data.csv").write_text("T (K),x(A),x(C),transition\n600,.5,.5,liquidus")
    with pytest.raises(InputError, match="undefined function GAC on line 11"):
        read_fit_data(tmp_path / "data.csv", db)


def test_a_missing_end_member_is_named_with_the_system_that_needs_it(written):
    with pytest.warns(InputWarning):
        db = carbon_tdb.load(written(":A:C:", ":A,B:C:"))
    with warnings.catch_warnings(action="error"):
        carbon_tdb.models_for(db, ["A", "C"])
    with pytest.warns(InputWarning, match="SOLID has no G parameter for B:C"):
        carbon_tdb.models_for(db, ["B", "C"])


@pytest.mark.filterwarnings("ignore::carbon_tdb.InputWarning")
def test_cost_507_opens_and_stops_only_where_it_lacks_a_function():
    with pytest.warns(InputWarning, match="line 8755: the function ALTAB2"):
        db = carbon_tdb.load(PUBLISHED / "COST507.tdb")
    assert carbon_tdb.models_for(db, ["AL", "TI"], ["BCC_B2"])
    with pytest.raises(InputError, match="undefined function ALTAB2 on line 8755"):
        carbon_tdb.models_for(db, ["AL", "TA", "TI"], ["BCC_B2"])
