import json
import warnings
from importlib.resources import files

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import carbon_tdb
from carbon_tdb import InputError, InputWarning, check
from carbon_tdb.cli.main import main
from carbon_tdb.errors import ExtrapolationWarning
from carbon_tdb.tdb.locations import shipped_paths
from carbon_tdb.tdb.validity import warn_if_extrapolated

TEXT = """\
$ A made-up system in which A melts at 500 K and B at 600 K
TYPE_DEFINITION % SEQ * !
ELEMENT A SOLID 10 0 0 !
ELEMENT B SOLID 20 0 0 !
FUNCTION GA 200 +1000-2*T; 700 Y +300-T; 3000 N !
FUNCTION GB 200 +1200-2*T; 3000 N !
PHASE LIQUID % 1 1 !
CONSTITUENT LIQUID :A,B: !
PARAMETER G(LIQUID,A;0) 200 +GA; 3000 N !
PARAMETER G(LIQUID,B;0) 200 +GB; 3000 N !
PARAMETER G(LIQUID,A,B;1) 200 +50; 3000 N !
PHASE SOLID % 1 2 !
CONSTITUENT SOLID :A: !
PARAMETER G(SOLID,A;0) 200 +0; 3000 N !
"""
PUBLISHED = files("pycalphad") / "tests" / "databases"
GB = "+1200-2*T"
EXTRA = "PARAMETER G({}) 200 +1; 3000 N !\nPHASE SOLID"
CHAIN = "".join(f"FUNCTION F{i} 200 +F{i + 1}; 3000 N !\n" for i in range(40))

ERRORS = [
    ("FUNCTION GB", "FUNCTION GB 200 +1; 3000 N !\nFUNCTION GB", 7, "duplicate"),
    ("+GB;", "+GC;", 10, "GC is used but never defined"),
    ("+50; 3000", "+50; 100", 11, "from 200 to 100 K holds no"),
    (GB, "+GB", 6, "in a circle: GB > GB"),
    ("PHASE LIQUID", f"{CHAIN}PHASE LIQUID", 16, "more than 30 nested"),
    ("SEQ * !\n", "SEQ * ", 2, "runs into 'ELEMENT A"),
    ("+GA; 3000 N !", "+GA; 3000 N", 9, "has no '!'"),
    ("SOLID :A:", "SOLID :Z:", 13, "not declared"),
    ("PHASE SOLID", "FASE SOLID", 12, "not a valid TDB command"),
    (GB, "+9**9**9**9", 6, "exponent"),
    (GB, "+9**(99999999999)", 6, "exponent"),
    (GB, "(" * 51 + "T" + ")" * 51, 6, "over 50 deep"),
    (GB, "+T" * 10_000, 6, "over 20000 characters"),
    (GB, "+T.__class__()", 6, "command"),
    ("A,B;1", "A,A;1", 11, "names a species twice"),
    ("SOLID % 1 2", "SOLID % 1 0", 12, "zero sites"),
    ("ELEMENT B", "ELEMENT A SOLID 15 0 0 !\nELEMENT B", 4, "duplicate ELEMENT A"),
    ("200 +50", "50", 11, "lacks its lowest temperature"),
]
LOAD_WARNINGS = [
    ("-T; 3000", "-T; 700", 5, "from 700 to 700 K holds no"),
    ("SEQ * !", "SEQ *", 2, "has no '!'"),
    ("SOLID :A:", "SOLID :A,B:", 12, "no G parameter for B"),
    ("PHASE SOLID", EXTRA.format("LIQUID,A,B;1"), 12, "on line 11 too"),
    ("PHASE SOLID", EXTRA.format("LIQIUD,A,B;0"), 12, "phase LIQIUD is not declared"),
    ("PHASE SOLID", EXTRA.format("LIQUID,A,C;0"), 12, "species C is not declared"),
    ("PHASE SOLID", EXTRA.format("SOLID,A,B;0"), 12, "SOLID does not hold B"),
    ("PHASE SOLID", EXTRA.format("LIQUID,A:B;0"), 12, "sublattices of LIQUID is not 2"),
    ("PHASE SOLID", EXTRA.format("LIQUID,A;1"), 12, "order must be 0"),
    ("G(LIQUID,A,B;1)", "TC(LIQUID,A,B;1)", 11, "makes LIQUID magnetic"),
]
OTHER_WARNINGS = [
    ("!\nELEMENT B", "! ELEMENT B", 3, "drops the text after '!'"),
    ("+0; 3000 N !", "+0; 3000 N", 14, "last command has no '!'"),
    ("A,B;1", "B,A;1", 11, "by y(A) - y(B)"),
    ("GB", "GBLIQUID2", 6, "over Thermo-Calc's 8 characters"),
    (GB, GB + " " * 60, 6, "over Thermo-Calc's 78"),
    (GB, GB + "\n +0*T" * 420, 6, "over Thermo-Calc's 2000"),
    ("+300-T", "+310-T", 5, "GA jumps by 10 J/mol at 700 K"),
    (f"{GB}; 3000", f"{GB}; 2000", 6, "GB covers 200-2000 K"),
    # Per atom the solid is 2000 - 2T, which meets the liquid's 300 - T at 1700 K.
    ("+0; 3000", "+0; 1000 Y -4*T+4000; 3000", 14, "again from about 1705 K"),
]


