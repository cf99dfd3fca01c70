"""From a path to bytes, and from bytes to text: archives, limits and encodings."""

import codecs
import gzip
import io
import os
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from jsspdist.formats.hints import Hints
from jsspdist.model.errors import InputError, printable, quoted

MAX_BYTES = 256 * 2**20
TOO_LARGE = f"the file is over the limit of {MAX_BYTES // 2**20} MiB, unpacked"

_NO_TEXT = "this is not a text file, a workbook or a Parquet file"
_OTHER_KINDS = {
    b"%pdf-": "a PDF file",
    b"\x89png": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"<?xml": "XML",
    b"<html": "a web page",
    b"<!doctype": "a web page",
    b"{\\rtf": "a formatted document",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def load(path: str) -> bytes:
    """The content of a file, or of standard input for "-", out of its gzip or zip if it is in one."""
    try:
        if path == "-":
            data = _read_limited(sys.stdin.buffer)
        else:
            with Path(path).open("rb") as file:
                if os.fstat(file.fileno()).st_size > MAX_BYTES:
                    raise InputError(TOO_LARGE)
                data = _read_limited(file)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(getattr(error, "strerror", None) or "cannot be opened") from None
    try:
        return _unpacked(data)
    except InputError:
        raise
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(f"the archive cannot be unpacked ({quoted(error)})") from None


def _read_limited(file: IO[bytes] | gzip.GzipFile) -> bytes:
    pieces, size = [], 0
    while piece := file.read(2**20):
        pieces.append(piece)
        if (size := size + len(piece)) > MAX_BYTES:
            raise InputError(TOO_LARGE)
    return b"".join(pieces)


def _unpacked(data: bytes) -> bytes:
    if data.startswith(b"\x1f\x8b"):
        data = _read_limited(gzip.GzipFile(fileobj=io.BytesIO(data)))
    for _ in range(2):  # a zip may hold a workbook, which is a zip again
        if not is_zip(data):
            break
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise InputError(TOO_LARGE)
        if "[Content_Types].xml" in archive.namelist():
            break
        if "content.xml" in archive.namelist():
            raise InputError("this is an OpenDocument file; save it as .xlsx or .csv")
        names = [n for n in archive.namelist() if not n.endswith(("/", ".DS_Store")) and "__MACOSX" not in n]
        if len(names) != 1:
            raise InputError(f"the zip holds {len(names)} files; it must hold one")
        data = _read_limited(archive.open(names[0]))
    return data


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def decode(data: bytes, hints: Hints) -> str:
    """The text, with plain line breaks."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or a locked Excel file; save it as .xlsx or .csv")
    for mark, kind in _OTHER_KINDS.items():
        if data[:100].lstrip().lower().startswith(mark):
            raise InputError(f"this is {kind}; save its table as .xlsx or .csv")
    encoding = hints.encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) / 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"there is no encoding {quoted(encoding)}") from None
    except UnicodeError as error:
        if encoding is None and b"\0" in data:
            raise InputError(_NO_TEXT) from None
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        text = data.decode("cp1252", "replace")
        is_partly_utf8 = not data.decode("utf-8", "ignore").isascii()
        if encoding or is_partly_utf8 or "\ufffd" in text:
            raise InputError(
                f"line {line}: not {encoding or 'UTF-8'} text; name its code page with --encoding"
            ) from None
        hints.note(f"line {line} is not UTF-8: read as Windows-1252 (name another code page with --encoding)")
    if "\0" in text:
        raise InputError(_NO_TEXT)
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def label_of(origin: Any) -> str:
    if not isinstance(origin, str | os.PathLike):
        return "the data frame"
    return "standard input" if origin == "-" else printable(os.fspath(origin))


class _PlacedError(InputError):
    """It names its file already."""


@contextmanager
def about(origin: Any, hints: Hints) -> Iterator[Hints]:
    """Puts the file's name before every note and error, in place of any other file's."""
    try:
        yield replace(hints, file=label_of(origin))
    except _PlacedError:
        raise
    except InputError as error:
        raise _PlacedError(f"{label_of(origin)}: {error}") from None
