"""Reading and writing users' text files. Every reader in the package decodes them here."""

import codecs
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from qiskit_shuttle.errors import ShuttleError

StrPath = str | os.PathLike[str]

# The mark of UTF-32 begins with that of UTF-16, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TYPESET = str.maketrans("“”‐‑–−\u00a0\u2009\u202f", '""----   ', "\u200b\ufeff\x1a")


def read_bytes(path: StrPath, limit: int) -> bytes:
    """Return a file's contents, or refuse a file of more than `limit` bytes."""
    if not isinstance(path, str | os.PathLike):
        raise ShuttleError(f"Expected the path of a file, not a {type(path).__name__}.")
    try:
        with open(path, "rb") as file:
            too_long = os.fstat(file.fileno()).st_size > limit
            chunks = [] if too_long else [file.read(1 << 20)]
            while chunks and chunks[-1] and not too_long:  # a pipe or a device has no size
                chunks.append(file.read(1 << 20))
                too_long = sum(map(len, chunks)) > limit
    except OSError as error:
        raise ShuttleError(f"Cannot read {os.fspath(path)}: {error.strerror}.") from None
    if too_long:
        raise too_large(path, limit)
    return b"".join(chunks)


@contextmanager
def naming(path: StrPath) -> Iterator[None]:
    """Put a file's name before each error about its contents."""
    try:
        yield
    except ShuttleError as error:
        raise ShuttleError(f"{os.fspath(path)}: {error}") from None


def too_large(path: StrPath, limit: int) -> ShuttleError:
    """Return the error for a file of more than `limit` bytes."""
    return ShuttleError(f"{os.fspath(path)} is larger than the limit of {limit:,} bytes.")


def decode(data: bytes, fallback: str = "cp1252") -> str:
    """Return text in UTF-8, UTF-16, UTF-32 or else `fallback`, with every line ended by a newline.

    A byte that has no meaning becomes U+FFFD.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and len(data) % 2 == 0 and data[:2].count(0) == 1:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    if encoding:
        text = data.decode(encoding, errors="replace")
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = data.decode(fallback, errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def as_typed(text: str) -> str:
    """Undo the quotes, dashes and spaces that a document puts into code."""
    return text.translate(_TYPESET)


def read_text(path: StrPath, limit: int) -> str:
    """Return a file's text, however it was saved."""
    return decode(read_bytes(path, limit))


def write_text(path: StrPath, text: str) -> None:
    """Write a file in UTF-8. It gets all of the text, or else stays as it was."""
    write_bytes(path, text.encode(errors="replace"))


def write_bytes(path: StrPath, data: bytes) -> None:
    """Write a file. It gets all of the data, or else stays as it was."""
    with _writing(path):
        if is_special(path):  # a pipe or a device must stay one
            Path(path).write_bytes(data)
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
        try:
            with open(draft, "xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.is_file():
                draft.chmod(target.stat().st_mode)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)


def append_text(path: StrPath, text: str) -> None:
    """Add to a file that `write_text` has begun."""
    with _writing(path), open(path, "ab") as file:
        file.write(text.encode(errors="replace"))


def is_special(path: StrPath) -> bool:
    """Whether something other than a plain file has this name."""
    return os.path.exists(path) and not os.path.isfile(path)


def check_writable(path: StrPath) -> None:
    """Refuse a file that cannot be written, before long work is done for it."""
    target = Path(os.path.realpath(path))
    if os.path.isdir(target):
        cause = "it is a folder. Name a file in it"
    elif not os.path.isdir(target.parent):
        cause = "its folder does not exist. Make that first"
    elif not os.access(target if os.path.exists(target) else target.parent, os.W_OK):
        cause = "permission is denied. Choose another place"
    else:
        return
    raise ShuttleError(f"Cannot write {os.fspath(path)}: {cause}.")


@contextmanager
def _writing(path: StrPath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ShuttleError(f"Cannot write {os.fspath(path)}: {error.strerror}.") from None
