"""Files with the slips and spellings of published ones give the energies meant."""

import math
import time
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pycalphad import Database, calculate

import carbon_tdb
from carbon_tdb import CarbonTdbError, InputError, InputWarning, check
from carbon_tdb.cli.main import main
from carbon_tdb.equilibria import equilibrate
from carbon_tdb.exchange import exported

TEXT = """\
TYPE_DEFINITION % SEQ * !
ELEMENT VA VACUUM 0 0 0 !
ELEMENT C SOLID 12 0 0 !
ELEMENT N GAS 14 0 0 !
ELEMENT O GAS 16 0 0 !
SPECIES DIOXIDE C1O2 !
FUNCTION GMELT 200 +9000-10*T; 3000 N !
PHASE LIQUID % 1 1 !
CONSTITUENT LIQUID :C,DIOXIDE,N,O: !
PARAMETER G(LIQUID,C;0) 200 +GMELT; 3000 N !
PARAMETER G(LIQUID,DIOXIDE;0) 200 -900*LN(T); 3000 N !
PARAMETER G(LIQUID,N;0) 200 +0; 3000 N !
PARAMETER G(LIQUID,O;0) 200 +0; 3000 N !
PARAMETER G(LIQUID,C,N,O;0) 200 -10000; 3000 N !
PARAMETER G(LIQUID,C,N,O;1) 200 +30000; 3000 N !
PHASE SOLID % 2 2 1 !
CONSTITUENT SOLID :C,N,O:C,VA: !
PARAMETER G(SOLID,*:*;0) 200 +500; 3000 N !
"""
END = "PHASE SOLID"
ALL = ["C", "N", "O", "VA"]


@pytest.fixture
def written(tmp_path):
    def write(old, new):
        assert old in TEXT
        (tmp_path / "user.tdb").write_text(TEXT.replace(old, new, 1))
        return tmp_path / "user.tdb"

    return write


def energies(db):
    result = calculate(db, ALL, ["LIQUID", "SOLID"], T=700, P=1e5, N=1, pdens=3)
    return np.concatenate([result.GM.values.ravel(), result.X.values.ravel()])


def added(head, value):
    return END, f"PARAMETER {head} 200 {value}; 3000 N !\n{END}"


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("C1O2", "CO2", 6, "read as C1O2"),
        ("C1O2", "OCO", 6, "read as O2C1"),
        ("C1O2", "C1O1O1", 6, "read as C1O2"),
        ("G(LIQUID,C,N,O;1)", "L(LIQUID,O,C,N;1)", 15, "both G and L"),
        ("G(LIQUID,C,N,O;0)", "L(LIQUID,C,N,O;0)", 14, "both G and L"),
        ("LN(T)", "LOG(T)", 11, "base 10"),
        (*added("G(SOLID,C,N,O:C,VA;0)", "0.0"), 16, "It is zero"),
        (*added("G(LIQUID,C,N,O;3)", "+0"), 16, "It is zero"),
        ("LIQUID % 1 1", "LIQUID % 1 1 3", 8, "more numbers of sites"),
        ("200 +GMELT;", "200 +5; 200 Y +GMELT;", 10, "from 200 to 200 K"),
        ("200 +GMELT;", "298.15 +5; 234 Y +GMELT;", 10, "from 298.15 to 234 K"),
        ("+GMELT; 3000 N", "+GMELT; 200 N", 10, "no upper limit"),
        ("+GMELT; 3000 N", "+GMELT; 3000 N A\0B", 10, "not text"),
        (END, f"$ a note \0\0\n{END}", 16, "not text"),
        ("SOLID 12 0 0", "SOLID 12 0", 3, "three numbers"),
        (END, f"DEFINE_SYSTEM_DEFAULT ELEMENT 2\n{END}", 16, "has no '!'"),
        (END, f"Now the solid\n{END}", 16, "is no command"),
        (*added("ETA(LIQUID,C;0)", "+1"), 16, "passed over"),
        (*added("G(LIQ,C,N;0)", "+1"), 16, "short for LIQUID in OpenCalphad"),
        ("+GMELT; 3000 N", "+GMELT; ,, 07ABC", None, ""),
        ("+GMELT; 3000 N", "+GMELT;,,N 91DIN", None, ""),
        ("+GMELT; 3000 N", "+GMELT; , 12", None, ""),
        (*added("MQ&C(LIQUID,C;0)", "-30000"), None, ""),
    ],
)
@pytest.mark.filterwarnings("ignore::carbon_tdb.CarbonTdbWarning")
def test_a_slip_is_named_and_changes_no_energy(written, old, new, line, words):
    path, meant = written(old, new), energies(Database(TEXT))
    problems = [p for p in check(path) if "uses it over" not in p.message]
    assert not any(problem.is_error for problem in problems)
    assert {p.line for p in problems if words in p.message} == {line} - {None}
    np.testing.assert_allclose(energies(carbon_tdb.load(path)), meant)
    stock = Database(exported(path, portable=True).text)
    np.testing.assert_allclose(energies(stock), meant)


