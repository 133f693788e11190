"""Which Model each phase of a database takes."""

import warnings
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from pycalphad import Database, Model
from pycalphad.core.utils import filter_phases, unpack_species
from symengine import S

from carbon_tdb import models as shipped
from carbon_tdb.errors import InputError, InputWarning, unknown_name
from carbon_tdb.models.crystallite import with_size
from carbon_tdb.models.marked import ENERGY_TERMS, MarkedModel
from carbon_tdb.models.viscous import VISCOSITY_TERMS, ViscousLiquid
from carbon_tdb.tdb.checks import missing_end_members
from carbon_tdb.tdb.names import components
from carbon_tdb.tdb.stops import refuse_stopped

#: One Model class for every phase, or classes and instances by phase name.
Models: TypeAlias = type[Model] | Mapping[str, type[Model] | Model] | None

_EXPORTED = [getattr(shipped, name) for name in shipped.__all__]
MODEL_BY_MARKER: dict[str, type[MarkedModel]] = {
    model.marker: model for model in _EXPORTED if issubclass(model, MarkedModel)
}


def marked_models(db: Database) -> dict[str, type[MarkedModel]]:
    """Return the Model class of each phase that the stock Model cannot describe."""
    if MODEL_BY_MARKER.keys().isdisjoint(db.symbols):
        return {}
    chosen: dict[str, type[MarkedModel]] = {}
    for parameter in db.search(ENERGY_TERMS):
        phase = parameter["phase_name"]
        used = {str(symbol) for symbol in S(parameter["parameter"]).free_symbols}
        for marker in sorted(used & MODEL_BY_MARKER.keys()):
            model = MODEL_BY_MARKER[marker]
            if chosen.setdefault(phase, model) is not model:
                raise InputError(
                    f"phase {phase} asks for two Models, through the functions "
                    f"{chosen[phase].marker} and {marker}. Keep one."
                )
    # An ordering phase builds its disordered part with its own class.
    for name, entry in db.phases.items():
        if entry.model_hints.get("disordered_phase") in chosen:
            chosen.setdefault(name, chosen[entry.model_hints["disordered_phase"]])
    return chosen


def own_models(db: Database, models: Models) -> dict[str, type[Model] | Model]:
    """Return the Models that a user gives, by the database's names of their phases."""
    if models is None:
        return {}
    given = models if isinstance(models, Mapping) else dict.fromkeys(db.phases, models)
    named = zip(_known(given, db.phases, "phase"), given.values(), strict=True)
    return {name: model for name, model in named if model is not None}


def model_classes(db: Database) -> dict[str, type[Model]]:
    """Return the Model class of every phase."""
    viscous = {term["phase_name"]: ViscousLiquid for term in db.search(VISCOSITY_TERMS)}
    return {**dict.fromkeys(db.phases, Model), **viscous, **marked_models(db)}


def models_for(
    db: Database,
    comps: Iterable[str],
    phases: Iterable[str] | None = None,
    *,
    models: Models = None,
    parameters: Mapping[str, float] | None = None,
    n: float | None = None,
    La: float | None = None,
) -> dict[str, Model]:
    """Build the right Model for every phase that the components can form.

    Parameters
    ----------
    db
        A database, with or without phases that need this package's Models.
    comps
        Components, by pycalphad's names or the real ones.
    phases
        The phases to consider; by default all. One that the components cannot
        form is left out.
    models
        Your own Models, as classes or instances by phase name, or one class for every
        phase. For a phase that the database gives a Model, yours must derive from it.
    parameters
        Values that replace those of the database's functions.
    n, La
        For a coke database, the crystallite's size as rings to a side or as the
        diameter in nm; by default the database's own.

    Returns
    -------
    dict
        Model instances by phase name, for ``model=`` of pycalphad's ``equilibrium``
        and ``models=`` of its ``binplot`` and ``Workspace``.
    """
    if n is not None or La is not None:
        db = with_size(db, n, La)
    active = components(db, comps)
    wanted = None if phases is None else _known(phases, db.phases, "phase")
    species = unpack_species(db, active)
    names = filter_phases(db, species, wanted)
    if not names:
        raise InputError("none of the phases can form from these components.")
    values = None
    if parameters:
        keys = _known(parameters, db.symbols, "function")
        values = dict(zip(keys, map(S, parameters.values()), strict=True))
    marked = marked_models(db)
    count = len(set(active) - {"VA"})
    for kind in (marked[name] for name in names if name in marked):
        if kind.max_components is not None and count > kind.max_components:
            raise InputError(
                f"{count} components are more than pycalphad can take with this "
                f"model (at most {kind.max_components}). {kind.larger_systems}"
            )
    chosen = model_classes(db) | own_models(db, models)
    built = {}
    for name in names:
        model, needed = chosen[name], marked.get(name, Model)
        if isinstance(model, type) and issubclass(model, needed):
            built[name] = model(db, active, name, parameters=values)
        elif not isinstance(model, needed) or model.phase_name != name:
            raise InputError(
                f"the Model for {name} must be a {needed.__name__} of that phase. "
                "Leave `models` out, and the right one is supplied."
            )
        elif parameters:
            raise InputError(
                "`parameters` cannot change a Model that is already built."
            )
        elif n is not None or La is not None:
            raise InputError("a size cannot change a Model that is already built.")
        else:
            built[name] = _of_components(model, db, species)
    refuse_stopped(built.values())
    # `load` shows only the first few faults of a large file, and these may be others.
    if db.elements - {*active, "VA", "/-"}:
        for name, message in missing_end_members(db, species):
            if name in built:
                warnings.warn(message, InputWarning, stacklevel=2)
    return built


def _of_components(model: Model, db: Database, species: set) -> Model:
    """Refuse a Model that was built for other components, whose energy it keeps."""
    held = species & set().union(*db.phases[model.phase_name].constituents)
    if not held <= set(model.components) <= species:
        raise InputError(
            f"the Model for {model.phase_name} was built for other components. Give "
            "its class in place of an instance."
        )
    return model


def _known(
    names: Iterable[object], known: Mapping[str, object], kind: str
) -> list[str]:
    given = [names] if isinstance(names, str) else [str(name) for name in names]
    for name in given:
        if name.strip().upper() not in known:
            raise InputError(unknown_name(kind, name, sorted(known)))
    return [name.strip().upper() for name in given]
