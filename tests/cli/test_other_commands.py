"""`jsspdist bench`, `generate` and `methods`."""

from jsspdist.coordinator.portfolio import NAMES
from jsspdist.methods.registry import METHODS
from tests.support.paths import ROOT


def test_bench_compares_methods_over_seeds(cli, tmp_path):
    methods = "--method", "dispatch rule=spt", "--method", "tabu"
    table = cli(
        "bench", "ta01", "ta11", *methods, "--seeds", 2, "--iterations", 2000, "--out", "bench"
    ).stdout
    overall = {
        line.split()[1]: float(line.split()[-5]) for line in table.splitlines() if line.startswith("all ")
    }
    assert overall["dispatch"] > 30 > overall["tabu"] > 0
    assert len(list((tmp_path / "bench").iterdir())) == 4


def test_generate(cli):
    flags = "--jobs", 15, "--machines", 15, "--time-seed", 840612802, "--machine-seed", 398197754
    assert (
        cli("generate", *flags).stdout
        == cli("generate", "ta01").stdout
        == (ROOT / "instances/ta01.txt").read_text()
    )


def test_methods_lists_every_setting(cli):
    listing = cli("methods").stdout
    for name in NAMES[1:]:
        assert f"\n{name}: " in listing
        assert all(f" {setting.name}=" in listing for setting in METHODS[name].settings)
