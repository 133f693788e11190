"""Options that mean the same in every command."""

from pathlib import Path
from typing import Annotated, Any

import typer


def option(metavar: str, explanation: str, *flags: str) -> Any:
    """Declare an option with a value; by default its flag is its parameter's name."""
    return typer.Option(*flags, metavar=metavar, help=explanation)


def flag(name: str, explanation: str) -> Any:
    """Declare an option without a value."""
    return typer.Option(name, help=explanation)


def argument(metavar: str, explanation: str) -> Any:
    """Declare a positional argument."""
    return typer.Argument(metavar=metavar, help=explanation)


_TEMPERATURES = typer.Option(
    "-T",
    "--temperature",
    metavar="T",
    help="One temperature with its unit (400C, 673.15K), a comma list, "
    "or from:to:step (350C:450C:5).",
)

# Both hold the text as typed, for readers.quantities.parse_temperatures.
Temperatures = Annotated[str, _TEMPERATURES]
OptionalTemperatures = Annotated[str | None, _TEMPERATURES]

Json = Annotated[
    bool, typer.Option("--json", help="Print one JSON object instead of tables.")
]
Output = Annotated[
    Path | None,
    typer.Option("-o", "--output", metavar="FILE.csv", help="Save the table as CSV."),
]
Plot = Annotated[
    Path | None,
    typer.Option("--plot", metavar="FILE", help="Save the figure (png, svg or pdf)."),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Calculate on this running dask scheduler."),
]
WorkerCount = Annotated[
    int | None,
    typer.Option("--workers", metavar="N", help="Calculate in N local processes."),
]