@pytest.fixture
def written(tmp_path):
    def write(old="", new=""):
        assert old in TEXT
        (tmp_path / "user.tdb").write_text(TEXT.replace(old, new))
        return tmp_path / "user.tdb"

    return write


def cases(table):
    names = ("old", "new", "line", "words")
    return pytest.mark.parametrize(names, table, ids=[case[3] for case in table])


@cases(ERRORS)
def test_an_error_is_found_on_its_line_and_stops_the_system(
    written, old, new, line, words
):
    path = written(old, new)
    first = check(path)[0]
    assert (first.is_error, first.line) == (True, line)
    assert words in first.message
    with (
        pytest.raises(InputError, match=f"line {line}"),
        warnings.catch_warnings(action="ignore"),
    ):
        carbon_tdb.models_for(carbon_tdb.load(path), ["A", "B"])


@cases(LOAD_WARNINGS + OTHER_WARNINGS)
def test_a_warning_is_found_alone_on_its_line(written, old, new, line, words):
    found = check(written(old, new))
    (problem,) = [p for p in found if not p.message.startswith("OpenCalphad")]
    assert (problem.is_error, problem.line) == (False, line)
    assert words in problem.message


@cases(LOAD_WARNINGS)
def test_load_warns_of_what_changes_results(written, old, new, line, words):
    with pytest.warns(InputWarning, match=f"line {line}: .*{words}"):
        carbon_tdb.load(written(old, new))


def test_other_programs_descriptions_are_passed_over(written):
    extra = (
        "DATABASE_INFORMATION made up'\n by hand !\nBIBLIOGRAPHY X 'y' !\nPHASE SOLID"
    )
    assert check(written("PHASE SOLID", extra)) == []


def test_an_element_may_repeat_with_its_mass(written):
    assert check(written("ELEMENT B", "ELEMENT A BLANK 10.001 0 0 !\nELEMENT B")) == []


def test_a_temperature_past_a_parameters_range_is_warned_of(written):
    db = carbon_tdb.load(written("+50; 3000", "+50; 900"))
    with pytest.warns(ExtrapolationWarning) as caught:
        warn_if_extrapolated(db, ["A", "B"], [100, 1000])
    assert [str(w.message)[:11] for w in caught] == ["Below 200 K", "Above 900 K"]
    with warnings.catch_warnings(action="error"):
        warn_if_extrapolated(db, ["A", "B"], [200, 900])
        warn_if_extrapolated(db, ["A"], [1000])


def test_an_ionic_liquid_keeps_its_own_order():
    path = PUBLISHED / "zrlayalo.tdb"
    assert "O-2,ALO3/2;1" in path.read_text()
    assert not any("alphabetical" in p.message for p in check(path))


@pytest.mark.parametrize("name", sorted(shipped_paths().keys() - {"tar"}))
def test_shipped_databases_have_no_problem(name):
    assert check(shipped_paths()[name]) == []


def test_no_error_in_the_databases_that_come_with_pycalphad():
    # One lacks a function; the other has terms on which pycalphad's Model raises.
    paths = [p for p in PUBLISHED.iterdir() if p.name.endswith(".tdb")]
    paths = [p for p in paths if p.name not in ("COST507.tdb", "alnipt.tdb")]
    assert len(paths) > 50
    assert [(p.name, x) for p in paths for x in check(p) if x.is_error] == []


@settings(max_examples=150)
@given(
    st.lists(
        st.tuples(
            st.integers(0, len(TEXT)),
            st.integers(0, 12),
            st.text("!$;:,()*#&/+-. \n019ABENTYé", max_size=4),
        ),
        min_size=1,
        max_size=3,
    )
)
def test_damage_gives_problems_and_no_traceback(tmp_path_factory, edits):
    text = TEXT
    for start, length, insert in edits:
        text = text[:start] + insert + text[start + length :]
    path = tmp_path_factory.getbasetemp() / "damaged.tdb"
    path.write_text(text, encoding="utf-8")
    for problem in check(path):
        assert problem.line is None or 1 <= problem.line <= text.count("\n") + 1


@pytest.mark.parametrize(
    ("old", "new", "code", "found"),
    [
        ("", "", 0, []),
        ("A,B;1", "B,A;1", 0, [(11, "warning")]),
        ("+GB;", "+GC;", 2, [(10, "error")]),
        (
            "CONSTITUENT SOLID",
            "CONSTITUENT SLOID",
            2,
            [(12, "error"), (13, "error"), (13, "warning")],
        ),
    ],
)
def test_command(capsys, written, old, new, code, found):
    with pytest.raises(SystemExit) as stop:
        main(["check", str(written(old, new)), "--json"])
    problems = json.loads(capsys.readouterr().out)["problems"]
    assert stop.value.code == code
    assert [(p["line"], p["severity"]) for p in problems] == found
