"""Tells the user why the command has ended, when Ray ends it without a word.

If Ray's daemon on this machine dies, Ray's library may exit the process at once, and no Python code runs. So
a small child process, the witness, waits for this one to end, and speaks for it.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import psutil

from jsspdist.runtime.cluster import raylets

_MESSAGE = (
    "Error: the cluster has gone: Ray's daemon on this machine died, and Ray ended the run. "
    "If the run has a folder, its results are stored, and --resume continues it."
)
# The witness stays silent if it gets a byte, or if the daemon is alive, as it is when a user kills the run.
_PROGRAM = """
import sys, psutil
if not sys.stdin.buffer.read(1):
    try:
        is_dead = psutil.Process(int(sys.argv[1])).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        is_dead = True
    if is_dead:
        print(sys.argv[2], file=sys.stderr)
"""


@contextmanager
def witnessed(node_id: str) -> Iterator[None]:
    """Keeps a witness for the length of a `with` block, if the Ray node with this id is on this machine."""
    daemon = _raylet_of(node_id)
    if daemon is None:
        yield
        return
    # In a group of its own, the witness does not get the terminal's Ctrl-C.
    apart: dict[str, Any]
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    else:
        apart = {"process_group": 0}
    command = [sys.executable, "-P", "-c", _PROGRAM, str(daemon), _MESSAGE]
    witness = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, **apart)
    try:
        yield
    finally:
        with suppress(OSError):
            witness.communicate(b".")


def _raylet_of(node_id: str) -> int | None:
    """The process id of a node's daemon, which Ray calls a raylet."""
    for raylet in raylets():
        with suppress(psutil.Error):
            if f"--node_id={node_id}" in raylet.cmdline():
                return raylet.pid
    return None
