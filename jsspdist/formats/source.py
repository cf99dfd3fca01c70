"""Loads a file's bytes, unpacks archives within a size limit, and decodes the bytes into text."""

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

_CHUNK_BYTES = 2**20
_SIGNATURE_WITHIN_BYTES = 100  # How much of a file is read to recognise the `_UNREADABLE_KINDS`.
_UTF16_SAMPLE_BYTES = 200  # How much of a file's beginning is searched for the zero bytes of UTF-16.

_NO_TEXT = "this is not a text file, a workbook or a Parquet file"
_GZIP_SIGNATURE = b"\x1f\x8b"
_OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"  # A workbook with a password begins with these bytes too.
# The kinds of file that cannot be read, by their first bytes in lower case.
_UNREADABLE_KINDS = {
    b"%pdf-": "a PDF file",
    b"\x89png": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"<?xml": "XML",
    b"<html": "a web page",
    b"<!doctype": "a web page",
    b"{\\rtf": "a formatted document",
}
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def load(path: str) -> bytes:
    """The content of a file, or of standard input for "-". A gzip or zip archive of one file is unpacked."""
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
    chunks = []
    size = 0
    while chunk := file.read(_CHUNK_BYTES):
        chunks.append(chunk)
        size += len(chunk)
        if size > MAX_BYTES:
            raise InputError(TOO_LARGE)
    return b"".join(chunks)


def _unpacked(data: bytes) -> bytes:
    """The one file inside a gzip or zip archive. A workbook, or any other data, is returned as it is."""
    if data.startswith(_GZIP_SIGNATURE):
        data = _read_limited(gzip.GzipFile(fileobj=io.BytesIO(data)))
    for _ in range(2):  # A zip may hold a workbook, which is a zip too and needs its size checked.
        if not is_zip(data):
            break
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise InputError(TOO_LARGE)
        is_workbook = "[Content_Types].xml" in archive.namelist()
        if is_workbook:
            break
        if "content.xml" in archive.namelist():
            raise InputError("this is an OpenDocument file; save it as .xlsx or .csv")
        # Folders, and the metadata that macOS adds to an archive, do not count as files.
        names = [n for n in archive.namelist() if not n.endswith(("/", ".DS_Store")) and "__MACOSX" not in n]
        if len(names) != 1:
            raise InputError(f"the zip holds {len(names)} files; it must hold one")
        data = _read_limited(archive.open(names[0]))
    return data


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1")


def decode(data: bytes, hints: Hints) -> str:
    """A file's text, with each line break as a single line feed.

    The encoding is the one that the user states, or else a detected form of Unicode, or else Windows-1252.
    """
    if data.startswith(_OLD_EXCEL_SIGNATURE):
        raise InputError("this is an old or a locked Excel file; save it as .xlsx or .csv")
    beginning = data[:_SIGNATURE_WITHIN_BYTES].lstrip().lower()
    for signature, kind in _UNREADABLE_KINDS.items():
        if beginning.startswith(signature):
            raise InputError(f"this is {kind}; save its table as .xlsx or .csv")
    encoding = hints.encoding or _detected_encoding(data)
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
    text = text.lstrip("\ufeff").rstrip("\x1a")  # Drop a byte order mark, and the end-of-file mark of DOS.
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _detected_encoding(data: bytes) -> str | None:
    """The encoding that a byte order mark names, or UTF-16 if zero bytes are frequent; otherwise None."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16 one byte of each Latin letter is zero: the second if little-endian, the first if big-endian.
    sample = data[:_UTF16_SAMPLE_BYTES]
    if sample.count(0) > len(sample) / 4:
        return "utf-16-le" if sample[1::2].count(0) > sample[::2].count(0) else "utf-16-be"
    return None


def label_of(origin: Any) -> str:
    """What messages call an input, which is a path, "-" for standard input, or a data frame."""
    if not isinstance(origin, str | os.PathLike):
        return "the data frame"
    return "standard input" if origin == "-" else printable(os.fspath(origin))


class _LabelledError(InputError):
    """An input error whose message already begins with the name of its file."""


@contextmanager
def labelled_with(origin: Any, hints: Hints) -> Iterator[Hints]:
    """Prefix the input's name to any `InputError` that is raised in the `with` block.

    Yields hints that prefix the name to notes and warnings too. Where such blocks are nested, a message gets
    only the name of the innermost input.
    """
    try:
        yield replace(hints, file=label_of(origin))
    except _LabelledError:
        raise
    except InputError as error:
        raise _LabelledError(f"{label_of(origin)}: {error}") from None
