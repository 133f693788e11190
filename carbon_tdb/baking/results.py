"""What follows from a baking run: its fumes, its distance from TGA, and its JSON."""

import math
from collections.abc import Mapping

import numpy as np
import xarray as xr

from carbon_tdb.baking import scheme
from carbon_tdb.baking.kinetics import RateLaws
from carbon_tdb.baking.programme import Programme
from carbon_tdb.baking.tga_curves import HeatingCurve
from carbon_tdb.baking.toxicity import benzo_a_pyrene_equivalents
from carbon_tdb.results import Record, ResultList, dataset_of, describes, records_of

_GRAMS = {"units": "g"}


class ProgrammeComparison(ResultList[xr.Dataset]):
    """The list of what `bake` gives for each programme."""

    kind = "baking"

    def to_dataset(self) -> xr.Dataset:
        """Return the state at the end of each programme, along ``programme``."""
        ends = [{"name": run.attrs["programme"]} | _rows(run)[-1] for run in self]
        return dataset_of(programme=ends)

    def _record(self) -> Record:
        others = {"programmes": list(map(_entry, self))} if len(self) > 1 else {}
        return _describe(self[0]) | others


def with_fumes(result: xr.Dataset, smiles: Mapping[str, str]) -> xr.Dataset:
    """Add all that is released but H2 and CH4, and its benzo[a]pyrene equivalents."""
    fumes = result.released.drop_sel(compound=list(scheme.GASES), errors="ignore")
    found = {
        name: benzo_a_pyrene_equivalents({smiles.get(name, name): 1.0})
        for name in fumes.compound.values.tolist()
    }
    factors = np.array([factor for factor, _ in found.values()], dtype=float)
    result["fumes"] = "time", fumes.values.sum(axis=1), _GRAMS
    result["bap_equivalents"] = "time", fumes.values @ factors, _GRAMS
    lacking = "; ".join(name for name, (_, missing) in found.items() if missing)
    return result.assign_attrs(compounds_without_bap_factor=lacking)


def with_tga(
    result: xr.Dataset,
    programme: Programme,
    curve: HeatingCurve | None,
    laws: RateLaws | None,
) -> xr.Dataset:
    """Add the run's TGA curve and its distance from it, and the rate laws' residue."""
    if laws is not None:
        left = laws.remaining(programme, result.time.values)
        result["rate_law_residue"] = "time", left * float(result.residue[0]), _GRAMS
        result.attrs["rate_laws"] = laws.to_dict()
    if curve is not None:
        result["tga_T"] = "tga_point", curve.T, {"units": "K"}
        result["tga_mass_fraction"] = "tga_point", curve.remaining, {"units": "g/g"}
        miss = curve.miss(result) if "extents_mol" in result.attrs else None
        known = {"tga_file": curve.source, "tga_rms_error": miss}
        result.attrs |= {
            key: value for key, value in known.items() if value is not None
        }
    return result


@describes("baking")
def _describe(result: xr.Dataset) -> Record:
    return _entry(result) | {"rate_laws": result.attrs.get("rate_laws")}


def _entry(result: xr.Dataset) -> Record:
    rows, attrs = _rows(result), result.attrs
    feed, lacking = rows[0]["residue_g"], attrs["compounds_without_bap_factor"]
    return {
        "programme": attrs["programme"],
        "feed_g": feed,
        "mass_loss_g": feed - rows[-1]["residue_g"],
        **{key: value for key, value in rows[-1].items() if key != "stage"},
        "compounds_without_bap_factor": lacking.split("; ") if lacking else [],
        "calibrated_on": attrs.get("calibrated_on", []),
        "extents_mol": attrs.get("extents_mol"),
        "yield_ranges_mass_fraction": attrs.get("yield_ranges"),
        "enthalpy_gap_kJ": attrs.get("enthalpy_gap_kJ"),
        "tga_file": attrs.get("tga_file"),
        "tga_rms_error_mass_fraction": attrs.get("tga_rms_error"),
        "results": rows,
    }


def _rows(result: xr.Dataset) -> list[Record]:
    def named(variable: xr.DataArray) -> list[dict[str, float]]:
        names = variable[variable.dims[1]].values.tolist()
        return [dict(zip(names, row, strict=True)) for row in variable.values.tolist()]

    released, mesophase = named(result.released), result.mesophase_mass_fraction.values
    columns = {
        "time_s": result.time.values,
        "T_K": result["T"].values.round(9),
        "stage": result.stage.values.tolist(),
        "residue_g": result.residue.values,
        "fumes_g": result.fumes.values,
        "bap_equivalents_g": result.bap_equivalents.values,
        **{f"{g}_g": [row.get(g, 0.0) for row in released] for g in scheme.GASES},
        "mesophase_mass_fraction": [None if math.isnan(x) else x for x in mesophase],
        "heat_kJ": result.heat.drop_sel(part="purge_gas").values.sum(axis=1),
        "heat_parts_kJ": named(result.heat),
        "residue_elements_g": named(result.residue_elements),
        "released_g": released,
    }
    if "rate_law_residue" in result:
        columns["rate_law_residue_g"] = result.rate_law_residue.values
    return records_of(columns)
