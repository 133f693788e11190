"""Refusing an input that is past the limits, before pycalphad is imported.

That import takes about two seconds. Each reader holds its own limits all the same.
"""

import os
from pathlib import Path

from carbon_tdb.errors import InputError
from carbon_tdb.files import PathLike, read_bytes
from carbon_tdb.fitting.datasets import data_files, is_json, json_text
from carbon_tdb.readers.limits import TABLE, TABLE_SUFFIXES, text_lines
from carbon_tdb.readers.workbooks import inspect_workbook, is_workbook
from carbon_tdb.tdb.limits import read_commands
from carbon_tdb.tdb.locations import shipped_paths


def screen(given: PathLike) -> None:
    """Raise InputError if a file or folder is past the limits of its kind.

    The kind goes by the name's ending. A shipped name or a missing file is left to
    its reader.
    """
    is_shipped = isinstance(given, str) and given.lower() in shipped_paths()
    if is_shipped or not os.path.exists(given):
        return
    path = Path(given)
    for file in data_files(path):
        if is_json(file):
            json_text(file)
        elif file == path and file.suffix.lower() == ".tdb":
            for problem in read_commands(file)[2]:
                raise InputError(problem.message, file, problem.line)
        elif file == path or file.suffix.lower() in TABLE_SUFFIXES:
            data = read_bytes(file, max_bytes=TABLE.bytes)
            if is_workbook(data):
                inspect_workbook(data, file)
            else:
                text_lines(data, file, TABLE)
