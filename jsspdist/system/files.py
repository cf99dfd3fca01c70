"""Files that one process replaces while another reads them."""

import os
import time
from collections.abc import Callable
from typing import TypeVar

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
