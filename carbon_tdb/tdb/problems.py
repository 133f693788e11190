"""What the checks of a TDB file find."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from carbon_tdb.results import Record, ResultList, dataset_of

if TYPE_CHECKING:
    from xarray import Dataset


@dataclass(frozen=True)
class Problem:
    """One fault of a file.

    Attributes
    ----------
    message
        What is wrong, and how to mend it.
    line
        Where its command starts, from 1; None for a fault of the whole file.
    is_error
        An error spoils results, and a warning may.
    """

    message: str
    line: int | None
    is_error: bool = False


class Problems(ResultList[Problem]):
    """The faults of a file."""

    def _record(self) -> Record:
        rows = [(p.line, "error" if p.is_error else "warning", p.message) for p in self]
        keys = "line", "severity", "message"
        return {"problems": [dict(zip(keys, row, strict=True)) for row in rows]}

    def to_dataset(self) -> "Dataset":
        """Return the counts, and each fault along the dimension ``problem``."""
        errors = sum(problem.is_error for problem in self)
        counts = {"errors": errors, "warnings": len(self) - errors}
        return dataset_of(counts, problem=self._record()["problems"])


def in_order(problems: Iterable[Problem]) -> Problems:
    """Return the errors and then the warnings, each in the order of their lines."""
    return Problems(
        sorted(problems, key=lambda p: (not p.is_error, p.line or math.inf))
    )
