"""The fixtures that tests in any folder may use, and the order in which the files run."""

import os
from pathlib import Path

import pytest

from jsspdist import read
from tests.support.commands import checked_runner, run_in_new_process, run_in_this_process
from tests.support.paths import ROOT

# These slow files run first, so that no worker is left alone with one of them at the end. Their order also
# keeps two workers from compiling the same kernels at once: the first file compiles those for lots and
# ovens, and the second most of the others that Ray's actors and all later files load.
SLOWEST_FILES = [
    "methods/test_lots_and_ovens.py",
    "methods/exact/test_proofs.py",
    "runtime/test_ray.py",
    "cli/test_planners.py",
    "test_docs.py",
    "methods/test_searches.py",
    "methods/exact/test_tree_searches.py",
    "test_published_data.py",
    "test_solve.py",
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
        path = tmp_path / "shop"
        # Overwriting a file makes some file systems wait for the disk, which would slow the fuzzer down.
        path.unlink(missing_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path, **options)

    return parse


@pytest.fixture
def cli(tmp_path):
    """A function that runs `jsspdist` in the test's folder, checks its exit status and returns its output.

    The command runs in this process, which spares it the imports and the loading of the kernels.
    """
    return checked_runner(run_in_this_process, tmp_path)


@pytest.fixture
def cli_process(tmp_path):
    """A function like the fixture `cli` that starts a new process for each command.

    It is for tests that set the environment, use Ray, or depend on a real process's streams.
    """
    return checked_runner(run_in_new_process, tmp_path)
