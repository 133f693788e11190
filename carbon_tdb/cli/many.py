"""A command's work on one feed or target, or on many."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from carbon_tdb.batches import Batch, batch, in_full
from carbon_tdb.cli.progress import progress_bar
from carbon_tdb.cli.report import Report, Reporter
from carbon_tdb.cli.tables import Column, Table
from carbon_tdb.errors import InputError
from carbon_tdb.results import to_dict


def refuse_for_many(is_many: bool, plural: str, options: Mapping[str, object]) -> None:
    """Raise InputError if an option that serves one item was given with many."""
    for option, value in options.items():
        if is_many and value is not None:
            raise InputError(f"{option} cannot be used with several {plural}")


def deliver_each(
    reporter: Reporter,
    calculate: Callable[..., Any],
    items: Sequence[Any],
    report: Callable[[Any], Report],
    *,
    is_many: bool,
    overview: Sequence[Column] = (),
    read: Callable[[Any], Any] | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    **options: Any,
) -> None:
    """Calculate as `batch` does, and deliver the report of one item or of all."""
    with progress_bar("Calculating") as progress:
        if not is_many and scheduler is None and workers is None:
            given = read(items[0]) if read else items[0]
            done = Batch(
                [in_full(calculate, given, progress=progress, **options)], items, [None]
            )
        else:
            options |= {"read": read, "scheduler": scheduler, "workers": workers}
            done = batch(
                calculate, items, keep_going=True, progress=progress, **options
            )
    deliver_batch(reporter, done, report, is_many=is_many, overview=overview)


def deliver_batch(
    reporter: Reporter,
    done: Batch,
    report: Callable[[Any], Report],
    *,
    is_many: bool,
    overview: Sequence[Column] = (),
) -> None:
    """Deliver the report of a batch's one item, or the merged report of all.

    The merged table repeats the `overview` keys of each item's JSON. An item that
    fails does not cost the others' results: its error is raised afterwards.
    """
    if not is_many and done.errors[0]:
        raise done.errors[0]
    pairs = zip(done.items, done, strict=True)
    if reports := {item: report(one) for item, one in pairs if one is not None}:
        reporter.deliver(
            _merged(done, reports, overview) if is_many else reports[done.items[0]]
        )
    done.raise_errors()


def _merged(
    done: Batch, reports: dict[Any, Report], overview: Sequence[Column]
) -> Report:
    of_feeds = isinstance(done.items[0], Path)
    label = (
        Column("feed", "Feed") if of_feeds else Column("target_K", "Target (K)", ".2f")
    )
    records = {item: to_dict(report.result) for item, report in reports.items()}

    def stacked(table_of: Callable[[Any], Table], more: Sequence[Column] = ()) -> Table:
        tables = {item: table_of(report) for item, report in reports.items()}
        first = next(iter(tables.values()))
        rows = [
            [item, *(records[item][column.key] for column in more), *row]
            for item, table in tables.items()
            for row in table.rows
        ]
        is_common = all(table.title == first.title for table in tables.values())
        columns = [label, *more, *first.columns]
        return replace(first, columns=columns, rows=rows, title=first.title * is_common)

    def stacked_file(option: str) -> Table:
        return stacked(lambda report: report.files[option]())

    options = next(iter(reports.values())).files
    return Report(
        done,
        [stacked(lambda report: report.tables[0], overview)],
        saved_table=stacked(lambda r: r.saved_table or r.tables[0], overview),
        files={option: partial(stacked_file, option) for option in options},
    )
