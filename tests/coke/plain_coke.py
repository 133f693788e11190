"""The coke model written out plainly, sharing only the database with the solver.

An equilibrium is the dual problem, left to SciPy's SLSQP: the greatest feed . mu at
which neither the coke nor the gas has a driving force. Potentials are over RT, and
that of carbon is against graphite. The functions answer as those of `carbon_tdb.coke`.
"""

from functools import cache
from types import SimpleNamespace

import numpy as np
from pycalphad import Database, Model
from pycalphad import variables as v
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax, xlogy
from symengine import Lambdify, S, Symbol

from carbon_tdb.tdb.locations import database_path

R, ATMOSPHERE = 8.3145, 101325.0
MASSES = np.array([12.011, 1.008, 32.06])
# The C, H and S on a corner, then on an edge: bare, with hydrogen, and with sulfur.
RIM = np.array([[[2, 0, 0], [2, 2, 0], [0, 0, 1]], [[1, 0, 0], [1, 1, 0], [0, 0, 1]]])
RIM_FUNCTIONS = "GCORB", "GCORH", "GCORS", "GEDGB", "GEDGH", "GEDGS"
LIMITS = {
    "pure": [0, 0],
    "hydrogenated": [1, 1],
    "corner-sulfurised": [2, 0],
    "sulfurised": [2, 2],
}


@cache
def database():
    """Return the gases, and G(T, P) of graphite, the rim's species and each gas."""
    db = Database(database_path("coke"))
    terms = db.search(lambda term: term["phase_name"] == "GAS")
    gases = [term["constituent_array"][0][0] for term in terms]
    symbols = {Symbol(name): S(value) for name, value in db.symbols.items()}
    energies = [*map(Symbol, ("GGRAPH", *RIM_FUNCTIONS))]
    energies += [term["parameter"] for term in terms]
    spelled_out = [Model.symbol_replace(energy, symbols) for energy in energies]
    return gases, Lambdify([v.T, v.P], spelled_out, backend="lambda")


def state_of(T, n, y, gas=None):
    core, sites = 6 * n * (n - 1), np.array([[6], [6 * (n - 2)]])
    atoms = np.einsum("sk,ske->e", sites * y, RIM) + np.array([core, 0, 0])

    def gibbs(T):
        g = database()[1](T, ATMOSPHERE)
        rim = sites * (y * g[1:7].reshape(2, 3) + R * T * xlogy(y, y))
        return np.array([(core * g[0] + rim.sum()) / atoms[0], g[0]])

    G, graphite = gibbs(T)
    entropy, graphite_entropy = (gibbs(T - 0.01) - gibbs(T + 0.01)) / 0.02
    grams = atoms @ MASSES
    return SimpleNamespace(
        H_wt_percent=100 * atoms[1] * MASSES[1] / grams,
        S_wt_percent=100 * atoms[2] * MASSES[2] / grams,
        corner_fractions=dict(zip(("bare", "H", "S"), y[0], strict=True)),
        edge_fractions=dict(zip(("bare", "H", "S"), y[1], strict=True)),
        gas=gas,
        H_J_mol_C=G + T * entropy,
        S_J_mol_C_K=entropy,
        G_above_graphite_J_mol_C=G - graphite,
        S_above_graphite_J_mol_C_K=entropy - graphite_entropy,
        G_above_graphite_J_g=G * atoms[0] / grams - graphite / MASSES[0],
    )


def limiting_state(T, kind, *, n):
    return state_of(T, n, np.eye(3)[LIMITS[kind]])


def closed(T, wt_percent, *, n, pressure=ATMOSPHERE):
    feed = np.array([wt_percent.get(element, 0) for element in "CHS"]) / MASSES
    gases, gibbs = database()
    in_gas = [[gas.constituents.get(element, 0) for element in "CHS"] for gas in gases]
    atoms, g = np.vstack([*RIM, in_gas]), gibbs(T, pressure)
    energies = (g[1:] - atoms[:, 0] * g[0]) / (R * T)
    energies[atoms[:, feed == 0].any(axis=1)] = np.inf

    def room(mu):
        """Return the driving forces of the coke and of the gas, negated."""
        corner, edge, gas = map(logsumexp, np.split(atoms @ mu - energies, [3, 6]))
        return [-(n * (n - 1) * mu[0] + corner + (n - 2) * edge) / n, -gas]

    found = minimize(
        lambda mu: -n * feed @ mu / feed[0],
        [0, -10, -10],
        method="SLSQP",
        jac="3-point",
        constraints={"type": "ineq", "fun": room},
        options={"ftol": 1e-12, "maxiter": 500},
    )
    assert min(room(found.x)) > -1e-6
    *y, x = map(softmax, np.split(atoms @ found.x - energies, [3, 6]))
    gas = {species.name: share for species, share in zip(gases, x, strict=True)}
    return state_of(T, n, np.array(y), gas)


def saturated(T, element="H", *, n, pressure=ATMOSPHERE):
    """Half an atom to a carbon is more than any coke holds, and less than any gas."""
    feed = {"C": MASSES[0], element: 0.5 * MASSES["CHS".index(element)]}
    return closed(T, feed, n=n, pressure=pressure)
