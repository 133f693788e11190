"""Thermodynamics of polycyclic aromatic compounds from their structure."""

from carbon_tdb._lazy import lazy_exports

_MODULE_BY_NAME = {
    "estimates": "screening",
    "Estimates": "estimator",
    "substance": "methods",
    "substances": "listing",
    "Substance": "properties",
    "write_tdb": "database",
    "equilibrium_heat_capacity": "equilibrium_cp",
}

__all__, __getattr__, __dir__ = lazy_exports(__name__, _MODULE_BY_NAME)
