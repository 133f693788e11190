"""Loading, exporting and refitting see the same commands in any text."""

from hypothesis import given, settings
from hypothesis import strategies as st

from carbon_tdb.exchange.blocks import join_blocks, split_blocks
from carbon_tdb.tdb.editing import with_values
from carbon_tdb.tdb.scanner import Command, Remark, scan, split_commands

PIECES = ["fun A 1 2;", "PARA", "6000 N", "a remark", "!", "!", "$", "\n", "\n", " "]
TEXTS = st.lists(st.sampled_from(PIECES), max_size=25).map("".join)


def test_commands_and_remarks_come_as_they_end():
    text = "$ head\n\nfun a 1 $ why\n 2; 9 N ! ele B ! no more! $ end\nphase"
    assert list(scan(text)) == [
        Remark("$", " head"),
        Remark("", ""),
        Remark("$", " why"),
        Command("FUN A 1 2; 9 N", 3),
        Command("ELE B", 4),
        Remark("!", "no more"),
        Remark("$", " end"),
        Command("PHASE", 5, is_ended=False),
    ]
    assert [c.keyword for c in split_commands(text)] == ["FUNCTION", "ELEMENT", "PHASE"]


@settings(max_examples=200)
@given(TEXTS)
def test_each_command_knows_its_place_and_survives_an_export(text):
    commands = split_commands(text)
    for command in commands:
        assert all(text.startswith(piece, at) for at, piece in command.written.items())
    again = split_commands(join_blocks(split_blocks(text)))
    assert [c.text for c in again] == [c.text for c in commands]


def test_a_value_is_replaced_in_a_command_that_holds_comments():
    text = "FUN B 1 7; 9 N !! FUN $ A 1 5;\n A 1 $ old: 4;\n 3; 9 N !"
    expected = text.replace(" 3;", " +8;").replace("7", "-1")
    assert with_values(text, {"A": 8, "B": -1}) == expected
