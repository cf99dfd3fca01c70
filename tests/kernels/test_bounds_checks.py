"""The tests that are marked `bounds_checked` run a second time, with numba checking every index."""

import os
import subprocess
import sys

from tests.support.paths import ROOT


def test_no_kernel_indexes_out_of_bounds():
    command = [sys.executable, "-m", "pytest", "-q", "-x", "-p", "no:cacheprovider", "-m", "bounds_checked"]
    done = subprocess.run(
        command, cwd=ROOT, env=os.environ | {"NUMBA_BOUNDSCHECK": "1"}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout
