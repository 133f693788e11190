"""Gibbs energy terms as pycalphad Model classes."""

from carbon_tdb.models.crystallite import Crystallite
from carbon_tdb.models.extrapolation import Kohler, Toop
from carbon_tdb.models.group_sum import GroupSum
from carbon_tdb.models.marked import MarkedModel
from carbon_tdb.models.mesophase import Mesophase, SoltaniChartrandMesophase
from carbon_tdb.models.pitch_liquid import PitchLiquid
from carbon_tdb.models.solubility import SolubilitySolution
from carbon_tdb.models.viscous import ViscousLiquid
from carbon_tdb.models.wilson import WilsonSolid

__all__ = [
    "Crystallite",
    "GroupSum",
    "Kohler",
    "MarkedModel",
    "Mesophase",
    "PitchLiquid",
    "SoltaniChartrandMesophase",
    "SolubilitySolution",
    "Toop",
    "ViscousLiquid",
    "WilsonSolid",
]
