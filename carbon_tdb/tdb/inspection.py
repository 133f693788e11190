"""Every check of a TDB file, in the order in which each needs the one before."""

import os

from carbon_tdb.tdb.limits import damage, read_commands
from carbon_tdb.tdb.locations import database_path
from carbon_tdb.tdb.opencalphad import opencalphad_checks
from carbon_tdb.tdb.portability_checks import portability_checks
from carbon_tdb.tdb.problems import Problems, in_order


def check(name_or_path: str | os.PathLike[str]) -> Problems:
    """Find the faults of a TDB file.

    Parameters
    ----------
    name_or_path
        The path of a TDB file, or a shipped name.

    Returns
    -------
    list of Problem
        The errors and then the warnings, each in the order of their lines. Each has a
        ``message``, a ``line`` and ``is_error``.

    Raises
    ------
    InputError
        If the file is missing, is not text, or is too large to read.
    """
    text, commands, beyond_limits = read_commands(database_path(name_or_path))
    if beyond_limits:
        return Problems(beyond_limits)
    # Imported here, so that a file past the limits does not wait for pycalphad.
    from carbon_tdb.tdb.model_choice import marked_models
    from carbon_tdb.tdb.parsing import read_database
    from carbon_tdb.tdb.temperature_checks import temperature_checks

    db, fatal, problems = read_database(commands, thorough=True)
    if db is not None and not fatal:
        problems += temperature_checks(db, commands)
        # No other program reads a file that needs our Models.
        problems += [] if marked_models(db) else opencalphad_checks(commands)
    return in_order(
        [*damage(text), *fatal, *problems, *portability_checks(text, commands)]
    )
