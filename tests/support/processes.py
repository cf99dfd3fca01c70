"""Helpers for tests that watch a run from outside. They wait for states, never for set times."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pyarrow.parquet as pq

from tests.support.paths import ROOT

COMMAND = [sys.executable, "-m", "jsspdist"]


def python_path_with(folder):
    """A value for PYTHONPATH that adds `folder`, and still finds this copy of the package first."""
    return os.pathsep.join([str(folder), str(ROOT)])


def wait_for(condition, seconds=240):
    """Calls `condition` until it returns a true value, and returns that value."""
    give_up_at = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < give_up_at, "the state never came"
        time.sleep(0.05)
    return value


def rows(folder, dataset):
    """The rows of one dataset in a run's folder, or an empty list if the run has not begun."""
    return pq.read_table(folder / dataset).to_pylist() if (folder / "run.json").exists() else []


def has_searched(folder, name):
    """Whether the run in `folder` has stored a result for the instance `name` after some iterations."""
    return any(row["instance"] == name and row["iterations"] for row in rows(folder, "results"))


@contextmanager
def started(*arguments, **options):
    """Starts `jsspdist` in the background and yields its process, which is killed on leaving."""
    process = psutil.Popen(
        [*COMMAND, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )
    try:
        yield process
    finally:
        with suppress(psutil.Error):
            process.kill()
        process.communicate()


def descendants(process, word):
    """The descendants of `process` whose command line contains `word`."""
    found = []
    for child in process.children(recursive=True):
        with suppress(psutil.Error):
            if word in " ".join(child.cmdline()):
                found.append(child)
    return found


def all_gone(processes):
    def is_gone(process):
        try:
            return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(is_gone, processes))
