import os
import subprocess
import sys
from pathlib import Path

import pytest

from jsspdist import read

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "jsspdist"]
# Begun last, these would leave the other cores idle. The first two also compile different kernels.
SLOWEST = [
    "test_package",
    "test_ray",
    "test_exact",
    "test_planners",
    "test_methods",
    "test_docs",
    "test_runs",
]


def pytest_collection_modifyitems(items):
    rank = {name: place for place, name in enumerate(SLOWEST)}
    items.sort(key=lambda item: rank.get(item.path.stem, len(rank)))


@pytest.fixture(autouse=True, scope="session")
def no_cluster_at_hand(tmp_path_factory):
    """`--backend auto` must not find a cluster that happens to run on this machine."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("RAY_ADDRESS", raising=False)
        patch.setenv("RAY_TMPDIR", str(tmp_path_factory.mktemp("ray")))
        yield


@pytest.fixture(scope="session")
def data():
    """Public benchmark files, which are not part of the project."""
    folder = Path(os.environ.get("JSSPDIST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("no benchmark data; name its folder in JSSPDIST_DATA")
    return folder


@pytest.fixture
def parse(tmp_path):
    def parse(content, **options):
        (tmp_path / "shop").write_bytes(content.encode() if isinstance(content, str) else content)
        return read(tmp_path / "shop", **options)

    return parse


@pytest.fixture
def cli(tmp_path):
    def run(*arguments, status=0, **options):
        done = subprocess.run(
            [*COMMAND, *map(str, arguments)], cwd=tmp_path, capture_output=True, text=True, **options
        )
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run
