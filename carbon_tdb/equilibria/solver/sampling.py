"""Site fractions spread over a phase, from which searches for its minima start."""

import itertools

import numpy as np

from carbon_tdb.equilibria.solver.phase import Array, Phase

_MAX_GENERAL_POINTS = 2500
_DILUTE = (1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 3e-4, 1e-3, 2.5e-3)


def starting_points(phase: Phase, general: Array) -> Array:
    """Return site fractions that cover a phase.

    Parameters
    ----------
    phase
        Its Model may add points of its own, as the attribute ``sample_points``.
    general
        pycalphad's sample of the phase, which starts with the end members.
    """
    random = np.random.default_rng(0)
    general = general[np.isfinite(general).all(axis=1)]
    if phase.freedom == 0 or not len(general):
        return phase.feasible(general[:1])
    if len(general) > _MAX_GENERAL_POINTS:
        keep = random.random(len(general)) < _MAX_GENERAL_POINTS / len(general)
        general = general[
            keep | (general.max(axis=1, where=general < 1 - 1e-9, initial=0) < 1e-9)
        ]
    points = [general]
    if phase.is_plain:
        points.append(_disordered_points(phase, general, random))
    own = getattr(phase.model, "sample_points", None)
    if own is not None:
        points.append(np.asarray(own, dtype=float))
    y = np.unique(phase.feasible(np.concatenate(points)), axis=0)
    return y[phase.is_occupied(y)]


def _disordered_points(
    phase: Phase, general: Array, random: np.random.Generator
) -> Array:
    """Return a fine grid on the main mixing sublattice and on all that are like it."""
    sites = phase.model.constituents
    main = max(sites, key=lambda site: sum(s.number_of_atoms > 0 for s in site))
    grid = _simplex_grid(len(main), random)
    points = general[random.integers(len(general), size=len(grid))]
    for index, site in enumerate(sites):
        if site == main:
            points[:, phase.sublattice == index] = grid
    return points


def _simplex_grid(size: int, random: np.random.Generator) -> Array:
    if size == 1:
        return np.ones((1, 1))
    if size == 2:
        dilute = np.array(_DILUTE)
        x = np.concatenate([np.linspace(0, 1, 201), dilute, 1 - dilute])
        return np.column_stack([1 - x, x])
    if size == 3:
        steps = [0, 0.005, 0.2, *range(1, 51)]
        rows = [(a, b, 50 - a - b) for a, b in itertools.product(steps, repeat=2)]
        grid = np.array([row for row in rows if row[2] >= max(row[:2])]) / 50
        return np.concatenate([np.roll(grid, shift, axis=1) for shift in range(3)])
    return np.concatenate([random.dirichlet([a] * size, 600) for a in (0.2, 1.0)])
