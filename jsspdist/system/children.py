"""Child processes that run a function of this package, talk to their parent on pipes, and die with it."""

import ctypes
import os
import signal
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import IO, Any

import psutil

# The option of Linux's `prctl` that has a signal sent to a process when its parent dies.
_PR_SET_PDEATHSIG = 1


def start_child(program: str, stderr: IO[bytes] | int) -> psutil.Popen:
    """Starts Python on the text of a `program`, which must call `pipes_to_parent` first.

    The terminal's Ctrl-C does not reach the child, so that its parent can decide when to end it.
    """
    package_parent = str(Path(__file__).parents[2])
    python_path = os.pathsep.join(filter(None, [package_parent, os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": python_path, "OPENBLAS_NUM_THREADS": "1"}
    executable = sys.executable
    options: dict[str, Any]
    if sys.platform == "win32":
        # In a virtual environment, `sys.executable` is only a launcher that starts the interpreter as a
        # further process. To get the interpreter's own process id, start it directly, as `multiprocessing`
        # does.
        if (interpreter := getattr(sys, "_base_executable", executable)) != executable:
            environment["__PYVENV_LAUNCHER__"] = executable
            executable = interpreter
        options = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    else:
        # If a process in a group of its own is orphaned while it is suspended, the system also ends it.
        options = {"process_group": 0}
    child = psutil.Popen(
        [executable, "-P", "-c", program, str(os.getpid())],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=stderr,
        env=environment,
        **options,
    )
    if sys.platform == "win32":
        _kill_when_this_process_ends(child.pid)
    return child


def pipes_to_parent() -> tuple[IO[bytes], IO[bytes]]:
    """In a child process, returns the pipe from its parent and the pipe to it.

    Both are taken away from the standard streams. So nothing that a library prints gets in among the
    messages. And on Windows, a thread that waits for a message cannot block the loading of a library, which
    looks at standard input.
    """
    if sys.platform == "linux":
        # A suspended process cannot see its pipe close, so it needs a signal.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != int(sys.argv[1]):  # The parent ended before the signal was arranged.
            os._exit(0)
    from_parent = os.fdopen(os.dup(0), "rb")
    to_parent = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return from_parent, to_parent


if sys.platform == "win32":

    def _kill_when_this_process_ends(process_id: int) -> None:
        """If Windows refuses, the child still ends when its pipe closes, unless it is suspended then."""
        kernel32 = ctypes.WinDLL("kernel32")
        kernel32.OpenProcess.restype = ctypes.c_void_p
        set_quota_and_terminate = 0x0101  # The access rights that joining a job requires.
        process = ctypes.c_void_p(kernel32.OpenProcess(set_quota_and_terminate, False, process_id))
        kernel32.AssignProcessToJobObject(_job_of_children(), process)
        kernel32.CloseHandle(process)

    @cache
    def _job_of_children() -> ctypes.c_void_p:
        """A Windows job object that kills its processes when this process, which holds its handle, ends."""
        kernel32 = ctypes.WinDLL("kernel32")
        kernel32.CreateJobObjectW.restype = ctypes.c_void_p
        job = ctypes.c_void_p(kernel32.CreateJobObjectW(None, None))
        # A JOBOBJECT_EXTENDED_LIMIT_INFORMATION of 64-bit Windows, as 32-bit words. The fifth is
        # `LimitFlags`.
        limits = (ctypes.c_uint32 * 36)()
        limits[4] = 0x2000  # JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
        extended_limit_information = 9
        kernel32.SetInformationJobObject(job, extended_limit_information, limits, ctypes.sizeof(limits))
        return job
