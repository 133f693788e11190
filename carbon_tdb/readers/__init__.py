"""Readers of what users type and save: quantities with units, tables and feeds."""

from carbon_tdb._lazy import lazy_exports

# Released under this package; they are now those of `thermal`.
_MODULE_BY_NAME = dict.fromkeys(["read_dsc", "read_tga"], ".thermal.instruments")

__all__, __getattr__, __dir__ = lazy_exports(__name__, _MODULE_BY_NAME)
