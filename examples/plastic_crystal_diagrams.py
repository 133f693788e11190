"""Redraw the binaries, isotherms and isopleths of Mishra (2011).

Name databases as arguments to draw only those; all ten take a few minutes. The name
plastic-crystals draws the six edges of the refitted database. The figures are saved in
the current folder.
"""

import math
import sys

import matplotlib.pyplot as plt

from carbon_tdb import equilibria, plots, read_measurements

BINARIES = ("ampl-npg", "pe-ampl", "pg-ampl", "pg-npg", "pe-npg", "pe-pg")
REFITTED = "plastic-crystals"
MEASURED = BINARIES[:4]
# The temperatures of the captions; where those give none, of the text.
ISOTHERMS_K = {
    "pe-pg-npg": (313, 333, 353, 380, 413, 450, 463, 480, 513),
    "pe-npg-ampl": (300, 400),
    "pg-npg-ampl": (280, 300),
    "pe-pg-ampl": (335, 340, 360, 390, 415, 430, 450),
}
# For the last two systems the thesis names no line, only points, which lie on these.
ISOPLETHS = {
    "pe-pg-npg": [
        ({"PE": 1 - x, "NPG": x}, {"PG": 1 - x, "NPG": x}) for x in (0.2, 0.4)
    ],
    "pe-npg-ampl": [
        ({"PE": 1 - x, "AMPL": x}, {"NPG": 1 - x, "AMPL": x}) for x in (0.5, 0.2)
    ],
    "pg-npg-ampl": [({"PG": 1}, {"NPG": 0.5, "AMPL": 0.5})],
    "pe-pg-ampl": [({"PE": 1}, {"PG": 0.5, "AMPL": 0.5})],
}


def panels(count):
    """Return a figure, and axes for that many diagrams."""
    columns = min(count, 3)
    rows = math.ceil(count / columns)
    size = (5.4 * columns, 4.4 * rows)
    figure = plt.figure(figsize=size, layout="constrained")
    return figure, [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


def draw_binaries(names, database=None):
    """Draw binary diagrams, with the measurements that the thesis quotes."""
    figure, axes = panels(len(names))
    for name, panel in zip(names, axes, strict=True):
        components = name.upper().split("-")
        diagram = equilibria.binary_diagram(database or name, components)
        points = []
        if name in MEASURED:
            points = read_measurements("plastic-crystals", name, components)
        diagram.plot(panel, measured=points)
    figure.savefig(f"{database or 'plastic-binaries'}.png", dpi=100)


def draw_ternary(name):
    """Draw the isotherms and isopleths of one ternary."""
    figure, axes = panels(len(ISOTHERMS_K[name]) + len(ISOPLETHS[name]))
    sections = equilibria.isotherms(name, name.upper().split("-"), ISOTHERMS_K[name])
    sections.plot(axes)
    for ends, panel in zip(ISOPLETHS[name], axes[len(sections) :], strict=True):
        plots.plot(equilibria.isopleth(name, *ends), panel)
    figure.savefig(f"{name}.png", dpi=100)


wanted = sys.argv[1:] or [*BINARIES, *ISOPLETHS]
if unknown := set(wanted) - {*BINARIES, *ISOPLETHS, REFITTED}:
    sys.exit(f"no diagrams for {', '.join(unknown)}")
if REFITTED in wanted:
    draw_binaries(BINARIES, REFITTED)
if binaries := [name for name in wanted if name in BINARIES]:
    draw_binaries(binaries)
for ternary in (name for name in wanted if name in ISOPLETHS):
    draw_ternary(ternary)
