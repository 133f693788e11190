"""What every result can do: a short repr, a table, a Dataset, JSON and a figure.

A result is a `Result`, or a Dataset whose attribute ``kind`` names its calculation.
xarray and pandas are imported on first use, so that ``--help`` needs neither.
"""

import importlib
import math
import numbers
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from carbon_tdb.errors import ConvergenceError, InputError
from carbon_tdb.units import unit_of_key

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame
    from xarray import Dataset

Item = TypeVar("Item")
Record = dict[str, Any]
Describe = Callable[["Dataset"], Record]

_DESCRIBE_BY_KIND: dict[str, Describe] = {}
_LONGEST_REPR = 240
_MOST_ROWS, _MOST_COLUMNS = 20, 12  # in a notebook


class Result:
    """The base of results. A subclass writes `_record` and `to_dataset`.

    A result of the `kind` ``"wax"`` is drawn by ``plots.plot_wax``.
    """

    kind: ClassVar[str | None] = None

    def __init_subclass__(cls) -> None:
        # A dataclass would write its own repr, with every array in full.
        cls.__repr__ = vars(cls).get("__repr__", Result.__repr__)  # type: ignore[method-assign]

    def _record(self) -> Record:
        """Return the content of `to_dict`, in which NumPy's types may stand."""
        raise NotImplementedError

    def to_dataset(self) -> "Dataset":
        """Return the result as an xarray Dataset, with the unit of each variable."""
        return dataset_of(self._record())

    def to_dict(self) -> Record:
        """Return what the command prints with ``--json``, less its warnings."""
        return plain_data(self._record())

    def to_frame(self, along: str | None = None) -> "DataFrame":
        """Return the result as a pandas DataFrame; see `carbon_tdb.to_frame`."""
        return to_frame(self, along)

    def plot(self, ax: Any = None, **options: Any) -> "Axes":
        """Draw the result; see `carbon_tdb.plots.plot`."""
        # The names that `plots` exports are the registry of figures.
        return importlib.import_module("carbon_tdb.plots").plot(self, ax, **options)

    def __repr__(self) -> str:
        data = self.to_dataset()
        sizes = data.sizes.items()
        facts = [f"{d}: {size}" for d, size in sizes if not str(d).endswith("_name")]
        for name, variable in (*data.coords.items(), *data.items()):
            if variable.ndim == 0:
                value, unit = variable.item(), variable.attrs.get("units", "1")
                text = f"{value:.6g}" if isinstance(value, float) else repr(value)
                is_said = unit in ("1", unit_of_key(str(name)))
                facts.append(f"{name}={text}" if is_said else f"{name}={text} {unit}")
        while len(", ".join(facts)) > _LONGEST_REPR:
            facts[-2:] = ["..."]
        return f"<{type(self).__name__} {', '.join(facts)}>"

    def _repr_html_(self) -> str:
        import html

        frame = self.to_frame()
        units = frame.attrs["units"].items()
        headed = frame.rename(
            columns={n: f"{n} ({u})" for n, u in units if u != unit_of_key(n)}
        )
        is_tall = len(frame) == 1 and frame.shape[1] > _MOST_COLUMNS
        table = (headed.transpose() if is_tall else headed).to_html(
            max_rows=2 * _MOST_ROWS if is_tall else _MOST_ROWS,
            max_cols=_MOST_COLUMNS,
            index=is_tall,
            header=not is_tall,
            na_rep="",
            float_format="{:.6g}".format,
        )
        return f"<div><code>{html.escape(repr(self))}</code>{table}</div>"


class ResultList(Result, list[Item]):
    """A result that is also the list of its parts."""

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))  # IPython would print any list in full


def describes(kind: str) -> Callable[[Describe], Describe]:
    """Register the function that gives the JSON of a Dataset of this kind."""
    return lambda describe: _DESCRIBE_BY_KIND.setdefault(kind, describe)


def kind_of(result: Any) -> str | None:
    """Return the name of the calculation behind a result, if it has one."""
    if isinstance(result, Result):
        return result.kind
    return getattr(result, "attrs", {}).get("kind")


def figure_file(result: Any, path: str | os.PathLike[str], **options: Any) -> bytes:
    """Return a result's figure in the format that a file's name asks for."""
    figures = importlib.import_module("carbon_tdb.plots.any_result")
    return figures.rendered(result, path, **options)


def to_dict(result: "Result | Dataset") -> Record:
    """Return what a result's command prints with ``--json``, less its warnings.

    Parameters
    ----------
    result
        What any calculation returned, whether an object or a Dataset.
    """
    if isinstance(result, Result):
        return result.to_dict()
    if (describe := _DESCRIBE_BY_KIND.get(kind_of(result) or "")) is None:
        raise InputError(f"this {type(result).__name__} is no result of a command.")
    return plain_data(describe(result))


