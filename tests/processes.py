"""For tests that watch a run from outside. They wait for states, never for set times."""

import subprocess
import time
from contextlib import contextmanager, suppress

import psutil
import pyarrow.parquet as pq
from conftest import COMMAND


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the state never came"
        time.sleep(0.05)
    return value


def rows(folder, dataset):
    return pq.read_table(folder / dataset).to_pylist() if (folder / "run.json").exists() else []


@contextmanager
def started(*arguments, **options):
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
    """Those whose command line has `word`."""
    found = []
    for child in process.children(recursive=True):
        with suppress(psutil.Error):
            found += [child] if word in " ".join(child.cmdline()) else []
    return found


def all_gone(processes):
    def is_gone(process):
        try:
            return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(is_gone, processes))
