"""The generator of Taillard's instances."""

from jsspdist import read
from jsspdist.data import TAILLARD_NAMES, best_known
from tests.support.paths import ROOT


def test_the_shipped_instances_are_the_generator_s_and_are_recognised_by_content():
    for name in TAILLARD_NAMES:
        assert read(ROOT / "instances" / f"{name}.txt") == read(name)
        assert best_known(read(name)).name == name
    assert best_known(read("ta01").variant(no_wait=True)) is None
