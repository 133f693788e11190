"""The library's messages name keywords, where a command's should name its flags."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from carbon_tdb.errors import InputError


@contextmanager
def naming_flags(**flags: str) -> Iterator[None]:
    """Put its flag in place of each keyword that an InputError sets in backticks."""
    try:
        yield
    except InputError as error:
        cause = re.sub(
            r"`(\w+)`", lambda word: flags.get(word[1], word[0]), error.cause
        )
        raise InputError(cause, error.file, error.line) from None
