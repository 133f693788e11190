"""TDB files to hand to colleagues and to other programs."""

from carbon_tdb._lazy import lazy_exports

_MODULE_BY_NAME = {
    "Export": "exporting",
    "export": "exporting",
    "exported": "exporting",
}

__all__, __getattr__, __dir__ = lazy_exports(__name__, _MODULE_BY_NAME)
