"""``carbon-tdb coke``."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from carbon_tdb.cli import coke_report
from carbon_tdb.cli.coke_report import Entry
from carbon_tdb.cli.options import Json, OptionalTemperatures, Output, Plot
from carbon_tdb.cli.progress import progress_bar
from carbon_tdb.cli.report import OutputFile, Report, Reporter
from carbon_tdb.cli.system_options import parse_amounts
from carbon_tdb.errors import InputError

if TYPE_CHECKING:
    from carbon_tdb.coke.parameters import CokeParameters

_ANALYSIS = "an analysis (C=93 H=4 S=3)"
_MOST_SIZES = 100
_CONTRADICTIONS = {
    "--limit": ("--pressure", "--until", "--calcine"),
    "--saturate": ("--calcine",),
    "--tdb": ("--growth", "--sizes"),
}
_NEEDS_ONE_OF = {
    "--growth": ("--calcine",),
    "--sizes": ("--calcine",),
    "--calcine": (_ANALYSIS,),
    "--start": ("--calcine", "--until"),
    "--saturate": ("-T", "--until"),
    _ANALYSIS: ("-T", "--until"),
    "--limit": ("-T",),
    "--plot": ("-T",),
    "-o": ("-T", "--until"),
    "--pressure": ("-T", "--until"),
}


def _text(flag: str, metavar: str, explanation: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=explanation)


def coke(
    analysis: Annotated[
        list[str] | None,
        typer.Argument(metavar="[ELEMENT=WT%]...", help="The feed: C=93 H=4 S=3"),
    ] = None,
    n: Annotated[
        str | None, _text("--n", "N", "Rings to a crystallite's side: 10, or 5,10,20.")
    ] = None,
    La: Annotated[
        str | None, _text("--La", "LENGTH", "Its diameter: 4.7nm, 47A, or 2.5nm,4.7nm.")
    ] = None,
    temperatures: OptionalTemperatures = None,
    saturate: Annotated[
        str | None, _text("--saturate", "H|S", "Coke that holds all it can of H or S.")
    ] = None,
    limit: Annotated[
        str | None,
        _text(
            "--limit",
            "KIND",
            "A fixed rim: pure, hydrogenated, corner-sulfurised or sulfurised.",
        ),
    ] = None,
    pressure: Annotated[
        str | None, _text("--pressure", "P", "With its unit: 1atm (default), 40kPa.")
    ] = None,
    calcine: Annotated[
        bool, typer.Option("--calcine", help="Heat the feed while its gas leaves.")
    ] = False,
    growth: Annotated[
        Path | None, _text("--growth", "FILE", "For --calcine: a table of T and La.")
    ] = None,
    sizes: Annotated[
        Path | None,
        _text("--sizes", "FILE", "For --calcine: a table of La or n, and mass shares."),
    ] = None,
    until: Annotated[
        str | None,
        _text(
            "--until", "S=WT%", "Find the temperature that leaves at most this S or H."
        ),
    ] = None,
    start: Annotated[
        str | None, _text("--start", "T", "Where --calcine and --until begin (500K).")
    ] = None,
    tdb: Annotated[
        Path | None, _text("--tdb", "FILE.tdb", "Save a plain TDB of this one size.")
    ] = None,
    database: Annotated[
        str, _text("--database", "DB", "The coke database: a name or a path.")
    ] = "coke",
    as_json: Json = False,
    output: Output = None,
    plot: Plot = None,
) -> None:
    """Hydrogen and sulfur in a coke, against temperature and crystallite size."""
    options = {
        _ANALYSIS: analysis or None,
        "--n": n,
        "--La": La,
        "-T": temperatures,
        "--saturate": saturate,
        "--limit": limit,
        "--pressure": pressure,
        "--calcine": calcine or None,
        "--growth": growth,
        "--sizes": sizes,
        "--until": until,
        "--start": start,
        "--tdb": tdb,
        "-o": output,
        "--plot": plot,
    }
    _check_together({name for name, value in options.items() if value is not None})
    with Reporter(
        as_json=as_json,
        output=output,
        plot=plot,
        inputs=[growth, sizes, database],
        extra_outputs=[OutputFile("--tdb", tdb, (".tdb",))],
    ) as reporter:
        from carbon_tdb.coke.calculations import warn_of_limits
        from carbon_tdb.coke.database import tdb_text
        from carbon_tdb.coke.parameters import coke_parameters
        from carbon_tdb.readers.quantities import (
            parse_quantity,
            parse_temperature,
            parse_temperatures,
        )

        kelvin = [] if temperatures is None else parse_temperatures(temperatures)
        parameters = coke_parameters(database)
        cases = _cases(parameters, n, La, growth, sizes)
        if tdb is not None and len(cases) > 1:
            raise InputError("--tdb writes one size; give a single --n or --La")
        system = _System(
            _feed(analysis) if analysis else None,
            saturate,
            limit,
            calcine,
            parse_quantity("1atm" if pressure is None else pressure, "Pa"),
            {} if start is None else {"start": parse_temperature(start)},
            database,
        )
        warn_of_limits(parameters, [], False, False)
        curves, targets = {}, []
        with progress_bar("Coke", len(cases)) as step:
            for label, size in cases.items():
                own = kelvin
                if until is not None:
                    targets.append({"size": label, **system.target(until, size)})
                    own = kelvin or list(filter(None, [targets[-1]["T_K"]]))
                curves[label] = system.entries(own, size) if own else []
                step()
        results = [entry for entries in curves.values() for entry in entries]
        summary = [f"{target['size']}: {target['message']}" for target in targets]
        if output is not None and not results:
            raise InputError(f"-o has no result to save. {' '.join(summary)}")
        celsius = "C" in (temperatures or "").upper()
        reporter.deliver(
            Report(
                {"results": results} | ({"until": targets} if targets else {}),
                coke_report.screen_tables(results, system.title),
                summary=summary + ([f"Wrote {tdb}."] if tdb else []),
                figure=lambda: coke_report.figure(curves, celsius),
                saved_table=coke_report.saved_table(results),
                files={
                    "--tdb": lambda: tdb_text(next(iter(cases.values()))["n"], database)
                },
            )
        )


@dataclass(frozen=True)
class _System:
    """What the options ask for, apart from sizes and temperatures."""

    feed: Mapping[str, float] | None
    saturate: str | None
    limit: str | None
    calcine: bool
    pressure: float
    start: Mapping[str, Any]
    database: str

    @property
    def title(self) -> str:
        if self.limit is not None:
            return f"Limiting state: {self.limit}"
        kind = "Open calcination" if self.calcine else "Closed system"
        return f"{kind if self.feed else 'Saturated coke'} at {self.pressure:g} Pa"

    def entries(self, kelvin: Sequence[float], size: Entry) -> list[Entry]:
        from carbon_tdb.coke import calcination, calculations

        model = {**size, "database": self.database}
        solve: Callable[..., Any] = calculations.limiting_state
        if self.limit is None:
            model["pressure"] = self.pressure
            solve = calculations.closed if self.feed else calculations.saturated
        if self.feed and self.calcine:
            path = calcination.calcine(self.feed, kelvin, **model, **self.start)
            return coke_report.path_entries(path)
        what = self.feed or self.saturate or self.limit or ""
        return [asdict(solve(T, what, **model)) for T in kelvin]

    def target(self, until: str, size: Entry) -> Entry:
        from scipy.constants import zero_Celsius

        from carbon_tdb.coke.target import NoCrossingError, temperature_for

        (element,), (at_most,) = parse_amounts([until])
        element, T = element.upper(), None
        if self.saturate is not None and self.saturate.strip().upper()[:1] != element:
            raise InputError("--until and --saturate must name one element, H or S")
        try:
            T = temperature_for(
                element,
                at_most,
                self.feed,
                closed=self.feed is not None and not self.calcine,
                pressure=self.pressure,
                database=self.database,
                **size,
                **self.start,
            )
            message = (
                f"at most {at_most:g} wt% {element} is left from {T:.1f} K "
                f"({T - zero_Celsius:.1f} degC)."
            )
        except NoCrossingError as error:
            message = str(error)
        return {
            "element": element,
            "at_most_wt_percent": at_most,
            "T_K": T,
            "message": message,
        }


def _check_together(given: set[str]) -> None:
    def one_of(what: str, *names: str) -> None:
        found = [name for name in names if name in given]
        if len(found) > 1:
            raise InputError(f"{' and '.join(found)} contradict each other; give one")
        if not found:
            raise InputError(f"{what}: give {', '.join(names[:-1])} or {names[-1]}")

    one_of("the crystallite size is missing", "--n", "--La", "--growth", "--sizes")
    if "--tdb" not in given or given & {"-T", "--until"}:
        one_of("say what the coke holds", "--saturate", _ANALYSIS, "--limit")
    for name, others in _CONTRADICTIONS.items():
        if name in given and (clashes := [o for o in others if o in given]):
            raise InputError(f"{name} cannot be used with {clashes[0]}")
    for name, others in _NEEDS_ONE_OF.items():
        if name in given and given.isdisjoint(others):
            raise InputError(f"{name} needs {' or '.join(others)}")


def _feed(analysis: Sequence[str]) -> dict[str, float]:
    names, amounts = parse_amounts(analysis)
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"the analysis gives {name} twice")
    return dict(zip(names, amounts, strict=True))


def _cases(
    parameters: "CokeParameters",
    n: str | None,
    La: str | None,
    growth: Path | None,
    sizes: Path | None,
) -> dict[str, Entry]:
    """Return the size arguments of each curve, by its label."""
    from carbon_tdb.coke import size_files as crystallites

    if growth is not None:
        table = crystallites.read_growth(growth, parameters.rings)
        return {growth.name: {"growth": table}}
    if sizes is not None:
        rings, shares = crystallites.read_sizes(sizes, parameters.rings)
        return {sizes.name: {"n": rings, "shares": shares}}
    items = [item.strip() for item in (n or La or "").split(",")]
    if len(items) > _MOST_SIZES:
        raise InputError(f"more than {_MOST_SIZES} sizes were given")
    cases = {}
    for item in items:
        if n is None:
            diameter = nanometres(item, len(items) > 1)
            size = parameters.rings(La=diameter)
            cases[f"La = {diameter:g} nm (n = {size:g})"] = {"n": size}
        else:
            size = parameters.rings(n=_count(item))
            cases[f"n = {size:g}"] = {"n": size}
    return cases


def _count(text: str) -> float:
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        raise InputError(
            f"--n takes numbers of rings, as 10 or 5,10,20, not {text!r}; "
            "a diameter goes with --La"
        ) from None


def nanometres(text: str, in_list: bool) -> float:
    """Return a crystallite diameter in nm from its text."""
    import re

    from carbon_tdb.readers.quantities import parse_quantity

    if in_list and text[-1:].isdigit():
        raise InputError(
            f"{text!r} in --La has no unit; give each diameter its unit and write "
            "decimals with a point, as in 2.5nm,4.7nm"
        )
    # A alone would be read as ampere.
    return parse_quantity(
        re.sub(r"(?i)(?<=[\d. ])(a|å|angstroms?)$", "angstrom", text), "nm"
    )
