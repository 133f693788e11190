"""All the data of a fit, from a file or a folder of datasets and tables."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from pycalphad import Database

from carbon_tdb.errors import InputError, InputWarning, unknown_name
from carbon_tdb.files import PathLike
from carbon_tdb.fitting.dataset_checks import UnknownComponentError, checked_dataset
from carbon_tdb.fitting.datasets import SHIPPED, data_files, is_json, read_dataset
from carbon_tdb.fitting.fit_tables import datasets_of_table
from carbon_tdb.fitting.observations import (
    HYPERPLANE,
    Dataset,
    Fields,
    TieLine,
    make_dataset,
)
from carbon_tdb.fitting.problem import OUR_KINDS, phase_models
from carbon_tdb.readers.limits import TABLE_SUFFIXES

#: A mixture this rich in a component lies between its pure phase and any other.
_NEARLY_PURE = 0.99
#: A mixture by mole, and the details of its transition.
_Event = tuple[dict[str, float], dict[str, list[str]]]


@dataclass
class FitData:
    """The checked datasets by their role; `left_out` gives the reason for each file."""

    fitted: list[Dataset] = field(default_factory=list)
    held_out: list[Dataset] = field(default_factory=list)
    left_out: dict[Path, str] = field(default_factory=dict)

    def add(self, fields: Fields, db: Database, file: Path) -> None:
        """Check a dataset, and give it its role."""
        tags, disabled = fields.get("tags") or [], fields.get("disabled", False)
        if not isinstance(tags, list | str):
            raise InputError("field 'tags': expected a list", file)
        if not isinstance(disabled, bool):
            raise InputError("field 'disabled': expected true or false", file)
        if disabled and "held-out" not in tags:
            self.left_out[file] = "disabled"
            return
        if absent := _absent_phase(fields, db):
            cause = unknown_name("phase", absent, sorted(db.phases))
            warnings.warn(f"{file} is left out: {cause}", InputWarning, stacklevel=2)
            self.left_out[file] = f"the database lacks the phase {absent}"
            return
        try:
            dataset = checked_dataset(fields, db, file)
        except UnknownComponentError:
            # A shipped folder serves the databases of its subsystems too.
            if not file.is_relative_to(SHIPPED):
                raise
            self.left_out[file] = "the database lacks one of its components"
            return
        role = self.held_out if "held-out" in tags else self.fitted
        try:
            role += _without_pure_vertices(dataset, db)
        except InputError as error:
            raise InputError(f"field 'values': {error.cause}", file) from None


def read_fit_data(path: Path, db: Database, feed: PathLike | None = None) -> FitData:
    """Read and check every dataset; `feed` is the pitch of mesophase contents."""
    files = data_files(path)
    if path.is_dir() and feed is not None:
        files = [file for file in files if file.resolve() != Path(feed).resolve()]
    data, is_feed_used = FitData(), False
    for file in files:
        if is_json(file):
            data.add(read_dataset(file), db, file)
        elif file == path or file.suffix.lower() in TABLE_SUFFIXES:
            for fields in datasets_of_table(file, db, feed):
                is_feed_used |= fields["output"] == "MESOPHASE_CONTENT"
                data.add(fields, db, file)
        else:
            data.left_out[file] = reason = "neither a JSON dataset nor a table"
            warnings.warn(f"{file} is left out: {reason}.", InputWarning, stacklevel=2)
    if feed is not None and not is_feed_used:
        cause = "`feed` belongs to a table of mesophase contents, and there is none"
        raise InputError(cause, path)
    if not data.fitted:
        cause = "there is no dataset to fit, disabled and held-out ones aside"
        raise InputError(cause, path)
    return data


def _absent_phase(fields: Fields, db: Database) -> str | None:
    """Return a phase that the database lacks, if no value can be had without it.

    ESPEI passes over such data, so its users' folders hold them.
    """
    try:
        if fields["output"].upper() in OUR_KINDS or isinstance(fields["phases"], str):
            return None
        groups = [fields["phases"]]
        if fields["output"].upper() == "ZPF":
            groups = [[vertex[0] for vertex in region] for region in fields["values"]]
        known = {*db.phases, HYPERPLANE}
        absent = [{name.upper() for name in group} - known for group in groups]
    except (AttributeError, LookupError, TypeError):
        return None  # the checks name the field
    return min(absent[0]) if absent and all(absent) else None


def _without_pure_vertices(dataset: Dataset, db: Database) -> list[Dataset]:
    """Return a dataset with tie-lines that a fit can feel, and then its reactions.

    A pure phase fixes only one chemical potential. Given nothing else, ESPEI scores the
    tie-line as a perfect fit whatever the parameters, or as an infinite error. So such
    reactions become measured transition temperatures, as do all tie-lines whose
    uncertainty is that of their temperature, ``sigma_K``.
    """
    if not dataset.tie_lines:
        return [dataset]
    fields, regions = dict(dataset.fields), dataset.fields["values"]
    held = {
        name: set().union(*phase["sublattice_model"]) - {"VA"}
        for name, phase in phase_models(db, dataset.elements)["phases"].items()
    }
    only_pure = {p for p, own in held.items() if own in [{e} for e in dataset.elements]}
    kept, reactions = {}, []
    for index, tie_line in enumerate(dataset.tie_lines):
        pure = {}
        for written, vertex in zip(regions[index], tie_line.vertices, strict=True):
            if vertex.x is None:
                continue
            if not vertex.is_mixed:
                pure[vertex.phase] = tie_line.elements[vertex.x.argmax()]
            if vertex.phase in only_pure:
                if vertex.is_mixed or held[vertex.phase] != {pure[vertex.phase]}:
                    raise InputError(
                        f"{vertex.phase} is pure in the database, but not in the "
                        f"tie-line at {tie_line.T:g} K"
                    )
                written[2] = [None] * len(written[2])
        if not any(vertex.is_mixed for vertex in tie_line.vertices):
            events = [_pure_reaction(tie_line, pure)]
        elif "sigma_K" in fields:
            events = list(_field_edges(tie_line))
        else:
            kept[index] = tie_line
            continue
        reactions.append(_as_transitions(events, dataset, index))
    if reactions:
        fields["phases"] = sorted({v.phase for t in kept.values() for v in t.ends})
        fields["conditions"] = {k: _at(dataset, k, list(kept)) for k in "TP"}
        fields["values"] = [regions[index] for index in kept]
        for key in ("weight", "sigma"):
            if np.ndim(fields.get(key, 1)):
                fields[key] = np.broadcast_to(fields[key], len(regions))[
                    [*kept]
                ].tolist()
    return [Dataset(part, dataset.file) for part in [fields] * bool(kept) + reactions]


def _at(dataset: Dataset, condition: str, indices: int | list[int]) -> Any:
    """Return a condition of some tie-lines as the file wrote it, whole or not."""
    written = dataset.fields["conditions"][condition]
    return np.broadcast_to(written, len(dataset.tie_lines))[indices].tolist()


def _field_edges(tie_line: TieLine) -> Iterator[_Event]:
    """Yield each mixed end, as the mixture in which one of the other phases forms."""
    phases = [end.phase for end in tie_line.ends]
    if not 1 < len(set(phases)) == len(tie_line.vertices):
        raise InputError(
            f"the tie-line at {tie_line.T:g} K does not join different phases, so give "
            "its uncertainty in J/mol of driving force, and not in K"
        )
    for end in tie_line.ends:
        if end.x is not None and end.is_mixed:
            mixture = dict(zip(tie_line.elements, end.x.tolist(), strict=True))
            forms = [phase for phase in phases if phase != end.phase]
            yield mixture, {"present": [end.phase], "forms": forms}


def _pure_reaction(tie_line: TieLine, pure: dict[str, str]) -> _Event:
    """Return a reaction whose measured phases each hold one element."""
    elements, one_of_each = tie_line.elements, {e: phase for phase, e in pure.items()}
    present, first = list(one_of_each.values()), next(iter(one_of_each))
    forms = [phase for phase, _ in tie_line.vertices if phase not in present]
    if len(forms) == 1 and (len(present) == len(elements) or forms[0] in pure):
        mixture = dict.fromkeys(one_of_each, 1 / len(present))
    elif len(elements) == len(pure) == len(forms) == 2:
        mixture = dict.fromkeys(elements, 1 - _NEARLY_PURE) | {first: _NEARLY_PURE}
        present += [phase for phase in forms if phase not in pure]
        forms = [phase for phase in forms if phase in pure]
    else:
        raise InputError(
            f"the tie-line at {tie_line.T:g} K needs the composition of a mixed phase"
        )
    return mixture, {"present": present, "forms": forms}


def _as_transitions(events: list[_Event], dataset: Dataset, index: int) -> Fields:
    """Return the dataset of some events at the temperature of one tie-line."""
    tie_line, fields = dataset.tie_lines[index], dataset.fields
    labels = {k: fields[k] for k in ("real_names", "tags") if k in fields}
    if "sigma_K" in fields:
        sigmas = np.broadcast_to(fields["sigma_K"], len(dataset.tie_lines))
        # The ends share one measured temperature, which must count only once.
        labels["sigma"] = float(sigmas[index] * np.sqrt(len(events)))
    return make_dataset(
        "TRANSITION_T",
        [mixture for mixture, _ in events],
        [tie_line.T] * len(events),
        dataset.reference,
        details=[sides for _, sides in events],
        pressure=_at(dataset, "P", index),
        **labels,
        weight=tie_line.weight,
    )
