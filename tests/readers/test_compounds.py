"""Files of molecules, as people save them."""

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from carbon_tdb.errors import InputError, InputWarning
from carbon_tdb.pah.molecule_files import MAX_MOLECULES, read_compounds

NAMES = ["2,6-dimethylnaphthalene", "indeno(1,2,3-c,d)pyrene", "C#Cc1ccccc1", "pyrene"]
LIST = "\n".join(NAMES)


@pytest.fixture
def read(tmp_path):
    def call(text, name="in.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return read_compounds(tmp_path / name)

    return call


@pytest.mark.parametrize(
    "text",
    [
        LIST,
        f"Compound name\n{LIST}",
        f"Tar oil 7\n\nSMILES\n{LIST}\n\n",
        f"# list of compounds\n{LIST}  # a remark",
        f"# name, CAS or SMILES\n{LIST}",
        "\r\n".join(f'"{name}";;' for name in NAMES),
        "name,note\n" + "\n".join(f"{name},x" for name in NAMES),
        "no,name,Tm (K)\n" + "\n".join(f"1,{name}" for name in NAMES),
        "Analyte\tmg/kg\n" + "\n".join(f"{name}\t3" for name in NAMES),
    ],
)
def test_commas_and_hashes_stay_in_their_names(read, text):
    assert [(row.text, row.fault) for row in read(text)] == [(n, "") for n in NAMES]


@pytest.mark.parametrize(
    "text",
    [
        "name,Tm (K),Hfus (kJ/mol)\npyrene,423.65,17.5",
        "Name;Melting point [°C];ΔHfus / kJ mol-1\npyrene;150,5;17,5",
        "name,Tm_K,Hfus_J_mol,Tm_origin\npyrene,423.65,17500,user",
        "name,mp,heat of fusion\npyrene,150.5 C,17.5 kJ/mol",
        "name,Tm (K),Hfus (k J/mol)\n,-,-\npyrene,423.65,17.5",
        "NAME,TM,HFUS\n,degC,KJ/MOL\npyrene,150.5,17.5",
    ],
)
@pytest.mark.filterwarnings("error")
def test_own_fusion_data(read, text):
    (row,) = read(text, encoding="utf-16")
    assert (row.Tm, row.Hfus) == pytest.approx((423.65, 17500))


def test_a_bad_row_keeps_its_place(read):
    rows = read("name,Tm (K)\na,hot\nb,400,5\nc,n/a\n\nd,-4\ne,400")
    assert [row.line for row in rows] == [2, 3, 4, 6, 7]
    assert [bool(row.fault) for row in rows] == [True, True, False, True, False]
    assert [row.Tm for row in rows] == [None, None, None, None, 400]
    assert "has no unit" in read("name,Tm\npyrene,150")[0].fault
    assert "converted" in read("name,Hfus (J/g)\npyrene,86")[0].fault


def test_a_number_split_into_a_spare_column_spoils_only_its_row(read):
    rows = read("name,Tm (K),note\na,424,\nb,528,5,\nc,489,")
    assert [row.Tm for row in rows] == [424, None, 489]
    assert "needs quotes" in rows[1].fault


def test_smiles_goes_before_cas_and_name(read):
    rows = read("name,CAS No.,SMILES\na,71-43-2,c1ccccc1\nb,91-20-3,\nc,-,")
    assert [row.text for row in rows] == ["c1ccccc1", "91-20-3", "c"]
    assert read("c1ccccc1 my benzene", "in.smi")[0][:3] == (
        "c1ccccc1",
        1,
        ("my benzene",),
    )


def test_a_column_that_is_not_understood_is_pointed_out(read):
    with pytest.warns(InputWarning, match="melting range"):
        read("name,melting range\npyrene,150-151")


@pytest.mark.parametrize("header", [[], [["Compound"]], [["Compound", "Tm (K)"]]])
def test_workbook(tmp_path, header):
    book = openpyxl.Workbook()
    for row in header + [[name] for name in NAMES]:
        book.active.append(row)
    book.save(tmp_path / "in.xlsx")
    assert [row.text for row in read_compounds(tmp_path / "in.xlsx")] == NAMES


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\n# nothing\n", "no molecule"),
        ("name,Tm (K)\n", "no molecule"),
        ("name,Tm (K),mp (C)\na,1,2", "two columns give Tm"),
        ("BaP\n" * (MAX_MOLECULES + 1), "limit of 10000"),
    ],
    ids=range(4),
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@settings(max_examples=40)
@given(st.lists(st.sampled_from([*NAMES, "91-20-3", "N#CC", "no such"]), min_size=1))
def test_a_list_keeps_its_order(tmp_path_factory, names):
    path = tmp_path_factory.getbasetemp() / "list.txt"
    path.write_text("\n".join(names))
    found = [(row.line, row.text) for row in read_compounds(path)]
    assert found == list(enumerate(names, 1))


@pytest.mark.parametrize("first", ["C/C=C/C", "benzo[b/k]x"])
def test_a_first_name_with_a_slash_is_no_row_of_units(tmp_path, first):
    path = tmp_path / "a.csv"
    path.write_text(f"name,Tm (K)\n{first},\npyrene,424\n```\n")
    rows = read_compounds(path)
    assert [(row.text, row.Tm) for row in rows] == [(first, None), ("pyrene", 424)]


def test_a_table_without_names_is_no_list_of_molecules(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("Tm (K),Hfus (kJ/mol)\n424,17\n")
    with pytest.raises(InputError, match="no column of names"):
        read_compounds(path)
