"""The examples in the README and the docs run as they stand, and the links and tables there are true."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from jsspdist.coordinator.portfolio import NAMES
from jsspdist.methods.registry import METHODS
from jsspdist.model.features import Feature
from tests.support.paths import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A fenced block of code. The groups are its language, its file name if it has one, and its text.
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if p.stem not in ("cluster", "benchmarks", "architecture", "searches", "kernels")],
    ids=lambda p: p.name,
)
def test_examples(page, tmp_path):
    """Runs a page's shell and Python blocks. A block with a file name after its language is saved instead."""
    (tmp_path / "instances").symlink_to(ROOT / "instances")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    ran = 0
    for language, name, text in BLOCK.findall(page.read_text()):
        if name:
            (tmp_path / name).write_text(text)
        elif language in ("sh", "python"):
            script = re.sub(r"^\./run test.*", "", text, flags=re.MULTILINE).replace("./run ", "jsspdist ")
            command = ["bash", "-ec", script] if language == "sh" else [sys.executable, "-c", text]
            done = subprocess.run(
                command, cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, text=True
            )
            assert done.returncode == 0, done.stderr
            ran += 1
    assert ran


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target in re.findall(r"\]\(([^)#]+)[^)]*\)", page.read_text()):
        assert (page.parent / target).exists()


def test_the_table_of_who_handles_what_is_what_the_methods_declare():
    text = (ROOT / "docs/variants.md").read_text().partition("## Which method handles what")[2]
    header, _, *rows = (line.strip("| ").split(" | ") for line in text.splitlines() if line.startswith("|"))
    columns = [set(map(Feature, cell.lower().split(", "))) for cell in header[1:]]
    assert sorted(feature for column in columns for feature in column) == sorted(Feature)
    stated = {
        name: {
            feature
            for column, cell in zip(columns, cells, strict=True)
            if cell != "no"
            for feature in column
            if cell in ("yes", feature) or (cell.startswith("all but") and cell != f"all but {feature}")
        }
        for names, *cells in rows
        for name in re.findall("`(.*?)`", names)
    }
    assert stated == {name: METHODS[name].handles if name in METHODS else set(Feature) for name in NAMES}
