"""What each command of reference/commands.toml prints and writes, and its record.

After a change that is meant to alter a result, record those commands again with
``python tests/recorded_outputs.py NAME ..``, and say why in the commit.
"""

import contextlib
import io
import json
import math
import re
import shlex
import shutil
import sys
import tempfile
import tomllib
from pathlib import Path

import carbon_tdb
from carbon_tdb.cli.main import main

FOLDER = Path(__file__).resolve().parent / "reference"
COMMANDS = tomllib.loads((FOLDER / "commands.toml").read_text(encoding="utf-8"))
RELATIVE, ABSOLUTE = 1e-5, 1e-8
MOST_ITEMS, MOST_LINES = 8, 60
NUMBER = re.compile(r"(?<![A-Za-z])-?\d+\.?\d*(?:[eE][-+]?\d+)?")


def lay_inputs(folder):
    shutil.copytree(FOLDER.parents[1] / "examples", folder / "examples")
    shutil.copytree(FOLDER / "inputs", folder / "inputs")


def recorded(name):
    return json.loads((FOLDER / "outputs" / f"{name}.json").read_text(encoding="utf-8"))


def thinned(value, most=MOST_ITEMS):
    """Return JSON data with each long list cut to its length and a sample of items."""
    if isinstance(value, dict):
        return {key: thinned(item) for key, item in value.items()}
    if isinstance(value, list):
        if len(value) > most:
            rows = (i * (len(value) - 1) // (most - 1) for i in range(most))
            value = [f"{len(value)} items", *(value[row] for row in rows)]
        return [thinned(item) for item in value]
    if isinstance(value, str):
        return value.replace(str(Path(carbon_tdb.__file__).parents[1]), "ROOT")
    return float(f"{value:.9g}") if isinstance(value, float) else value


def run(name, *options):
    """Return a command's exit code, its two streams, and the files that it wrote."""
    out, err = io.StringIO(), io.StringIO()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        lay_inputs(Path(folder))
        before = set(Path().rglob("*"))
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            try:
                main([*shlex.split(COMMANDS[name]), *options])
            except SystemExit as stop:
                code = stop.code
        files = {
            path.as_posix(): lines(path)
            for path in sorted(set(Path().rglob("*")) - before)
            if path.is_file()
        }
    return code, out.getvalue(), err.getvalue(), files


def lines(path):
    if path.suffix == ".png":
        return None
    most = MOST_ITEMS if path.suffix == ".csv" else MOST_LINES
    return thinned(path.read_text(encoding="utf-8").splitlines(), most)


def as_text(name):
    code, out, err, files = run(name)
    screen = thinned(out.splitlines(), 200)
    return {"exit": code, "screen": screen, "errors": err.splitlines(), "files": files}


def as_json(name):
    return thinned(json.loads(run(name, "--json")[1]))


def differences(found, expected, place=""):
    """Yield each place where `found` departs from `expected`. It may have more keys."""
    if isinstance(expected, dict) and isinstance(found, dict):
        for key, item in expected.items():
            yield from differences(found.get(key, "(absent)"), item, f"{place}/{key}")
    elif isinstance(expected, list) and isinstance(found, list):
        if len(found) != len(expected):
            yield f"{place}: {len(found)} items, not {len(expected)}"
        for index, pair in enumerate(zip(found, expected, strict=False)):
            yield from differences(*pair, f"{place}/{index}")
    elif not agree(found, expected):
        yield f"{place}: {found!r}, not {expected!r}"


def agree(found, expected):
    if isinstance(found, str) and isinstance(expected, str):
        # A column's width follows its digits, so runs of blanks and dashes count once.
        words = (
            re.sub(r"([ -])\1+", r"\1", NUMBER.sub("#", t)) for t in (found, expected)
        )
        pairs = zip(NUMBER.findall(found), NUMBER.findall(expected), strict=True)
        return len(set(words)) == 1 and all(agree_in_print(*pair) for pair in pairs)
    if {type(found), type(expected)} <= {int, float}:
        return math.isclose(found, expected, rel_tol=RELATIVE, abs_tol=ABSOLUTE)
    return type(found) is type(expected) and found == expected


def agree_in_print(found, expected):
    """Allow for a last decimal that is rounded the other way."""
    digits, _, exponent = expected.lower().partition("e")
    decimals = len(digits.partition(".")[2])
    last = 10.0 ** (int(exponent or 0) - decimals) if decimals else 0.0
    error = abs(float(found) - float(expected))
    return error <= 1.01 * last or agree(float(found), float(expected))


if __name__ == "__main__":
    for name in sys.argv[1:] or COMMANDS:
        record = json.dumps({"text": as_text(name), "json": as_json(name)}, indent=1)
        (FOLDER / "outputs" / f"{name}.json").write_text(
            record + "\n", encoding="utf-8"
        )
