"""The figure of any result."""

from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from carbon_tdb import plots
from carbon_tdb.errors import InputError
from carbon_tdb.files import PathLike
from carbon_tdb.plots.style import figure_bytes, through_pyplot
from carbon_tdb.results import kind_of


def plot(result: Any, ax: Any = None, **options: Any) -> Axes:
    """Draw any result, as its command does with ``--plot``.

    Parameters
    ----------
    result
        What any calculation returned, whether an object or a Dataset.
    ax
        Axes for the main panel, or a list with one for each panel. By default a new
        pyplot figure, which a notebook or ``pyplot.show()`` displays.
    **options
        For the function that draws this kind of result. ``celsius=True`` shows
        temperatures in degC instead of K. ``basis``, where there is one, chooses
        ``"mole"`` or ``"mass"`` fractions.

    Returns
    -------
    matplotlib.axes.Axes
        The main panel. Its ``figure`` holds the others.
    """
    with through_pyplot():
        drawn = drawing_function(result)(result, ax, **options)
    if isinstance(ax, Axes):
        return ax
    return drawn.axes[0] if isinstance(drawn, Figure) else drawn


def rendered(result: Any, path: PathLike, **options: Any) -> bytes:
    """Return the content of a result's figure file; pyplot is not involved."""
    return figure_bytes(drawing_function(result)(result, **options).figure, path)


def drawing_function(result: Any) -> Callable[..., Any]:
    """Return the function of this package that draws a result's kind."""
    name = f"plot_{kind_of(result)}"
    if name not in plots.__all__:
        raise InputError(f"there is no figure for this {type(result).__name__}.")
    return getattr(plots, name)
