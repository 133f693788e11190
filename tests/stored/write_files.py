"""Writes the stored files of one format, with the version of the package that runs it.

``python tests/stored/write_files.py FOLDER`` fills a new folder. Run it for a new
format only: the folders of released formats are never written again.
"""

import contextlib
import json
import shutil
import sys
import warnings
from pathlib import Path

import carbon_tdb
from carbon_tdb import coke, pah, pitch, wax
from carbon_tdb.cli.main import main
from carbon_tdb.equilibria import equilibrate

ROOT = Path(__file__).resolve().parents[2]
#: For each database, a mixture by mole and a temperature in K.
POINTS = {
    "exported.tdb": ({"C16": 0.5, "C28": 0.5}, 310),
    "portable.tdb": ({"M600": 0.5, "M1400": 0.5}, 700),
    "finished/exported.tdb": ({"C16": 0.5, "C28": 0.5}, 310),
    "pitch.tdb": ({"M600": 0.5, "M1400": 0.5}, 700),
    "wax.tdb": ({"C20": 0.5, "C24": 0.5}, 312),
    "pah.tdb": ({"naphthalene": 0.5, "pyrene": 0.5}, 350),
    "pah-groups.tdb": ({"naphthalene": 1}, 400),
    "coke.tdb": ({"C": 0.8, "H": 0.2}, 1200),
    "tar.tdb": (None, 330),
}
#: The arguments of `fit`, by its folder.
FITS = {
    "finished": {"system": "exported.tdb", "data": "data", "iterations": 0},
    "stopped": {"system": "exported.tdb", "data": "data", "iterations": 3},
    "stopped-pitch": {
        "system": "pitch.tdb",
        "data": "mesophase.csv",
        "feed": "feed.csv",
        "parameters": ["ALPHA"],
        "iterations": 3,
    },
}
TABLES = {
    "data/table.csv": "# illustrative\nx(C16),x(C28),T (K),transition\n"
    "0.5,0.5,327.45,liquidus\n0.9,0.1,316,LIQUID\n0,1,316,C28_SOLID\n",
    "mesophase.csv": "# illustrative\nT (K),mesophase wt%\n700,60\n",
    "feed.csv": "# illustrative\nmolar_mass,mass_fraction\n600,0.3\n1400,0.7\n",
}


def computed(name):
    """Return G, and the amounts of the phases, at a stored database's point."""
    mixture, T = POINTS[name]
    db = carbon_tdb.load(name)
    mixture = mixture or {min(db.elements - {"VA", "/-"}): 1}
    state = equilibrate(db, mixture, T)
    return [state.gibbs_energy.item(), *state.mole_fraction.values.ravel().tolist()]


def stop(done, total):
    if done == 2:
        raise KeyboardInterrupt


def command(line):
    with contextlib.suppress(SystemExit):
        main(line.split())


def write():
    examples = ROOT / "examples"
    command("export alkanes -o exported.tdb")
    command("export pitch-binary -o portable.tdb --portable")
    pitch.write_tdb("pitch.tdb", [600, 1400], database="pitch-binary")
    wax.write_tdb("wax.tdb", [20, 24])
    coke.write_tdb("coke.tdb", n=5)
    pah.write_tdb("pah.tdb", [pah.substance(n) for n in ("naphthalene", "pyrene")])
    by_thesis = [pah.substance("naphthalene", method="thesis")]
    pah.write_tdb("pah-groups.tdb", by_thesis, by_groups=True)
    command(f"viscosity --data {examples}/tar-viscosity.csv --sg 1.19 --tdb tar.tdb")
    command(
        f"dsc {examples}/dsc-synthetic.csv --range 35C:70C --dataset dsc "
        "--mixture NPG=0.7,PG=0.3 --basis mass --database pg-npg"
    )
    Path("data").mkdir()
    for name, text in TABLES.items():
        Path(name).write_text(text, encoding="utf-8")
    shipped = ROOT / "databases" / "datasets" / "alkanes" / "c16-c28-invariants.json"
    reactions = json.loads(shipped.read_text()) | {"disabled": False}
    del reactions["comment"]
    Path("data/reactions.json").write_text(json.dumps(reactions) + "\n")

    values = {}
    for folder, options in FITS.items():
        with contextlib.suppress(KeyboardInterrupt):
            carbon_tdb.fit(output=folder, progress=stop, workers=1, **options)
        if folder != "finished":
            values[folder] = carbon_tdb.fit(
                output="whole", workers=1, **options
            ).report["parameters"]
            shutil.rmtree("whole")
    Path("finished/fit.png").unlink()  # nothing reads it
    values |= {name: computed(name) for name in POINTS}
    Path("values.json").write_text(json.dumps(values, indent=1) + "\n")


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir()
    with contextlib.chdir(sys.argv[1]), warnings.catch_warnings(action="ignore"):
        write()
