"""The cache of compiled kernels, tested in a copy of the package."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support.paths import ROOT

# A program that calls one small kernel.
PROGRAM = """
import numpy as np
from jsspdist.kernels import cache
from jsspdist.kernels.exact.relaxations import longest_paths as kernel
assert kernel(np.zeros(2, int), np.array([0]), np.array([1]), np.array([5])).tolist() == [0, 5]
"""
# A program that does the same, and prints "compiled" if the kernel did not come from the cache.
REPORTING_PROGRAM = f"""
{PROGRAM}
from jsspdist.kernels.exact.relaxations import _relax
if _relax.stats.cache_misses:
    print("compiled")
"""
# A prefix that makes every write of a program fail. File permissions would not stop the root user.
READ_ONLY = """
import sys
def refuse(event, arguments):
    is_writing = event == "os.mkdir" or (event == "open" and "w" in str(arguments[1]))
    if is_writing:
        raise OSError(30, "Read-only file system")
sys.addaudithook(refuse)
"""


@pytest.fixture
def python(tmp_path):
    """A function that runs a program on a copy of the package with an empty cache, and returns its output.

    Its further keyword arguments are environment variables.
    """
    shutil.copytree(ROOT / "jsspdist", tmp_path / "jsspdist", ignore=shutil.ignore_patterns("__pycache__"))
    clean = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA")}

    def run(program=REPORTING_PROGRAM, prefix="", status=0, **variables):
        env = clean | {"XDG_CACHE_HOME": str(tmp_path / "home")} | variables
        done = subprocess.run(
            [sys.executable, "-c", prefix + program], cwd=tmp_path, env=env, capture_output=True, text=True
        )
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr

    return run


def test_a_damaged_file_is_rebuilt(python, tmp_path):
    assert python() == "compiled\n"
    for pattern, damage in (
        ("*.nbi", lambda _: b""),
        ("*.nbc", lambda data: data[:900] + bytes(9) + data[909:]),
    ):
        for path in tmp_path.rglob(pattern):
            path.write_bytes(damage(path.read_bytes()))
        assert (python(), python()) == ("compiled\n", "")


def test_a_cache_serves_two_kinds_of_processor_and_works_read_only(python, tmp_path):
    python()
    first_files = {path: path.read_bytes() for path in tmp_path.rglob("*.nb?")}
    assert python(NUMBA_CPU_NAME="generic") == "compiled\n"
    assert first_files and all(path.read_bytes() == data for path, data in first_files.items())
    assert python(prefix=READ_ONLY) == python(prefix=READ_ONLY, NUMBA_CPU_NAME="generic") == ""


def test_a_change_of_source_under_a_running_program_does_not_poison_the_cache(python):
    pull_before_first_call = """
import pathlib
from jsspdist.kernels.exact import relaxations
source = pathlib.Path(relaxations.__file__)
source.write_text(source.read_text() + "# A new version.")
"""
    assert python(prefix=pull_before_first_call) == "compiled\n"
    assert (python(), python()) == ("compiled\n", "")


def test_compile_does_not_claim_what_it_could_not_cache(python):
    program = f"""
import sys
from jsspdist.cli import main
from jsspdist.runtime.warm_up import WarmUp
WarmUp.perform = lambda self: exec({PROGRAM!r})
sys.argv[1:] = ["compile"]
main()
"""
    said = python(program, READ_ONLY, status=1)
    assert "not all could be cached" in said and "Read-only file system" in said


@pytest.mark.parametrize(
    ("callee", "renewed"),
    [("local_search/graph.py", [True, False]), ("heap.py", [False, True]), ("compiler.py", [True, True])],
)
def test_a_change_to_a_callee_renews_its_callers_cache(tmp_path, callee, renewed):
    shutil.copytree(ROOT / "jsspdist", tmp_path / "jsspdist", ignore=shutil.ignore_patterns("__pycache__"))
    program = (
        "from jsspdist.kernels.cache import source_digest as digest;"
        "print(digest('local_search.tabu'), digest('exact.one_machine'))"
    )

    def digests():
        return subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True).split()

    before = digests()
    with (tmp_path / "jsspdist/kernels" / callee).open("a") as file:
        file.write("# changed\n")
    assert [old != new for old, new in zip(before, digests(), strict=True)] == renewed
