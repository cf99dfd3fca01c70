"""The package as a whole: its kernels' indices and cache, its layers and its imports."""

import os
import shutil
import subprocess
import sys

import pytest
from conftest import ROOT


def test_no_kernel_indexes_out_of_bounds():
    chosen = "(awkward and setups) or improvers and not cpsat or frequent_restarts or stopped_and_continued"
    command = [sys.executable, "-m", "pytest", "-q", "-x", "-p", "no:cacheprovider", "-k", chosen]
    command += ["tests/test_methods.py", "tests/test_exact.py"]
    done = subprocess.run(
        command, cwd=ROOT, env=os.environ | {"NUMBA_BOUNDSCHECK": "1"}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize(
    ("callee", "renewed"),
    [("local_search/graph.py", [True, False]), ("heap.py", [False, True]), ("compiler.py", [True, True])],
)
def test_a_change_to_a_callee_renews_its_callers_cache(tmp_path, callee, renewed):
    shutil.copytree(ROOT / "jsspdist", tmp_path / "jsspdist", ignore=shutil.ignore_patterns("__pycache__"))
    program = (
        "from jsspdist.kernels.compiler import _digest;"
        "print(_digest('local_search.tabu'), _digest('exact.one_machine'))"
    )

    def digests():
        return subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True).split()

    before = digests()
    with (tmp_path / "jsspdist/kernels" / callee).open("a") as file:
        file.write("# changed\n")
    assert [old != new for old, new in zip(before, digests(), strict=True)] == renewed


def test_imports_run_down_the_layers():
    layers = [
        "cli",
        "report",
        "runtime",
        "store",
        "coordinator",
        "methods",
        "kernels",
        "formats",
        "data",
        "model",
    ]
    for place, layer in enumerate(layers):
        for path in (ROOT / "jsspdist" / layer).rglob("*.py"):
            assert not [above for above in layers[:place] if f"from jsspdist.{above}" in path.read_text()], (
                path
            )


def test_help_imports_nothing_heavy():
    program = "import sys, jsspdist.cli; print({'numba', 'pyarrow', 'ray', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