def to_frame(result: "Result | Dataset", along: str | None = None) -> "DataFrame":
    """Return a result as a table, with a row for each step along one dimension.

    A variable with further dimensions takes a column for each of their labels, as in
    ``mass_fraction[LIQUID]``. An empty cell is a value that does not exist, such as
    the composition of an absent phase.

    Parameters
    ----------
    result
        What any calculation returned, whether an object or a Dataset.
    along
        A dimension of its Dataset; by default the first of its first variable.

    Returns
    -------
    pandas.DataFrame
        With the unit of each column in ``attrs["units"]``.
    """
    import itertools

    import pandas as pd

    data = result.to_dataset() if isinstance(result, Result) else result
    if along is None:
        along = next((str(v.dims[0]) for v in data.values() if v.dims), None)
    elif along not in data.dims:
        known = ", ".join(map(str, data.dims)) or "none"
        raise InputError(f"there is no dimension {along!r}; this result has {known}.")
    rows = data.sizes.get(along, 1)
    columns, units = {}, {}
    for name, variable in (*data.coords.items(), *data.items()):
        if variable.ndim and along not in variable.dims:
            continue
        others = [dimension for dimension in variable.dims if dimension != along]
        values = variable.transpose(..., *others).values
        labels = list(itertools.product(*(data[d].values for d in others)))
        table = values.reshape(rows if values.ndim else 1, len(labels))
        for label, cells in zip(labels, table.T, strict=True):
            heading = f"{name}[{', '.join(map(str, label))}]" if label else str(name)
            columns[heading] = cells if values.ndim else cells.repeat(rows)
            units[heading] = variable.attrs.get("units", "1")
    frame = pd.DataFrame(columns)
    frame.attrs["units"] = units
    return frame


def dataset_of(
    whole: Mapping[str, Any] | None = None,
    **records_by_dimension: Sequence[Mapping[str, Any]],
) -> "Dataset":
    """Return a Dataset of the plain values in records whose keys end in their unit.

    `whole` gives the scalars, and each list of records a dimension. Along ``T`` the
    key ``T_K`` is the coordinate, and along any other dimension ``name``, or the key
    that is spelled as the dimension. A mapping of plain values adds the dimension
    ``<key>_name``, and a list of names is joined by " + ". Other values are left out.
    """
    import xarray as xr

    data = xr.Dataset()
    for dimension, records in (*records_by_dimension.items(), (None, [whole or {}])):
        for key in dict.fromkeys(key for record in records for key in record):
            cells = [_cell(record.get(key)) for record in records]
            dims = [dimension] if dimension else []
            if any(isinstance(cell, Mapping) for cell in cells):
                labels = list(dict.fromkeys(k for cell in cells for k in cell or ()))
                parts = [(cell or {}).get(k) for cell in cells for k in labels]
                if (values := _array(parts)) is None:
                    continue
                dims.append(f"{key}_name")
                data.coords[dims[-1]] = labels
                values = values.reshape(len(cells), len(labels))
            elif (values := _array(cells)) is None:
                continue
            is_label = key == ("T_K" if dimension == "T" else "name")
            name = dimension if dimension and is_label else key
            units = {"units": unit_of_key(key)} if values.dtype.kind in "fi" else {}
            if name not in data:
                data[name] = dims, values if dimension else values[0], units
    return data


def _cell(value: Any) -> Any:
    is_names = isinstance(value, list | tuple) and value and isinstance(value[0], str)
    return " + ".join(value) if is_names else value


def _array(cells: list[Any]) -> Any:
    """Return plain values as an array, or None if there are others or none."""
    import numpy as np

    given = [cell for cell in cells if cell is not None]
    if given and all(isinstance(cell, str | os.PathLike) for cell in given):
        return np.array(["" if cell is None else os.fspath(cell) for cell in cells])
    if given and all(isinstance(cell, numbers.Real | np.bool_) for cell in given):
        return np.array(cells, dtype=None if len(given) == len(cells) else float)
    return None


def records_of(columns: Mapping[str, Iterable[Any]]) -> list[Record]:
    """Turn columns of equal length into a record for each row."""
    rows = zip(*columns.values(), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def plain_data(value: Any, key: str = "result") -> Any:
    """Return `value` in the types of JSON. A NaN is taken for a failed calculation."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float):
        if not math.isfinite(value):
            raise ConvergenceError(f"the calculation gave {value} for {key}")
        return value
    if isinstance(value, Mapping):
        return {str(name): plain_data(item, name) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_data(item, key) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value
