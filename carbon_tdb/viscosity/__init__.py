"""The viscosity of tar and pitch against temperature."""

from carbon_tdb._lazy import lazy_exports

_MODULE_BY_NAME = {
    "Curve": "curve",
    "Curves": "curve",
    "sweep": "sweeps",
    "tar_curve": "tars",
    "mehrotra_exponent": "tars",
    "blend_curve": "database",
    "write_tdb": "database",
    "fit_curves": "regression",
    "pitch_curve": "regression",
}

__all__, __getattr__, __dir__ = lazy_exports(__name__, _MODULE_BY_NAME)
