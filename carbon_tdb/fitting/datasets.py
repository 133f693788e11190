"""ESPEI's JSON datasets, from a file, a folder or a shipped name."""

import itertools
import json
import os
import re
from collections import Counter
from pathlib import Path
from typing import Any

from carbon_tdb.errors import InputError, unknown_name
from carbon_tdb.files import PathLike, files_below, read_text
from carbon_tdb.readers.limits import TABLE_SUFFIXES
from carbon_tdb.readers.messages import quoted
from carbon_tdb.tdb.locations import DATABASES

MAX_BYTES = 2_000_000
MAX_DEPTH = 20
MAX_FILES = 2000
MAX_FOLDER_BYTES = 10_000_000
SHIPPED = DATABASES / "datasets"

_NOT_BRACKETS = re.compile(r'(?:"(?:[^"\\]++|\\.)*+"?|[^][{}"]++)++')


def data_path(name_or_path: PathLike) -> Path:
    """Return the file or folder that exists there, or else the shipped folder."""
    if os.path.exists(name_or_path):
        return Path(name_or_path)
    shipped = {folder.name: folder for folder in sorted(SHIPPED.iterdir())}
    text = os.fspath(name_or_path)
    if text.lower() in shipped:
        return shipped[text.lower()]
    cause = unknown_name("dataset", text, shipped)
    raise InputError(f"{cause} There is no file or folder of that name either.")


def data_files(path: Path) -> list[Path]:
    """Return a file itself, or the files below a folder that is within the limits."""
    if not path.is_dir():
        return [path]
    files = files_below(path, max_files=MAX_FILES)
    read = (f for f in files if f.suffix.lower() in (".json", *TABLE_SUFFIXES))
    if sum(file.stat().st_size for file in read if file.exists()) > MAX_FOLDER_BYTES:
        limit = f"{MAX_FOLDER_BYTES / 1e6:g} MB"
        raise InputError(f"the folder's data are over the limit of {limit}", path)
    return files


def is_json(path: Path) -> bool:
    """Say whether a file is named as a dataset."""
    return path.suffix.lower() == ".json"


def read_datasets(path: Path) -> dict[Path, dict[str, Any]]:
    """Return the dataset of a JSON file, or of each one below a folder."""
    files = [file for file in data_files(path) if file == path or is_json(file)]
    if not files:
        raise InputError("the folder holds no JSON file", path)
    return {file: read_dataset(file) for file in files}


def json_text(path: Path) -> str:
    """Return the text of a JSON file that is within the limits."""
    text = read_text(path, max_bytes=MAX_BYTES)
    brackets = _NOT_BRACKETS.sub("", text)
    steps = map({"[": 1, "{": 1, "]": -1, "}": -1}.__getitem__, brackets)
    if max(itertools.accumulate(steps), default=0) > MAX_DEPTH:
        cause = f"the JSON is nested too deeply; the limit is {MAX_DEPTH} levels"
        raise InputError(cause, path)
    return text


def read_dataset(path: Path) -> dict[str, Any]:
    """Return the object of a JSON file that has the fields of an ESPEI dataset."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        for key, count in Counter(key for key, _ in pairs).most_common(1):
            if count > 1:
                raise InputError(f"the field {quoted(key)} is given twice", path)
        return dict(pairs)

    def whole_number(digits: str) -> float:
        return int(digits) if len(digits) < 19 else float(digits)

    try:
        dataset = json.loads(
            json_text(path), object_pairs_hook=without_repeats, parse_int=whole_number
        )
    except json.JSONDecodeError as error:
        raise InputError(f"this is not JSON: {error.msg}", path, error.lineno) from None
    for field in ("components", "phases", "conditions", "output", "values"):
        if not isinstance(dataset, dict) or field not in dataset:
            raise InputError(f"an ESPEI dataset needs the field {field!r}", path)
    return dataset
