"""``carbon-tdb diagram``."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from carbon_tdb.cli.options import Json, Output, Plot
from carbon_tdb.cli.progress import progress_bar
from carbon_tdb.cli.report import Column, Report, Reporter, Table
from carbon_tdb.cli.system_options import (
    Basis,
    Celsius,
    Data,
    DatabaseName,
    Diameter,
    Extrapolation,
    Phases,
    Pressure,
    Rings,
    measurements_for,
    open_system,
)
from carbon_tdb.errors import InputError

if TYPE_CHECKING:
    from carbon_tdb.equilibria.diagrams.measurements import Measurement
    from carbon_tdb.equilibria.diagrams.reactions import Reaction
    from carbon_tdb.equilibria.solver.system import System

MAX_ISOTHERMS = 36


def diagram(
    database: DatabaseName,
    components: Annotated[
        list[str], typer.Argument(metavar="A B [C]", help="Two or three components.")
    ],
    temperatures: Annotated[
        str | None,
        typer.Option(
            "-T",
            "--temperature",
            metavar="T",
            help="For a binary, from:to (300K:950K); by default round its "
            "transitions. For a ternary, one temperature, a list or from:to:step.",
        ),
    ] = None,
    basis: Annotated[
        Basis, typer.Option(case_sensitive=False, help="Of the tables and figure.")
    ] = Basis.MOLE,
    data: Data = None,
    phases: Phases = None,
    pressure: Pressure = "1atm",
    extrapolation: Extrapolation = None,
    n: Rings = None,
    La: Diameter = None,
    celsius: Celsius = False,
    as_json: Json = False,
    output: Output = None,
    plot: Plot = None,
) -> None:
    """Map a binary phase diagram, or isothermal sections of a ternary.

    -o saves the tie-lines.
    """
    with Reporter(
        as_json=as_json, output=output, plot=plot, inputs=[database, data]
    ) as reporter:
        if len(components) not in (2, 3):
            raise InputError(
                f"a diagram takes two or three components, not {len(components)}"
            )
        is_binary = len(components) == 2
        kelvin = (_binary_range if is_binary else _isotherms)(temperatures)
        system = open_system(
            database, components, phases, pressure, extrapolation, n=n, La=La
        )
        view = _View(system, basis, celsius, measurements_for(system, data, plot))
        view.fractions([1.0] * len(components))  # refuses a basis that it lacks
        reporter.deliver((_binary if is_binary else _ternary)(view, kelvin))


def _binary_range(text: str | None) -> list[float]:
    from carbon_tdb.readers.quantities import parse_temperature, parse_temperature_range

    if text is None:
        return []
    if text.count(":") == 2:  # the other commands' from:to:step; the step is ours
        text = text.rpartition(":")[0]
    elif ":" not in text and "," not in text:
        parse_temperature(text)  # a missing unit is the first thing to say
    return list(parse_temperature_range(text))


def _isotherms(text: str | None) -> list[float]:
    from carbon_tdb.readers.quantities import parse_temperatures

    if text is None:
        raise InputError("a ternary diagram needs a temperature, such as -T 700K")
    kelvin = list(dict.fromkeys(parse_temperatures(text)))
    if len(kelvin) > MAX_ISOTHERMS:
        raise InputError(
            f"{len(kelvin)} isotherms are too many; the limit is {MAX_ISOTHERMS}"
        )
    return kelvin


@dataclass(frozen=True)
class _View:
    """A system, and the units in which its results are shown."""

    system: "System"
    basis: Basis
    celsius: bool
    measured: "Sequence[Measurement]"

    def with_measurements(self, figure: Any, results: Sequence[Any]) -> Any:
        """Draw the measured points over a figure that has a panel for each result."""
        from carbon_tdb.plots.measurements import plot_measurements

        for axes, result in zip(
            figure.axes, results if self.measured else (), strict=False
        ):
            plot_measurements(
                self.measured,
                result,
                axes,
                celsius=self.celsius,
                basis=self.basis.value,
            )
        return figure

    @property
    def unit(self) -> str:
        return "degC" if self.celsius else "K"

    @property
    def symbol(self) -> str:
        return "x" if self.basis is Basis.MOLE else "w"

    def degrees(self, T: float) -> float:
        from carbon_tdb.plots.labels import shown_temperature

        return float(shown_temperature(T, self.celsius))

    def fractions(self, x: Iterable[float]) -> list[float]:
        from carbon_tdb.plots.labels import on_basis

        return on_basis(list(x), self.system.molar_masses, self.basis.value).tolist()

    def tie_lines(self, ties: Iterable[tuple[float, int, Sequence[str], Any]]) -> Table:
        """Tabulate (T, field number, two phases, their two compositions)."""
        columns = [Column("T_K"), Column("field")]
        for end in (1, 2):
            columns.append(Column(f"phase_{end}"))
            columns += [Column(f"{self.symbol}_{n}_{end}") for n in self.system.names]
        rows = [
            [T, number, a, *self.fractions(x[0]), b, *self.fractions(x[1])]
            for T, number, (a, b), x in ties
        ]
        return Table(columns, rows)


def _binary(view: _View, kelvin: list[float]) -> Report:
    from carbon_tdb.equilibria.diagrams.binary import map_binary
    from carbon_tdb.plots.binary import plot_binary

    limits = (kelvin[0], kelvin[1]) if kelvin else None
    with progress_bar("Binary diagram") as progress:
        result = map_binary(view.system, limits, progress=progress)
    groups = {
        "invariants": result.invariants,
        "congruent_points": result.congruent_points,
        "critical_points": result.critical_points,
        "pure_transitions": result.pure_transitions,
    }
    fields = result.two_phase_fields
    payload = {
        "components": result.components,
        "pressure_Pa": result.pressure_Pa,
        "T_range_K": result.T_range_K,
        **{key: [asdict(r) for r in found] for key, found in groups.items()},
        "two_phase_fields": [
            {"phases": f.phases, "T_range_K": f.T_K[[0, -1]]} for f in fields
        ],
    }
    tables = [
        _reaction_table(view, key.replace("_", " ").capitalize(), found)
        for key, found in groups.items()
        if found
    ]
    if fields:
        columns = [Column("phases", "Phases")]
        columns += [
            Column(end, f"{end} ({view.unit})", ".2f") for end in ("From", "To")
        ]
        rows = [
            (" + ".join(f.phases), *map(view.degrees, f.T_K[[0, -1]])) for f in fields
        ]
        tables.append(Table(columns, rows, title="Two-phase fields"))
    low, high = map(view.degrees, result.T_range_K)
    stable = dict.fromkeys(f.phases[0] for f in result.single_phase_fields)
    summary = [f"Stable from {low:g} to {high:g} {view.unit}: {', '.join(stable)}."]
    summary += [] if result.invariants else ["No three-phase invariant in this range."]
    ties = (
        (T, number, field.phases, [[1 - x, x] for x in ends])
        for number, field in enumerate(fields, start=1)
        for T, ends in zip(field.T_K, field.x, strict=True)
    )

    def figure() -> Any:
        axes = plot_binary(result, celsius=view.celsius, basis=view.basis.value)
        return view.with_measurements(axes.figure, [result])

    saved = view.tie_lines(ties)
    return Report(payload, tables, summary=summary, figure=figure, saved_table=saved)


def _reaction_table(view: _View, title: str, found: "Iterable[Reaction]") -> Table:
    columns = [
        Column("T", f"T ({view.unit})", ".2f"),
        Column("type", "Type"),
        Column("reaction", "On cooling"),
        Column("composition", f"{view.symbol}({view.system.names[1]})"),
    ]
    rows = []
    for reaction in found:
        x = [view.fractions(p.composition.values())[1] for p in reaction.phases]
        places = [f"{p.name} {v:.4f}" for p, v in zip(reaction.phases, x, strict=True)]
        where = ", ".join(places) if len(x) == 3 else f"{x[0]:.4f}"
        rows.append(
            (view.degrees(reaction.T_K), reaction.type, reaction.equation, where)
        )
    return Table(columns, rows, title=title)


def _ternary(view: _View, kelvin: list[float]) -> Report:
    from carbon_tdb.equilibria.diagrams.ternary import map_isotherm
    from carbon_tdb.plots.ternary import isotherm_panels

    sections = []
    with progress_bar(
        "Isotherms", len(kelvin) if len(kelvin) > 1 else None
    ) as progress:
        for T in kelvin:
            sections.append(map_isotherm(view.system, T))
            progress()
    triangles = [triangle for section in sections for triangle in section.invariants]
    triangles.sort(key=lambda triangle: triangle.T_K)
    payload = {
        "components": view.system.names,
        "pressure_Pa": view.system.pressure,
        "invariants": [asdict(triangle) for triangle in triangles],
        "isotherms": [
            {
                "T_K": s.T_K,
                "single_phase_fields": [
                    {"phases": [f.phase]} for f in s.single_phase_fields
                ],
                "two_phase_fields": [{"phases": f.phases} for f in s.two_phase_fields],
            }
            for s in sections
        ],
    }
    T_column = Column("T", f"T ({view.unit})")
    fields = [
        (view.degrees(s.T_K), name)
        for s in sections
        for name in [f.phase for f in s.single_phase_fields]
        + [" + ".join(f.phases) for f in s.two_phase_fields]
    ]
    tables = [Table([T_column, Column("phases", "Phases")], fields, title="Fields")]
    if triangles:
        columns = [T_column, Column("number", "Triangle"), Column("phase", "Phase")]
        columns += [Column(n, f"{view.symbol}({n})", ".4f") for n in view.system.names]
        rows = [
            (
                view.degrees(t.T_K),
                number,
                p.name,
                *view.fractions(p.composition.values()),
            )
            for number, t in enumerate(triangles, start=1)
            for p in t.phases
        ]
        tables.append(Table(columns, rows, title="Three-phase triangles"))
    ties = (
        (section.T_K, number, field.phases, x)
        for section in sections
        for number, field in enumerate(section.two_phase_fields, start=1)
        for x in field.x
    )
    return Report(
        payload,
        tables,
        summary=[] if triangles else ["No three-phase triangle."],
        figure=lambda: view.with_measurements(
            isotherm_panels(sections, celsius=view.celsius, basis=view.basis.value),
            sections,
        ),
        saved_table=view.tie_lines(ties),
    )
