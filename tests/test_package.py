"""The package as a whole: its kernels' indices and cache, its layers and its imports."""

import ast
import os
import shutil
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter

import pytest
from conftest import ROOT


def test_no_kernel_indexes_out_of_bounds():
    chosen = "(awkward and setups) or improvers and not cpsat or frequent_restarts or stopped_and_continued"
    chosen += " or annealed_sections or are_launched"
    command = [sys.executable, "-m", "pytest", "-q", "-x", "-p", "no:cacheprovider", "-k", chosen]
    command += [
        "tests/test_methods.py",
        "tests/test_exact.py",
        "tests/test_flexible_graph.py",
        "tests/test_rounds.py",
        "tests/test_launch.py",
    ]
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
        "from jsspdist.kernels.cache import source_digest as digest;"
        "print(digest('local_search.tabu'), digest('exact.one_machine'))"
    )

    def digests():
        return subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True).split()

    before = digests()
    with (tmp_path / "jsspdist/kernels" / callee).open("a") as file:
        file.write("# changed\n")
    assert [old != new for old, new in zip(before, digests(), strict=True)] == renewed


def imports():
    """Of each module, those of the package that it imports anywhere: in functions and for types too."""
    paths = {
        ".".join(p.relative_to(ROOT).with_suffix("").parts): p for p in (ROOT / "jsspdist").rglob("*.py")
    }
    return {
        module: {
            f"{node.module}.{alias.name}" if f"{node.module}.{alias.name}" in paths else node.module
            for node in ast.walk(ast.parse(path.read_text()))
            if isinstance(node, ast.ImportFrom) and node.module.startswith("jsspdist.")
            for alias in node.names
        }
        for module, path in paths.items()
    }


def test_no_modules_and_no_families_import_each_other():
    def family(module):
        return ".".join(module.split(".")[:3])

    by_module, by_family = imports(), defaultdict(set)
    for module, others in by_module.items():
        by_family[family(module)] |= set(map(family, others)) - {family(module)}
    for graph in (by_module, by_family):
        assert len(list(TopologicalSorter(graph).static_order())) >= len(graph)


def test_imports_run_down_the_layers():
    layers = "cli report batch runtime store coordinator methods kernels formats data model".split()  # noqa: SIM905
    for module, others in imports().items():
        if (own := module.split(".")[1]) in layers:
            assert not {other.split(".")[1] for other in others} & set(layers[: layers.index(own)]), module


def test_help_imports_nothing_heavy():
    program = "import sys, jsspdist.cli; print({'numba', 'pyarrow', 'ray', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
