"""The pitch model written out plainly, sharing no numerics with the flash.

Full matrices, quadrature and successive substitution stand in for moments, Dawson's
function and Newton's method. Energies are in units of RT.
"""

import numpy as np
from scipy.special import logsumexp

R = 8.3145
_NODES, _WEIGHTS = (part[48:] for part in np.polynomial.legendre.leggauss(96))
_P2 = 1.5 * _NODES**2 - 0.5


def ln_z_and_order(m):
    terms = np.exp(m[..., None] * (_P2 - 1))
    z = terms @ _WEIGHTS
    return m + np.log(z), terms @ (_WEIGHTS * _P2) / z


class PlainPitch:
    """Methods take one composition, or one in each row."""

    def __init__(self, species, T):
        self.v, self.delta, self.T = species.volume, species.solubility, T
        self.pair = np.outer(species.strength, species.strength) / T
        self.own = np.zeros_like(self.v)
        if species.variant == "soltani-chartrand":
            self.own = np.diag(self.pair) / self.v
            np.fill_diagonal(self.pair, 0)

    def field(self, x, order):
        return (x * order) @ self.pair / (x @ self.v)[..., None] + self.own * x * order

    def relaxed_order(self, x, order, steps=300):
        for _ in range(steps):
            order = ln_z_and_order(self.field(x, order))[1]
        return order

    def _cohesion(self, x):
        mean = (x @ (self.v * self.delta) / (x @ self.v))[..., None]
        return self.v * (self.delta - mean) ** 2 / (R * self.T)

    def gibbs(self, x, m):
        """Return G for any field m; its minimum over m is the phase's energy."""
        ln_z, order = ln_z_and_order(m)
        phi = x * self.v / (x @ self.v)[..., None]
        terms = np.log(np.maximum(phi, 1e-300)) + self._cohesion(x)
        terms += m * order - ln_z - order * self.field(x, order) / 2
        return (x * terms).sum(axis=-1)

    def ln_gamma(self, x, order):
        volume, aligned = (x @ self.v)[..., None], x * order
        ratio = self.v / volume
        pairs = (aligned * (aligned @ self.pair)).sum(axis=-1, keepdims=True) / volume
        selves = (aligned**2 @ self.own)[..., None]
        orientation = (pairs * ratio + selves) / 2
        orientation -= ln_z_and_order(self.field(x, order))[0]
        return np.log(ratio) + 1 - ratio + self._cohesion(x) + orientation

    def lowest_tpd(self, potential, rng, starts=12, steps=60):
        """Return the least tangent-plane distance met from many starts of each kind."""
        count = len(self.v)
        by_size = np.argsort(self.v)
        leaders = by_size[np.linspace(0, count - 1, min(count, starts)).astype(int)]
        x = np.vstack([np.eye(count)[leaders], rng.dirichlet([0.3] * count, starts)])
        order = np.vstack([np.zeros_like(x), np.full_like(x, 0.9)])
        ln_x = np.log(np.vstack([x, x]) + 1e-12)
        lowest = np.inf
        for _ in range(steps):
            ln_x -= logsumexp(ln_x, axis=1, keepdims=True)
            x = np.exp(ln_x)
            m = self.field(x, order)
            lowest = min(lowest, (self.gibbs(x, m) - x @ potential).min())
            order = ln_z_and_order(m)[1]
            change = potential - self.ln_gamma(x, order) - ln_x
            change -= (x * change).sum(axis=1, keepdims=True)
            # Undamped substitution oscillates when the sizes differ widely.
            ln_x += change / (x @ self.v**2 / (x @ self.v) ** 2)[:, None]
        return lowest


def plain_flash(model, z, starts, ordered):
    """Return the amounts and compositions of phases, by substitution from `starts`."""
    x = np.array(starts) / np.sum(starts, axis=1, keepdims=True)
    order, amounts = 0.8 * np.outer(ordered, np.ones(len(z))), np.ones(len(x)) / len(x)
    for _ in range(20_000):
        order = model.relaxed_order(x, order, 2)
        k = np.exp(-model.ln_gamma(x, order))
        for _ in range(20):
            amounts = amounts * (k @ (z / (amounts @ k)))
        new = k * z / (amounts @ k)
        if np.abs(new - x).max() < 1e-9:
            return amounts, new
        x = np.sqrt(x * new)  # undamped, it oscillates
        x /= x.sum(axis=1, keepdims=True)
    raise AssertionError("the substitution did not converge")


def random_feed(rng, count, lightest=400.0, heaviest=2000.0):
    """Return molar masses and mass fractions with humps, zeros and traces."""
    masses = rng.uniform(lightest, heaviest, count)
    amounts = np.zeros(count)
    for centre in rng.choice(masses, rng.integers(1, 5)):
        width = (heaviest - lightest) * rng.uniform(0.03, 0.4)
        amounts += rng.uniform(0.1, 1) * np.exp(-0.5 * ((masses - centre) / width) ** 2)
    lot = rng.random(count)
    lot[amounts.argmax()] = 1
    amounts *= np.where(lot < 0.2, 10 ** rng.uniform(-30, -4, count), 1) * (lot > 0.08)
    return masses, amounts / amounts.sum()


def assert_equilibrium(result, species, rng, **search):
    """Check mass balance, self-consistent order, equal potentials and stability.

    `species` holds the parameters of the species of non-zero amount.
    """
    phases, present = result.phases, result.mass_fraction > 0
    masses = sum(phase.mass_fraction * phase.mass_fractions for phase in phases)
    np.testing.assert_allclose(masses, result.mass_fraction, rtol=1e-10, atol=1e-300)
    feed = result.mass_fraction / result.molar_mass
    moles = sum(phase.mole_fraction * phase.mole_fractions for phase in phases)
    np.testing.assert_allclose(moles, feed / feed.sum(), rtol=1e-10, atol=1e-300)

    model = PlainPitch(species, result.T)
    x = np.array([phase.mole_fractions[present] for phase in phases])
    order = np.array([phase.species_order_parameters[present] for phase in phases])
    np.testing.assert_allclose(model.relaxed_order(x, order, 1), order, atol=1e-8)
    for phase in phases:
        assert (phase.order_parameter > 0) == (phase.name == "MESOPHASE")

    ln_gamma = model.ln_gamma(x, order)
    richest = x.argmax(axis=0), np.arange(x.shape[1])
    potential = np.log(x[richest]) + ln_gamma[richest]
    np.testing.assert_allclose(np.exp(potential - ln_gamma), x, rtol=1e-8, atol=1e-300)
    lowest = model.lowest_tpd(potential, rng, **search)
    assert lowest > -1e-8, f"a phase lies {-lowest:.3g} RT below the plane"
