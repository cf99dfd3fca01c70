"""Two ways to run a `jsspdist` command to its end: inside the test's process, or in a new one."""

import contextlib
import io
import logging
import os
import signal
import subprocess
import sys
import threading

import pandas  # noqa: F401 (Otherwise `jsspdist solve` would hide it from pyarrow for all later tests.)
import pytest

from jsspdist.cli import main
from tests.support.processes import COMMAND


def run_in_this_process(arguments, cwd, input=""):
    """Calls the command's `main` as a new process would, and returns a `CompletedProcess`."""
    stdout = _text_stream()
    stderr = _text_stream()
    earlier_handler = signal.getsignal(signal.SIGTERM)
    with pytest.MonkeyPatch.context() as patch, contextlib.chdir(cwd):
        patch.setattr(sys, "argv", ["jsspdist", *arguments])
        patch.setattr(sys, "stdin", _text_stream(input))
        patch.setattr(sys, "stdout", stdout)
        patch.setattr(sys, "stderr", stderr)
        # `main` ends with `os._exit`, which would end pytest too.
        patch.setattr(os, "_exit", sys.exit)
        # pytest intercepts log records and the tracebacks of threads. A user sees them on standard error.
        patch.setattr(logging.getLogger("jsspdist"), "propagate", False)
        patch.setattr(threading, "excepthook", threading.__excepthook__)
        try:
            with pytest.raises(SystemExit) as ending:
                main()
        finally:
            signal.signal(signal.SIGTERM, earlier_handler)
    return subprocess.CompletedProcess(arguments, ending.value.code, _text_of(stdout), _text_of(stderr))


def run_in_new_process(arguments, cwd, **options):
    """Runs the command and returns its `CompletedProcess`. `options` go to `subprocess.run`."""
    return subprocess.run([*COMMAND, *arguments], cwd=cwd, capture_output=True, text=True, **options)


def checked_runner(run_command, folder):
    """A function that runs a command in `folder` by `run_command`, and returns the `CompletedProcess`.

    It asserts that the exit status is its argument `status`, and that no traceback was printed.
    """

    def run(*arguments, status=0, cwd=folder, **options):
        done = run_command(list(map(str, arguments)), cwd, **options)
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run


def _text_stream(text=""):
    """A stream in memory that has bytes underneath, as the standard streams have."""
    return io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8")


def _text_of(stream):
    stream.seek(0)
    return stream.read()
