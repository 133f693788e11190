"""Models for a phase-models file. Naming one also gives ESPEI our residuals.

``carbon_tdb_espei.models.Model`` is pycalphad's own. The rest are those of
`carbon_tdb.models`, and a user's Model by its path, as in ``lab/terms/MyLiquid``.
ESPEI has no entry point for residuals, but it imports a phase's ``model`` just before
it builds them.
"""

import importlib
from typing import Any

from espei.error_functions.residual_base import residual_function_registry
from pycalphad import Database, Model

from carbon_tdb import models
from carbon_tdb.errors import InputError
from carbon_tdb.fitting.phase_residuals import Activity
from carbon_tdb.fitting.problem import OUR_KINDS
from carbon_tdb.tdb.model_choice import marked_models

__all__ = ["Model"]


def __getattr__(name: str) -> type[Model]:
    module, _, own = name.rpartition("/")
    if module:
        return getattr(importlib.import_module(module.replace("/", ".")), own)
    if name not in models.__all__:
        raise AttributeError(f"carbon-tdb has no Model {name!r}")
    return getattr(models, name)


class _ActivityCheck(Activity):
    """Refuses activities that ESPEI would compute with the wrong Model.

    ESPEI's own residual takes every activity, so ours would count each twice.
    """

    def __init__(self, database: Database, *arguments: Any, **keywords: Any) -> None:
        super().__init__(database, *arguments, **keywords)
        if self.observations and (
            marked := marked_models(database) | self.trials.own_models
        ):
            raise InputError(
                "ESPEI computes activities without the Models of "
                f"{', '.join(sorted(marked))}. Leave out the activities of "
                f"{self.observations[0].reference}, or use 'carbon-tdb fit'."
            )
        self.observations = []


for _residual in (*OUR_KINDS.values(), _ActivityCheck):
    residual_function_registry.register(_residual)
