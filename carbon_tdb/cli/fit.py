"""The ``fit`` command."""

from pathlib import Path
from typing import Annotated

import typer

from carbon_tdb.cli.options import Json, Scheduler, WorkerCount
from carbon_tdb.cli.progress import progress_bar
from carbon_tdb.cli.report import Column, Report, Reporter, Table


def fit(
    system: Annotated[
        str,
        typer.Argument(
            metavar="SYSTEM", help="A shipped database's name, or a TDB file."
        ),
    ],
    output: Annotated[
        Path,
        typer.Option(
            "-o",
            "--output",
            metavar="DIR",
            help="A new folder, or an unfinished run's, to resume it.",
        ),
    ],
    data: Annotated[
        str | None,
        typer.Option(
            metavar="PATH",
            help=(
                "A table, an ESPEI dataset or a folder of them; by default the "
                "shipped datasets of SYSTEM."
            ),
        ),
    ] = None,
    feed: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The pitch of a table of mesophase contents."
        ),
    ] = None,
    parameters: Annotated[
        str | None,
        typer.Option(
            metavar="A,B",
            help=(
                "The FUNCTIONs to fit; by default those named like VV0000 that the "
                "data's components use, or the usual ones of pitch, PAH or coke."
            ),
        ),
    ] = None,
    iterations: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help=(
                "Steps of MCMC; 0 keeps the least-squares result. By default 10 to "
                "500, fewer for a larger problem."
            ),
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Of the random numbers.")] = 0,
    scheduler: Scheduler = None,
    workers: WorkerCount = None,
    as_json: Json = False,
) -> None:
    """Refit a database to measurements, with uncertainties."""
    from carbon_tdb.fitting import run

    with Reporter(as_json=as_json) as reporter:
        with progress_bar("Fitting") as progress:
            result = run.fit(
                system,
                output,
                data=data,
                feed=feed,
                parameters=None
                if parameters is None
                else parameters.replace(",", " ").split(),
                iterations=iterations,
                seed=seed,
                scheduler=scheduler,
                workers=workers,
                progress=progress,
            )
        report = result.report
        values = Table(
            [Column(key) for key in ("Function", "Start", "Fitted", "95 % from", "to")],
            [
                (name, p["start"], p["value"], *(p["interval_95"] or [None, None]))
                for name, p in report["parameters"].items()
            ],
        )
        errors = Table(
            [
                Column(key, format=".3g")
                for key in ("Quantity", "Unit", "Data", "Before", "After")
            ]
            + [Column("Points")],
            [
                (
                    e["quantity"],
                    e["unit"],
                    "held out" if e["held_out"] else "fitted",
                    e["mean_absolute_before"],
                    e["mean_absolute_after"],
                    e["points"],
                )
                for e in report["errors"]
            ],
            title="Mean absolute errors of recomputed equilibria",
        )
        unused: dict[str, list[str]] = {}
        for entry in report["datasets"]:
            if entry["role"] != "fitted":
                unused.setdefault(entry["role"], []).append(Path(entry["file"]).name)
        summary = [
            f"{files[0]} was {role}."
            if len(files) == 1
            else f"{len(files)} files were {role}. The report names them."
            for role, files in unused.items()
        ]
        summary.append(f"Wrote {result.database_path} and {output / 'report.md'}.")
        reporter.deliver(Report(report, [values, errors], summary=summary))
