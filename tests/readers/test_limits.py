"""Inputs past the limits. scripts/benchmarks/bench_limits.py times the same cases."""

import json
import os
import subprocess
import sys
import zipfile

import pytest
from benchmarks.oversized import CASES

from carbon_tdb import InputError
from carbon_tdb.cli.screening import screen
from carbon_tdb.files import read_text
from carbon_tdb.fitting.datasets import read_datasets
from carbon_tdb.pitch import read_feed as read_pitch_feed

RUN_ALL = """
import contextlib, io, json, sys
from carbon_tdb.cli.main import main
answers = []
for arguments in json.load(sys.stdin):
    with contextlib.redirect_stderr(said := io.StringIO()):
        with contextlib.redirect_stdout(said):
            try:
                main(arguments)
            except SystemExit as stop:
                answers.append([stop.code, said.getvalue(), "pycalphad" in sys.modules])
print(json.dumps(answers))
"""


def test_each_command_refuses_before_it_imports_pycalphad(tmp_path_factory):
    commands = [case.arguments(tmp_path_factory.mktemp("past")) for case in CASES]
    done = subprocess.run(
        [sys.executable, "-c", RUN_ALL],
        input=json.dumps(commands),
        capture_output=True,
        text=True,
        check=True,
    )
    for case, (code, said, is_late) in zip(CASES, json.loads(done.stdout), strict=True):
        assert (case.name, code, is_late) == (case.name, 2, False)
        assert case.words in said


def test_a_device_is_refused():
    with pytest.raises(InputError, match="a device or a pipe"):
        read_text(os.devnull, max_bytes=10)


@pytest.mark.parametrize(
    ("xml", "words"),
    [
        ('<row r="2000000000"/>', "1200000 cells"),
        ("".join(f'<c r="XFD{row}"/>' for row in range(2000)), "1200000 cells"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>', "damaged"),
    ],
    ids=["far row", "far columns", "entity"],
)
def test_a_small_workbook_that_spreads_is_refused(tmp_path, xml, words):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as book:
        book.writestr("xl/workbook.xml", xml)
    with pytest.raises(InputError, match=words):
        screen(tmp_path / "a.xlsx")


def test_a_workbook_that_understates_its_size_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/workbook.xml", " " * 31_000_000)
        book.infolist()[0].file_size = 10
    with pytest.raises(InputError, match="unpacks to over"):
        read_pitch_feed(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[" * 21 + "]" * 21, "nested too deeply"),
        ('{"comment": "' + "[" * 30 + '\\""}', "needs the field"),
        ('{"values": 1, "values": 2}', "'values' is given twice"),
        ('{"values": ' + "9" * 5000 + "}", "needs the field"),
    ],
    ids=["deep", "brackets in text", "repeated field", "long number"],
)
def test_odd_json_gets_a_named_error(tmp_path, text, words):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(InputError, match=words):
        read_datasets(tmp_path / "a.json")


def test_a_folder_has_a_limit_in_bytes_and_its_hidden_files_are_passed_over(tmp_path):
    fields = dict.fromkeys(["components", "phases", "conditions", "output", "values"])
    (tmp_path / "a.json").write_text(json.dumps(fields))
    (tmp_path / "._a.json").write_bytes(b"\x00\x05\x16\x07")  # as macOS leaves them
    assert list(read_datasets(tmp_path)) == [tmp_path / "a.json"]
    (tmp_path / "b.json").write_text(" " * 10_000_000)
    with pytest.raises(InputError, match="limit of 10 MB"):
        read_datasets(tmp_path)
