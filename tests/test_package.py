"""The package as a whole: its layers and its imports."""

import ast
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter

from tests.support.paths import ROOT


def imports():
    """Maps each module to the package's modules that it imports, even in a function or only for types."""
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


def test_no_modules_and_no_subpackages_import_each_other():
    def subpackage(module):
        return ".".join(module.split(".")[:3])

    by_module = imports()
    by_subpackage = defaultdict(set)
    for module, others in by_module.items():
        by_subpackage[subpackage(module)] |= set(map(subpackage, others)) - {subpackage(module)}
    for graph in (by_module, by_subpackage):
        assert len(list(TopologicalSorter(graph).static_order())) >= len(graph)


def test_imports_run_down_the_layers():
    layers = "cli report batch runtime store coordinator methods kernels formats data model system".split()  # noqa: SIM905
    for module, others in imports().items():
        if (layer := module.split(".")[1]) in layers:
            assert not {other.split(".")[1] for other in others} & set(layers[: layers.index(layer)]), module


def test_help_imports_nothing_heavy():
    program = "import sys, jsspdist.cli; print({'numba', 'pyarrow', 'ray', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
