"""A file's bytes and text, within the size limit."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO

from catalog.errors import InputError
from catalog.formats.readers import limits

CHUNK = 2**20
DAMAGE = (EOFError, OSError, lzma.LZMAError, zlib.error)
_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], io.BufferedIOBase]] = {
    rb"\x1f\x8b": lambda file: gzip.GzipFile(fileobj=file),
    rb"BZh[1-9]1AY": bz2.BZ2File,
    rb"\xfd7zXZ": lzma.LZMAFile,
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def read_bytes(path: Path) -> bytes:
    """The content of a file or a pipe, with gzip, bzip2 or xz compression undone."""
    try:
        limits.BYTES.check(path.stat().st_size)
        with path.open("rb") as file:
            data = file.read() if path.is_file() else file.read(limits.BYTES.most + 1)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from error
    limits.BYTES.check(len(data))
    if (stream := uncompressed(plain := io.BytesIO(data))) is plain:
        return data
    try:
        # Measure first and keep nothing, so that a refusal takes no memory.
        while stream.read(CHUNK):
            limits.BYTES.check(stream.tell())
        return uncompressed(io.BytesIO(data)).read()
    except DAMAGE as error:
        raise InputError(f"the compressed file is cut off or damaged: {error}") from error


def uncompressed(file: IO[bytes]) -> IO[bytes] | io.BufferedIOBase:
    """The content of a file that is open at its start."""
    start = file.read(10)
    file.seek(0)
    return next(
        (undo(file) for magic, undo in _COMPRESSIONS.items() if re.match(magic, start)), file
    )


def decode(data: bytes, encoding: str | None, whole: bool = True) -> str:
    """The text of a file, or of its start, with plain line breaks, spaces and minus signs.

    Text that is not Unicode is read as Windows-1252. Digits and separators are the same in all
    common code pages, and any other sign within a number is an error, so no value depends on this.
    """
    encoding = encoding or _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8", "strict" if whole else "ignore")
    except (LookupError, UnicodeError) as error:
        if encoding:
            raise InputError(f"the file is cut off, or is not {encoding} text: {error}") from error
        text = data.decode("cp1252", errors="replace")
    for odd, plain in (("\r\n", "\n"), ("\r", "\n"), ("−", "-"), ("–", "-"), ("\xa0", " ")):
        text = text.replace(odd, plain)
    for invisible in "\ufeff\u200b\u200e\u200f":
        text = text.replace(invisible, "")
    text = text.removesuffix("\x1a")  # the end mark of DOS
    if found := _CONTROL.search(text, 0, CHUNK):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(
            f"line {line} holds binary data: the file is cut off, damaged, or in no format that "
            "is read (pickles never are)"
        )
    return text


def _wide_encoding(data: bytes) -> str | None:
    # UTF-32 comes first, because its mark starts with that of UTF-16. `decode` drops the mark.
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        if data.startswith("\ufeff".encode(encoding)):
            return encoding
    # UTF-16 without a mark: every other byte of digits and Latin letters is zero.
    even, odd, half = data[:400:2].count(0), data[1:400:2].count(0), len(data[:400]) // 4
    if (even > half) != (odd > half):
        return "utf-16-be" if even > half else "utf-16-le"
    return None
