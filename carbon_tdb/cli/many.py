"""A command's work on one feed or target, or on many."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from carbon_tdb.batches import Batch, batch, in_full
from carbon_tdb.cli.options import Cluster
from carbon_tdb.cli.report import Report
from carbon_tdb.cli.tables import Column, Table
from carbon_tdb.errors import InputError
from carbon_tdb.results import to_dict


def refuse_for_many(is_many: bool, plural: str, options: Mapping[str, object]) -> None:
    """Raise InputError if an option that serves one item was given with many."""
    for option, value in options.items():
        if is_many and value is not None:
            raise InputError(f"{option} cannot be used with several {plural}")


def report_feeds(
    calculate: Callable[..., Any],
    feeds: Sequence[Path],
    report: Callable[[Any], Report],
    overview: Sequence[Column],
    *,
    read: Callable[[Any], Any],
    cluster: Cluster,
    **options: Any,
) -> Report:
    """Calculate as `batch` does, and return the report of one feed or of all."""
    if not are_many(feeds) and cluster == Cluster():
        return report(in_full(calculate, read(feeds[0]), **options))
    done = batch(
        calculate, feeds, read=read, keep_going=True, **vars(cluster), **options
    )
    if are_many(feeds):
        return report_batch(done, report, overview)
    if done.errors[0]:
        raise done.errors[0]
    return report(done[0])


def are_many(feeds: Sequence[Path]) -> bool:
    """Return whether the report takes the form for many, as any folder's does."""
    return len(feeds) > 1 or feeds[0].is_dir()


def report_batch(
    done: Batch, report: Callable[[Any], Report], overview: Sequence[Column] = ()
) -> Report:
    """Merge the items' reports; the table repeats the `overview` keys of their JSON.

    An item that failed does not cost the others' results: its error is raised after.
    """
    pairs = zip(done.items, done, strict=True)
    if not (reports := {item: report(one) for item, one in pairs if one is not None}):
        done.raise_errors()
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
        finish=done.raise_errors,
    )
