"""The package's named errors and warnings."""

import difflib
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class CarbonTdbError(Exception):
    """Base of every error that carbon-tdb raises on purpose."""


class InputError(CarbonTdbError, ValueError):
    """An argument or a file cannot be used as given.

    Parameters
    ----------
    cause
        What is wrong and, where it is known, how to mend it.
    file, line
        Where the fault is. Lines count from 1.
    """

    def __init__(
        self,
        cause: str,
        file: str | os.PathLike[str] | None = None,
        line: int | None = None,
    ) -> None:
        self.cause, self.file, self.line = cause, file, line
        place = [os.fspath(file)] if file is not None else []
        place += [f"line {line}"] if line is not None else []
        super().__init__(f"{', '.join(place)}: {cause}" if place else cause)


class ConvergenceError(CarbonTdbError, RuntimeError):
    """A calculation found no answer that passes its own checks."""


class CarbonTdbWarning(UserWarning):
    """Base of every warning that carbon-tdb gives."""


class InputWarning(CarbonTdbWarning):
    """The input was used, but not exactly as given."""


class ExtrapolationWarning(CarbonTdbWarning):
    """A result lies outside the range that its model was made for."""


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Put the name of an option or a compound before any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    """Return the message for a name that is not known, with the nearest one."""
    by_folded = {option.casefold(): option for option in known}
    message = f"unknown {kind} {name!r}."
    for nearest in difflib.get_close_matches(name.casefold(), by_folded, n=1):
        message += f" Did you mean {by_folded[nearest]!r}?"
    if 0 < len(by_folded) <= 30:
        message += f" Known: {', '.join(by_folded.values())}."
    return message
