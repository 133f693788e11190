"""Refitting a database to measurements, with ESPEI.

Data pass through once. They are read (`fit_data`), become the residuals of a problem
(`problem`), are fitted (`optimise`, `sampling`) and are reported on (`report`).
"""

from carbon_tdb._lazy import lazy_exports

_MODULE_BY_NAME = {
    "FitResult": "result",
    "write_dsc_datasets": "dsc_files",
}

__all__, __getattr__, __dir__ = lazy_exports(__name__, _MODULE_BY_NAME)
