"""A name may hold spaces and commas, in every option that lists names."""

import json

import pytest

import carbon_tdb
from carbon_tdb.cli.main import main
from carbon_tdb.cli.values import amounts_of, pairs_in
from carbon_tdb.tdb.names import names_in

# Illustrative: an ideal liquid over pure solids.
ACIDS = """\
ELEMENT QA SOLID 172.26 0 0 !
ELEMENT QB SOLID 200.32 0 0 !
ELEMENT QC SOLID 118.17 0 0 !
SPECIES DECANOIC/ACID QA1 !
SPECIES LAURIC/ACID QB1 !
SPECIES Z_1.6-HEXANEDIOL QC1 !
TYPE_DEFINITION % SEQ * !
PHASE LIQUID % 1 1 !
CONSTITUENT LIQUID :QA,QB,QC: !
""" + "".join(
    f"PHASE S{element} % 1 1 !\nCONSTITUENT S{element} :{element}: !\n"
    f"PARAMETER G(S{element},{element};0) 200 0; 500 N !\n"
    f"PARAMETER G(LIQUID,{element};0) 200 {heat}-{heat / Tm:.6f}*T; 500 N !\n"
    for element, heat, Tm in [("QA", 28e3, 305), ("QB", 36e3, 317), ("QC", 25e3, 315)]
)


@pytest.fixture
def acids(tmp_path):
    (path := tmp_path / "acids.tdb").write_text(ACIDS)
    return str(path)


@pytest.mark.parametrize("between", [",", ", ", " ", ";", " ; "])
def test_a_list_of_names_is_parted_where_the_databases_names_end(acids, between):
    names = ["Lauric acid", "1,6-hexanediol", "QA", "decanoic acid", "unknown"]
    assert names_in(carbon_tdb.load(acids), between.join(names)) == names


def test_blend_takes_names_with_spaces(acids, capsys):
    options = ["--target", "22C", "--top", "1", "--json"]
    with pytest.raises(SystemExit, match="0"):
        main(["blend", acids, "--components", "decanoic acid,lauric acid", *options])
    found = json.loads(capsys.readouterr().out)
    assert found["components"] == ["decanoic acid", "lauric acid"]


@pytest.mark.parametrize("between", [",", ", ", " ", ";"])
def test_amounts_are_parted_after_each_number(between):
    amounts = {"lauric acid": 1, "1,6-hexanediol": 0.5, "N,N-dimethylurea": 2}
    text = between.join(f"{name}={amount}" for name, amount in amounts.items())
    assert amounts_of(pairs_in(text)) == amounts
