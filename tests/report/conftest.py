"""The run that the tests of charts, tables, pages and exports share."""

import pytest

from jsspdist import solve, write
from tests.support.shops import AWKWARD_SHOP


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    """The folder of a finished run on `AWKWARD_SHOP`. The instance lies beside it as `shop.json`."""
    folder = tmp_path_factory.mktemp("awkward")
    write(AWKWARD_SHOP, folder / "shop.json")
    solve(AWKWARD_SHOP, out=folder / "run")
    return folder / "run"
