"""Drives OpenCalphad's program through a macro, and reads what it prints."""

import re
import shutil
import subprocess
from typing import NamedTuple

import numpy as np
from pycalphad import Model
from pycalphad import variables as v
from pycalphad.core.utils import filter_phases, unpack_species

PROGRAM = next(filter(None, map(shutil.which, ("oc6P", "oc6A", "oc7P"))), None)


class Answer(NamedTuple):
    """The parameters found and entered, G in J per mole of atoms, and all the text."""

    found: int
    entered: int
    energies: list[float]
    screen: str


def run(folder, text, elements=(), points=()):
    """Read a TDB, or a subsystem; a point is T, a phase and its site fractions."""
    (folder / "read.tdb").write_text(text)
    lines = ["read tdb read.tdb", *([" ".join(elements)] if elements else []), "", ""]
    for kelvin, phase, sites in points:
        free = [f"{y:.9f}" for site in sites for y in site[:-1]]
        lines += [
            f"set cond t={kelvin} p=2e5",
            f"calc phase {phase} 1",
            "N",
            *free,
            "only",
        ]
    (folder / "read.OCM").write_text("\n".join([*lines, "exit", "y", ""]))
    # It asks for a key after a warning.
    done = subprocess.run(
        [PROGRAM, "read.OCM"],
        cwd=folder,
        input=b"\n" * 50,
        capture_output=True,
        timeout=60,
    )
    screen = done.stdout.decode("latin-1")
    counts = re.search(r"Out of +(\d+) model parameters +(\d+)", screen)
    rows = re.findall(r"d2G/dT2: *(\S+).*\n.*atoms/F.U:.* (\S+)", screen)
    found, entered = map(int, counts.groups()) if counts else (0, 0)
    return Answer(found, entered, [float(G) / float(n) for G, n in rows], screen)


def phase_points(db, elements, temperatures):
    """Yield a point for `run` and pycalphad's G, for each phase and temperature."""
    random, comps = np.random.default_rng(0), [*elements, "VA"]
    for phase in filter_phases(db, unpack_species(db, comps)):
        model = Model(db, comps, phase)
        state, sites = {v.P: 2e5}, []
        for index, species in enumerate(model.constituents):
            sites.append(random.dirichlet([3] * len(species)))
            ordered = sorted(species, key=lambda one: one.name)
            state |= {
                v.Y(phase, index, s): y for s, y in zip(ordered, sites[-1], strict=True)
            }
        for kelvin in temperatures:
            yield (kelvin, phase, sites), float(model.GM.subs(state | {v.T: kelvin}))
