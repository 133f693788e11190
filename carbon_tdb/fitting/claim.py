"""One process's hold on a folder. The system ends it with the process."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from carbon_tdb._arguments import warn
from carbon_tdb.errors import InputError

#: A killed fit leaves this file behind, but not the lock on it.
LOCK = ".lock"

_IN_USE = "another fit is running in this folder; choose another name for `output`"


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Make a folder and keep other fits out. If it stays empty, remove it again."""
    with ExitStack() as undo:
        try:
            for new in reversed([folder, *folder.parents]):
                if not os.path.lexists(new):
                    new.mkdir(exist_ok=True)
                    undo.callback(_remove, new)
            stream = undo.enter_context(open(folder / LOCK, "ab"))
        except OSError as error:
            raise InputError(f"cannot be made: {error.strerror}", folder) from None
        try:
            _lock(stream.fileno())
            # The fit before may have removed the file between our opening and locking.
            is_ours = os.path.samestat(os.fstat(stream.fileno()), os.stat(stream.name))
        except OSError as error:
            is_ours = error.errno not in (errno.EAGAIN, errno.EACCES, errno.ENOENT)
            if is_ours:
                warn(f"{folder} cannot be locked, so start no other fit in it.")
        if not is_ours:
            raise InputError(_IN_USE, folder)
        undo.callback(_remove, folder / LOCK)
        yield


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.rmdir() if path.is_dir() else path.unlink()
