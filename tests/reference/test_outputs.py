"""Every command prints and writes what it did when its output was recorded."""

import pytest
from recorded_outputs import COMMANDS, as_json, as_text, differences, recorded

from carbon_tdb.cli import main


@pytest.mark.parametrize("name", COMMANDS)
def test_the_screen_and_the_files_are_as_recorded(name):
    assert list(differences(as_text(name), recorded(name)["text"])) == []


@pytest.mark.parametrize("name", COMMANDS)
def test_the_json_is_as_recorded(name):
    assert list(differences(as_json(name), recorded(name)["json"])) == []


def test_every_command_is_recorded():
    assert {line.split()[0] for line in COMMANDS.values()} == set(main.COMMANDS)


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        ({"T_K": 300.01}, {"T_K": 300.0}),
        ({}, {"T_K": None}),
        ([1, 2], [1, 2, 3]),
        ("LIQUID 0.27", "LIQUID 0.25"),
        ("SOLID 0.25", "LIQUID 0.25"),
        ("3 items", "4 items"),
        (1, True),
    ],
)
def test_a_difference_is_found(found, expected):
    assert list(differences(found, expected))
