"""The fixtures that tests in any folder may use, and the order in which the files run."""

import os
import subprocess
from pathlib import Path

import pytest

from jsspdist import read
from tests.support.paths import ROOT
from tests.support.processes import COMMAND

# These files start first: started last, each would keep one core busy while the others are idle.
SLOWEST_FILES = [
    "kernels/test_bounds_checks.py",
    "runtime/test_ray.py",
    "methods/exact/test_proofs.py",
    "cli/test_planners.py",
    "test_docs.py",
    "cli/test_solve.py",
]


def pytest_collection_modifyitems(items):
    rank = {ROOT / "tests" / name: place for place, name in enumerate(SLOWEST_FILES)}
    items.sort(key=lambda item: rank.get(item.path, len(rank)))


@pytest.fixture(autouse=True, scope="session")
def no_cluster_at_hand(tmp_path_factory):
    """Keeps `--backend auto` from finding a Ray cluster that happens to run on this machine."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("RAY_ADDRESS", raising=False)
        patch.setenv("RAY_TMPDIR", str(tmp_path_factory.mktemp("ray")))
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of public benchmark files. They are not part of the project, so it may be missing."""
    folder = Path(os.environ.get("JSSPDIST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("no benchmark data; name its folder in JSSPDIST_DATA")
    return folder


@pytest.fixture
def parse(tmp_path):
    """A function that saves text or bytes as a file named `shop`, and reads an instance from it."""

    def parse(content, **options):
        (tmp_path / "shop").write_bytes(content.encode() if isinstance(content, str) else content)
        return read(tmp_path / "shop", **options)

    return parse


@pytest.fixture
def cli(tmp_path):
    """A function that runs `jsspdist` in the test's folder, checks its exit status and returns its output."""

    def run(*arguments, status=0, **options):
        done = subprocess.run(
            [*COMMAND, *map(str, arguments)], cwd=tmp_path, capture_output=True, text=True, **options
        )
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run
