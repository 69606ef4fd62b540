"""Reading a file within the size limit, and writing one whole or not at all."""

import gzip
import io
import os
import stat
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from maintplan.errors import InputError, suggest

MAX_FILE_BYTES = 100_000_000

PathLike = str | os.PathLike[str]


def read_bytes(path: PathLike) -> bytes:
    """The content of a file, unpacked if it is gzip."""
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        with path.open("rb") as file:
            data = b"" if (size := path.stat().st_size) > MAX_FILE_BYTES else file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        hint = suggest(path.name, os.listdir(path.parent)) if path.parent.is_dir() else ""
        fix = hint if hint.startswith("Did") else "Check the path."
        raise InputError(f"{path}: there is no such file. {fix}") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path} cannot be unpacked ({error}). Copy it again, or give the plain file.") from None
    if max(size, len(data)) > MAX_FILE_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_FILE_BYTES // 10**6} MB. Split it into parts.")
    return data


@contextmanager
def writing(path: PathLike) -> Iterator[Path]:
    """Yield a draft beside `path`, with the same ending, that takes its place once the block has finished."""
    path = Path(path)
    draft = path.parent / f".{path.stem}.{os.getpid()}.draft{path.suffix}"
    try:
        if path.exists() and not stat.S_ISREG(path.stat().st_mode):
            raise InputError(f"{path} is not an ordinary file. Name a file to write.")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Close it or choose another place.") from None


def write_text(path: PathLike, text: str) -> None:
    with writing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")