def test_a_command_only_warns_of_a_stray_nul(written, capsys):
    path = written(END, f"$ a note \0\n{END}")
    with pytest.raises(SystemExit) as stop:
        main(["equilibrium", str(path), "C=0.6", "N=0.4", "-T", "700K"])
    assert stop.value.code == 0
    assert "line 16: this line holds" in capsys.readouterr().err


def test_an_element_of_two_letters_keeps_its_meaning(written):
    path = written("SPECIES", "ELEMENT CO FCC 59 0 0 !\nSPECIES DIMER CO2 !\nSPECIES")
    (dimer,) = [s for s in carbon_tdb.load(path).species if s.name == "DIMER"]
    assert dimer.constituents == {"CO": 2}


def test_an_export_writes_the_natural_logarithm_as_ln(written):
    assert exported(written("LN(T)", "log(T)")).text == TEXT


@pytest.mark.parametrize(
    "head",
    ["G(LIQUID,C,N,O;3)", "G(SOLID,C,N,O:C,VA;0)", "G(SOLID,N,O:C,VA;3)"],
)
def test_a_term_that_pycalphad_lacks_stops_only_its_system(written, head):
    path = written(*added(head, "+700"))
    assert [p.line for p in check(path) if p.is_error] == [16]
    with pytest.warns(InputWarning, match="line 16: pycalphad has no"):
        db = carbon_tdb.load(path)
    assert len(carbon_tdb.models_for(db, ["C", "N"])) == 2
    with pytest.raises(InputError, match="on line 16"):
        carbon_tdb.models_for(db, ALL)


@pytest.mark.parametrize("value", ["+UNKNOWN", "-3*"])
def test_a_faulty_mobility_stops_no_energy(written, value):
    with pytest.warns(InputWarning, match="line 16"):
        db = carbon_tdb.load(written(*added("MQ(LIQUID&C,*;0)", value)))
    np.testing.assert_allclose(energies(db), energies(Database(TEXT)))


def test_a_faulty_phase_can_be_left_out(written):
    with pytest.warns(InputWarning, match="line 18"):
        db = carbon_tdb.load(written("+500;", "+500*;"))
    assert list(carbon_tdb.models_for(db, ALL, ["LIQUID"])) == ["LIQUID"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (" System A-B\n   2   1   2   3\n A     B\n", "a ChemSage"),
        ('<?xml version="1.0"?>\n<Database/>\n', "an XML database"),
        ("T,mass\n300,5\n", "declares no PHASE"),
    ],
)
def test_another_format_is_named(written, text, words):
    with pytest.raises(InputError, match=words):
        carbon_tdb.load(written(TEXT, text))


@pytest.mark.parametrize("call", [carbon_tdb.load, check, exported])
def test_what_is_no_name_or_path_is_refused(call):
    with pytest.raises(InputError, match="the path of a TDB file, not None"):
        call(None)


@pytest.mark.parametrize("fault", ["TABLE X 1 2 !", "ELEMENT XYZ GAS 1 0 0 !"])
def test_a_large_unreadable_file_is_refused_quickly(written, fault):
    many = "".join(f"FUNCTION F{i} 200 +{i}-2*T*LN(T); 3000 N !\n" for i in range(8000))
    path, start = written(END, f"{many}{fault}\n{END}"), time.process_time()
    with pytest.raises(InputError, match="line 8016"):
        carbon_tdb.load(path)
    assert time.process_time() - start < 2


FUZZED = TEXT + (
    "TYPE_DEF M GES A_P_D SOLID MAGNETIC -1 0.4 !\n"
    "TYPE_DEF D GES A_P_D ORDERED DIS_PART SOLID !\n"
    "PHASE ORDERED %DM 3 1 1 1 !\n"
    "CONSTITUENT ORDERED :C,N,O:C,N,O:C,VA: !\n"
    "PARAMETER TC(ORDERED,C:N:VA;0) 200 +900; 3000 N !\n"
).replace(" !", "  !")
WORDS = [
    *"!$;:,()*%&/-. \n0123CNOTY",
    "",
    "VA",
    ",O",
    ":C",
    ":Y",
    ":F",
    "/-1",
    "LN(-T)",
]


@settings(max_examples=80, derandomize=True, deadline=None)
@given(st.randoms(use_true_random=False))
def test_no_damage_gives_a_traceback_in_a_calculation(tmp_path_factory, random):
    text = FUZZED
    for _ in range(random.randint(1, 2)):
        start = random.randrange(len(text))
        text = text[:start] + random.choice(WORDS) + text[start + random.randrange(3) :]
    path = tmp_path_factory.getbasetemp() / "fuzzed.tdb"
    path.write_text(text)
    with warnings.catch_warnings(action="ignore"):
        check(path)
        try:
            exported(path, portable=True)
            result = equilibrate(path, {"C": 0.6, "N": 0.4}, 700)
        except CarbonTdbError:
            return
    assert math.isfinite(result.gibbs_energy.item())
