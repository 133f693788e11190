"""Refitting a database to measurements, with ESPEI."""

from carbon_tdb._lazy import lazy_exports

_MODULE_BY_NAME: dict[str, str] = {}

__all__, __getattr__, __dir__ = lazy_exports(__name__, _MODULE_BY_NAME)
