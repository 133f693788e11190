"""Reading and writing whole files, with every fault reported as an InputError."""

import codecs
import contextlib
import os
import re
import stat
from pathlib import Path

from carbon_tdb.errors import InputError

PathLike = str | os.PathLike[str]

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BINARY_SIGNATURES = (b"PK\x03\x04", b"%PDF-", b"\x89PNG", b"\x1f\x8b", b"\xff\xd8\xff")
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
#: Stands for a stray control character, which no reader takes for part of a number.
UNREADABLE = "\ufffd"
# A tenth of random bytes are control characters, and more of most binary files.
_MOST_STRAYS = 0.02
# cp1252 is Latin-1 with printable characters in most of 0x80-0x9f.
_CP1252 = "".join(bytes([c]).decode("cp1252", "ignore") or chr(c) for c in range(256))
# Further lines are decoded as one, which bounds the time that a hostile file takes.
_MOST_MIXED_LINES = 200_000


def read_bytes(path: PathLike, *, max_bytes: int) -> bytes:
    """Return a file's content, refusing one of more than `max_bytes`."""
    if os.path.isdir(path):
        raise InputError("this is a folder, not a file", path)
    try:
        # Opening a pipe waits for its writer, and a device may never end.
        if not stat.S_ISREG(os.stat(path).st_mode):
            raise OSError("it is a device or a pipe; save its content as a file")
        with open(path, "rb") as stream:
            data = stream.read(max_bytes + 1)
    except FileNotFoundError:
        raise InputError("no such file", path) from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {_reason(error)}", path) from None
    if len(data) > max_bytes:
        limit = f"{max_bytes / 1e6:.3g} MB"
        raise InputError(f"the file is larger than the limit of {limit}", path)
    return data


def read_text(path: PathLike, *, max_bytes: int) -> str:
    """Return a text file's content, however it was encoded.

    Parameters
    ----------
    path
        A file in UTF-8, UTF-16, cp1252 or Latin-1, with or without a byte-order
        mark, and with any line ends.
    max_bytes
        The largest file to accept.

    Returns
    -------
    str
        The text, with a line feed for each line end and no byte-order mark. A stray
        control character, such as NUL, becomes U+FFFD.

    Raises
    ------
    InputError
        If the file is missing, unreadable, binary or too large.
    """
    return decode_text(read_bytes(path, max_bytes=max_bytes), path)


def decode_text(data: bytes, path: PathLike) -> str:
    """Decode what `read_bytes` gave, as `read_text` does; `path` is for errors."""
    not_text = "this is a binary or damaged file, not text"
    if data.startswith(_BINARY_SIGNATURES):
        raise InputError(not_text, path)
    try:
        text = data.decode(_wide_encoding(data) or "utf-8")
    except UnicodeDecodeError:
        if _wide_encoding(data):
            raise InputError(not_text, path) from None
        text = _decode_mixed(data)
    # Old editors end a file with Ctrl-Z, and some instruments pad it with zeros.
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    text, strays = _CONTROL_CHARACTERS.subn(UNREADABLE, text)
    if strays > _MOST_STRAYS * len(text):
        raise InputError(not_text, path)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows itself by the zero in every other byte of Latin text.
    sample = data[:4096].rstrip(b"\x00")
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 5 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_mixed(data: bytes) -> str:
    """Decode line by line: a file edited on two systems can hold both encodings."""
    lines = data.replace(codecs.BOM_UTF8, b"").split(b"\n", _MOST_MIXED_LINES)
    return "\n".join(map(_decode_line, lines))


def _decode_line(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return codecs.charmap_decode(line, "strict", _CP1252)[0]


def files_below(folder: Path, *, max_files: int) -> list[Path]:
    """Return the files of a folder and those within it, in order, less hidden ones."""
    files: list[Path] = []
    waiting, entries = [folder], 0
    try:
        while waiting:
            with os.scandir(waiting.pop()) as listing:
                for entry in (e for e in listing if not e.name.startswith(".")):
                    if (entries := entries + 1) > max_files:
                        cause = f"the folder holds over the limit of {max_files} files"
                        raise InputError(cause, folder)
                    if entry.is_dir(follow_symlinks=False):
                        waiting.append(Path(entry))
                    elif not entry.is_dir():
                        files.append(Path(entry))
    except OSError as error:
        raise InputError(f"cannot be read: {_reason(error)}", error.filename) from None
    return sorted(files)


def check_writable(path: PathLike) -> None:
    """Raise InputError now if `write_atomically` is bound to fail on `path`."""
    target = os.path.realpath(path)
    folder = os.path.dirname(target)
    if os.path.isdir(target):
        raise InputError("this is a folder; give the name of a file", path)
    if not os.path.isdir(folder):
        raise InputError(f"the folder {folder} does not exist", path)
    exists = os.path.lexists(target)
    if exists and not os.path.isfile(target):
        raise InputError("this is not an ordinary file, so it is not replaced", path)
    if not os.access(folder, os.W_OK) or (exists and not os.access(target, os.W_OK)):
        raise InputError("cannot be written: permission denied", path)


def write_atomically(path: PathLike, data: bytes | str) -> None:
    """Write a file so that it is either whole or left as it was.

    Text is written as UTF-8 with its line ends unchanged. A file that is replaced
    keeps its permissions, and a symbolic link is written through.

    Raises
    ------
    InputError
        If the folder is missing, `path` is a folder, or the system refuses.
    """
    check_writable(path)
    content = data.encode("utf-8", "replace") if isinstance(data, str) else data
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".carbon-tdb-{os.urandom(8).hex()}.part")
    try:
        with open(draft, "xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        # A new file has no mode to keep, and some file systems have no modes.
        with contextlib.suppress(OSError):
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"cannot be written: {_reason(error)}", path) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _reason(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()
