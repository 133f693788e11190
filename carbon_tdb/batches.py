"""One calculation for each of many feeds or targets, here or on a dask cluster."""

import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from carbon_tdb.errors import CarbonTdbError, CarbonTdbWarning, InputError
from carbon_tdb.files import PathLike, files_below
from carbon_tdb.readers.limits import TABLE_SUFFIXES
from carbon_tdb.results import Record, Result, ResultList, dataset_of, to_dict
from carbon_tdb.workers import Progress, Workers, no_progress

if TYPE_CHECKING:
    from xarray import Dataset

MAX_FEEDS = 10_000


class Batch(ResultList[Any]):
    """The list of each item's result, which is None where the item failed.

    Attributes
    ----------
    items
        The files, or the target temperatures in K.
    errors
        Each item's error, or None.
    """

    def __init__(
        self,
        results: Iterable[Any],
        items: Sequence[Any],
        errors: Sequence[CarbonTdbError | None],
    ) -> None:
        super().__init__(results)
        self.items, self.errors = items, errors
        of_feeds = isinstance(items[0], Path)
        self._plural, self._key = (
            ("feeds", "feed") if of_feeds else ("targets", "target_K")
        )

    def raise_errors(self) -> None:
        """Raise one error that lists every item that failed, if any did."""
        pairs = zip(self.items, self.errors, strict=True)
        failed = [(item, error) for item, error in pairs if error is not None]
        # One fault that all share is an option's, not an item's.
        if len(failed) == len(self) > 1 and len({str(e) for _, e in failed}) == 1:
            raise failed[0][1]
        if failed:
            count = f"{len(failed)} of {len(self)} {self._plural} failed:"
            lines = [_with_name(item, str(error)) for item, error in failed]
            raise type(failed[0][1])("\n  ".join([count, *lines]))

    def to_dataset(self) -> "Dataset":
        """Return each item's error and overall figures."""
        return dataset_of(**{self._key: self._record()[self._plural]})

    def _record(self) -> Record:
        entries = [
            {self._key: item, "error": error and str(error)}
            | ({} if error else to_dict(result))
            for item, result, error in zip(self.items, self, self.errors, strict=True)
        ]
        return {self._plural: entries}


class _Attempt(NamedTuple):
    """A step's result or its error, and the warnings that it gave."""

    result: Any
    error: CarbonTdbError | None
    warned: list[tuple[type[Warning], str]]


def batch(
    calculate: Callable[..., Any],
    items: PathLike | Iterable[PathLike] | Iterable[float],
    *,
    read: Callable[[Any], Any] | None = None,
    keep_going: bool = False,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Batch:
    """Run one calculation for each of many feeds or target temperatures.

    A warning that only some of the items give names them.

    Parameters
    ----------
    calculate
        Takes one item, such as `pitch.sweep`. To run on a cluster it must pickle.
    items
        Feed files and folders of them, or temperatures in K.
    read
        Reads each file in this process first, for workers that cannot see it.
    keep_going
        Whether to return the other results when an item fails, instead of raising.
    scheduler, workers
        The address of a running dask scheduler, or a number of local processes. With
        neither, all runs in this process.
    progress
        Called with the number of items done, and their total.
    **options
        For `calculate`, such as ``T=[650, 700]``.
    """
    given = [items] if isinstance(items, str | os.PathLike) else list(items)
    if not given:
        raise InputError("a batch needs at least one feed or target.")
    are_files = all(isinstance(item, str | os.PathLike) for item in given)
    unique: list[Any] = feed_files(given) if are_files else list(dict.fromkeys(given))
    inputs = [_attempt(read or (lambda item: item), item) for item in unique]
    models = None
    cluster: AbstractContextManager[Any] = nullcontext()
    if scheduler is not None or workers is not None:
        from carbon_tdb.cluster import open_cluster
        from carbon_tdb.models.marked import RegisteredModels
        from carbon_tdb.tdb.loading import as_database

        cluster, models = open_cluster(scheduler, workers), RegisteredModels()
        if options.get("database") is not None:
            options["database"] = as_database(options["database"])
    with cluster as client:
        readable = [one.result for one in inputs if one.error is None]
        pool = Workers((models, partial(in_full, calculate, **options)), client)
        calculated = iter(pool.map(_task, readable, progress or no_progress))
    done = []
    for one in inputs:
        last = one if one.error else next(calculated)
        done.append(
            last if one.error else last._replace(warned=one.warned + last.warned)
        )
    counts = Counter(warning for one in done for warning in set(one.warned))
    for item, one in zip(unique, done, strict=True):
        for category, text in one.warned:
            is_common = counts[category, text] == len(done)
            message = text if is_common else _with_name(item, text)
            warnings.warn(message, category, stacklevel=2)
    result = Batch((one.result for one in done), unique, [one.error for one in done])
    if not keep_going:
        result.raise_errors()
    return result


def in_full(calculate: Callable[..., Any], item: Any, **options: Any) -> Any:
    """Return an item's result, with the parts that wait for their first use done."""
    result = calculate(item, **options)
    if isinstance(result, Result):
        result._record()
    return result


def feed_files(given: Iterable[Any]) -> list[Path]:
    """Return these files, and the tables in these folders, each once."""
    files = [file for path in given for file in _tables_at(Path(path))]
    if len(files) > MAX_FEEDS:
        raise InputError(f"{len(files)} feeds are over the limit of {MAX_FEEDS}")
    return list(dict.fromkeys(files))


def _tables_at(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    tables = [
        file
        for file in files_below(path, max_files=MAX_FEEDS)
        # Excel keeps a file called ~$name beside each open workbook.
        if file.suffix.lower() in TABLE_SUFFIXES and not file.name.startswith("~$")
    ]
    if not tables:
        kinds = ", ".join(TABLE_SUFFIXES)
        raise InputError(f"the folder holds no table ({kinds})", path)
    return tables


def _task(subject: tuple[Any, Callable[[Any], Any]], item: Any) -> _Attempt:
    # The first part has registered the user's Models by arriving on the worker.
    return _attempt(subject[1], item)


def _attempt(step: Callable[[Any], Any], given: Any) -> _Attempt:
    result = error = None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", CarbonTdbWarning)
        try:
            result = step(given)
        except CarbonTdbError as raised:
            error = raised
    return _Attempt(result, error, [(w.category, str(w.message)) for w in caught])


def _with_name(item: Any, text: str) -> str:
    name = str(item) if isinstance(item, Path) else f"{item:g} K"
    return text if text.startswith(name) else f"{name}: {text}"
