"""Peaks of a DSC run and steps of a TGA run."""

from carbon_tdb._lazy import lazy_exports

_MODULE_BY_NAME = {
    "analyse_dsc": "dsc",
    "analyse_tga": "tga",
    "read_dsc": "instruments",
    "read_tga": "instruments",
    "Run": "runs",
}

__all__, __getattr__, __dir__ = lazy_exports(__name__, _MODULE_BY_NAME)
