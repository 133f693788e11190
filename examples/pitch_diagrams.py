"""Redraw the binary diagram and the four isotherms of Soltani Hosseini (2021).

The thesis's figures come from the soltani-chartrand reading of the model; the
default reading, hu-hurt, is drawn beside it. The figures are saved in the current
folder.
"""

import tempfile
import warnings
from pathlib import Path

import matplotlib.pyplot as plt

from carbon_tdb import ExtrapolationWarning, equilibria, pitch, plots

MODELS = ("soltani-chartrand", "hu-hurt")
BINARY = (600, 1400)
TERNARY = (500, 1200, 1600)

# The thesis draws its diagrams below 350 degC too, where real pitch is not a fluid
# at equilibrium.
warnings.simplefilter("ignore", ExtrapolationWarning)

binaries, binary_axes = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
isotherms, isotherm_axes = plt.subplots(2, 4, figsize=(18, 8.5), layout="constrained")

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder) / "pitch.tdb"
    for model, axes, row in zip(MODELS, binary_axes, isotherm_axes, strict=True):
        pitch.write_tdb(path, BINARY, database="pitch-binary", model=model)
        diagram = equilibria.binary_diagram(path, [f"M{m}" for m in BINARY], (400, 950))
        plots.plot_binary(diagram, axes).set_title(model)

        pitch.write_tdb(path, TERNARY, database="pitch-ternary", model=model)
        for T, panel in zip((600, 700, 800, 870), row, strict=True):
            section = equilibria.isotherm(path, [f"M{m}" for m in TERNARY], T)
            plots.plot_isotherm(section, panel).set_title(model)

binaries.savefig("pitch-binary.png", dpi=130)
isotherms.savefig("pitch-isotherms.png", dpi=90)
