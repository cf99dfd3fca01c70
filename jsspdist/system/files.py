"""Files that one process replaces while another reads them."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, TypeVar

Value = TypeVar("Value")

_IS_WINDOWS = os.name == "nt"
_RETRY_SECONDS = 0.02
_MAX_WAIT_SECONDS = 10.0


def when_not_in_use(action: Callable[[], Value], has_time: Callable[[], bool] = lambda: False) -> Value:
    """Calls `action`, and on Windows tries again while it raises `PermissionError`.

    Windows refuses to replace a file that another process has open, and to open one that is being replaced.
    The tries go on for as long as the caller `has_time`, and for a few seconds more.
    """
    give_up_at = time.monotonic() + _MAX_WAIT_SECONDS
    while True:
        try:
            return action()
        except PermissionError:
            if has_time():
                give_up_at = time.monotonic() + _MAX_WAIT_SECONDS
            if not _IS_WINDOWS or time.monotonic() >= give_up_at:
                raise
        time.sleep(_RETRY_SECONDS)


def replace_atomically(
    path: Path, write: Callable[[IO[bytes]], object], can_wait: Callable[[], bool] = lambda: False
) -> None:
    """Creates or replaces a file: `write` fills a temporary file, which is then renamed.

    `can_wait` says whether there is time to wait for a reader on Windows.
    """
    path.parent.mkdir(exist_ok=True)
    # The temporary file is hidden, because readers of Parquet datasets skip hidden files.
    temporary = path.with_name(f".{path.name}.part")
    try:
        with temporary.open("wb") as file:
            write(file)
            file.flush()
            os.fsync(file.fileno())
        when_not_in_use(lambda: temporary.replace(path), can_wait)
    finally:
        with suppress(OSError):
            temporary.unlink(missing_ok=True)
