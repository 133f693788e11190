import pycalphad
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import carbon_tdb
from carbon_tdb import CarbonTdbWarning, InputError, InputWarning
from carbon_tdb.tdb import writing
from carbon_tdb.tdb.names import real_names, species_name
from carbon_tdb.tdb.scanner import split_commands

TEXT = """\
$ A made-up system, at 25 °C
TYPE_DEFINITION % SEQ * !
ELEMENT NG LIQUID 104.15 0 0 !
ELEMENT AL LIQUID 26.98 0 0 !
SPECIES NPG NG1 !
SPECIES AL1 AL1 !
FUNCTION GMELT 1 +1000-2*T; 6000 N !
PHASE LIQUID % 1 1 !
CONSTITUENT LIQUID :AL,NG: !
PARAMETER G(LIQUID,AL;0) 1 +GMELT;
   6000 N !
PARAMETER G(LIQUID,NG;0) 1 +0; 6000 N !
"""


@pytest.fixture
def load_text(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "user.tdb").write_bytes(text.encode(encoding))
        return carbon_tdb.load(tmp_path / "user.tdb")

    return load


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "utf-8-sig"),
        (TEXT, "utf-16"),
        (TEXT, "latin-1"),
        (TEXT.lower().replace(" ", "\t"), "utf-8"),
        (TEXT.replace("\n", "\r"), "utf-8"),
        (TEXT.replace("!\n", "! "), "utf-8"),
        (TEXT.replace("!\n", "! as measured\n"), "utf-8"),
        (TEXT.replace("PARAMETER", "PARA").replace("FUNCTION", "FUN"), "utf-8"),
    ],
)
def test_files_as_people_save_them(load_text, text, encoding):
    assert load_text(text, encoding) == load_text(TEXT)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("+GMELT", "+GMELD", "line 10: the function GMELD is used but never defined"),
        ("PHASE LIQUID", "FASE LIQUID", "line 8: this is not a valid TDB command"),
        (":AL,NG:", ":AL,XX:", "line 9: .*XX.* is not declared"),
        ("-2*T", "-2**", "line 7: "),
        (TEXT, "", "declares no PHASE"),
    ],
)
def test_faults_name_the_file_and_line(load_text, old, new, message):
    with pytest.raises(InputError, match=rf"user\.tdb.*{message}"):
        load_text(TEXT.replace(old, new))


def test_silent_zeros_and_sums_are_warned_of(load_text):
    last = TEXT.splitlines(keepends=True)[-1]
    with pytest.warns(InputWarning, match="line 8: .*no G parameter for NG"):
        load_text(TEXT.replace(last, ""))
    with pytest.warns(InputWarning, match="line 13: .*on line 12 too"):
        load_text(TEXT + last)


def test_unknown_names_suggest_the_nearest(load_text):
    with pytest.raises(InputError, match="Did you mean 'pitch-binary'"):
        carbon_tdb.load("pitch-binray")
    with pytest.raises(InputError, match="Did you mean 'M1400'"):
        carbon_tdb.components(carbon_tdb.load("pitch-binary"), ["M140"])
    with pytest.raises(InputError, match="Did you mean 'LIQUID'"):
        carbon_tdb.models_for(load_text(TEXT), ["NPG"], ["LIQID"])


def test_components_keep_their_order_and_gain_vacancies_where_needed(load_text):
    db = load_text(TEXT)
    assert real_names(db) == {"AL": "AL", "NG": "NPG"}
    assert carbon_tdb.components(db, ["npg", "Al"]) == ["NG", "AL"]
    pitch = carbon_tdb.load("pitch-binary")
    comps = carbon_tdb.components(pitch, ["M1400", "M600"])
    assert comps == ["QB", "QA", "VA"] == carbon_tdb.components(pitch, comps)
    with pytest.raises(InputError, match="more than once"):
        carbon_tdb.components(db, ["NPG", "NG"])


def test_loading_passes_on_the_cautions_of_a_file(load_text):
    with pytest.warns(CarbonTdbWarning, match="^user: it is 30 K off. Take care.$"):
        load_text(f"$ CAUTION: it is 30 K off.\n$ Take care.\n$\n{TEXT}")


def test_a_molecule_answers_to_its_abbreviation_cas_number_and_smiles(load_text):
    db = load_text(TEXT.replace("NPG", species_name("benzo[a]pyrene")))
    for alias in ("BaP", "50-32-8", "c1ccc2c(c1)cc1ccc3cccc4ccc2c1c34"):
        assert carbon_tdb.components(db, [alias]) == ["NG"]
    with pytest.raises(InputError, match="unknown component '129-00-0'"):
        carbon_tdb.components(db, ["129-00-0"])


def test_own_models_are_taken_for_the_phases_named(load_text):
    class Own(pycalphad.Model):
        pass

    db, both = load_text(TEXT), ["NPG", "AL"]
    (built,) = carbon_tdb.models_for(db, both, models={"liquid": Own}).values()
    assert type(built) is Own
    given = {"LIQUID": built}
    assert carbon_tdb.models_for(db, both, models=given)["LIQUID"] is built
    for names, options, message in [
        (["AL"], {"models": given}, "built for other components"),
        (both, {"models": given, "parameters": {"GMELT": 1}}, "already built"),
        (both, {"models": {"LIQID": Own}}, "Did you mean 'LIQUID'"),
        (both, {"models": {"LIQUID": "Own"}}, "must be a Model"),
    ]:
        with pytest.raises(InputError, match=message):
            carbon_tdb.models_for(db, names, **options)
    with pytest.raises(InputError, match="must be a PitchLiquid"):
        carbon_tdb.models_for(
            carbon_tdb.load("pitch"), ["M400"], ["LIQUID"], models=Own
        )


@settings(max_examples=100)
@given(st.text())
def test_no_text_in_a_comment_becomes_a_command(text):
    assert split_commands(writing.comment(text)) == []


@settings(max_examples=100)
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_numbers_are_written_without_loss(number):
    assert float(writing.number(number)) == number


@pytest.mark.parametrize(
    ("name", "spelling"),
    [
        ("indeno[1,2,3-cd]pyrene", "Indeno(1,2,3-c,d)pyrene"),
        ("dibenz[a,h]anthracene", "dibenzo(ah)anthracene"),
        ("1-methylnaphthalene", "1-Methyl naphthalene"),
        ("benzoic acid", "BENZOIC ACID"),
        ("C16", "c16"),
    ],
)
def test_a_tdb_carries_chemical_names(load_text, name, spelling):
    db = load_text(TEXT.replace("NPG", species_name(name)))
    assert real_names(db)["NG"] == name
    assert carbon_tdb.components(db, [spelling]) == ["NG"]


@pytest.mark.parametrize("name", ["c1ccccc1", "a!b", "line\nbreak", "x" * 25, ""])
def test_other_names_are_refused(name):
    with pytest.raises(InputError, match="cannot carry"):
        species_name(name)
