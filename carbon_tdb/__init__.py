"""pycalphad models and databases for carbon materials and molecular solids."""

from carbon_tdb._lazy import lazy_exports

_MODULE_BY_NAME = {
    "load": "tdb.loading",
    "check": "tdb.inspection",
    "shipped_databases": "tdb.catalog",
    "components": "tdb.names",
    "models_for": "tdb.model_choice",
    "Workspace": "tdb.workspace",
    "MarkedModel": "models.marked",
    "with_size": "tdb.sizing",
    "with_extrapolation": "tdb.extrapolation",
    "read_measurements": "fitting.measurements",
    "fit": "fitting.run",
    "equilibrium": "equilibria.wrappers",
    "binplot": "equilibria.wrappers",
    "ternplot": "equilibria.wrappers",
    "batch": "batches",
    "to_dict": "results",
    "to_frame": "results",
    "CarbonTdbError": "errors",
    "InputError": "errors",
    "ConvergenceError": "errors",
    "CarbonTdbWarning": "errors",
    "InputWarning": "errors",
    "ExtrapolationWarning": "errors",
    "baking": "baking",
    "coke": "coke",
    "equilibria": "equilibria",
    "exchange": "exchange",
    "fitting": "fitting",
    "models": "models",
    "pah": "pah",
    "pitch": "pitch",
    "plots": "plots",
    "readers": "readers",
    "thermal": "thermal",
    "viscosity": "viscosity",
    "wax": "wax",
}

__all__, __getattr__, __dir__ = lazy_exports(__name__, _MODULE_BY_NAME)
