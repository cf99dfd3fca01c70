"""An instance that is written as JSON is read back unchanged."""

import random

from jsspdist import Instance, Job, read, write
from tests.support.random_shops import FEATURES, FLEXIBLE, random_instance


def test_json_round_trips(tmp_path):
    awkward = Instance.from_jobs(
        {'"é\n': Job([("=1", 0.001), ("b", 12345.5)], due=-0.5, earliness_cost=0.1)}, name="x/y"
    )
    samples = (random_instance(seed, *random.Random(seed).sample(FEATURES, 3)) for seed in range(60))
    for instance in (awkward, *samples):
        write(instance, tmp_path / "shop.json")
        again = read(tmp_path / "shop.json")
        assert again == instance
        assert (again.name, again.job_names, again.machine_names) == (
            instance.name,
            instance.job_names,
            instance.machine_names,
        )


def test_json_round_trips_with_flexible_features(tmp_path):
    for seed in range(100):
        instance = random_instance(seed, *random.Random(seed).sample(FEATURES + FLEXIBLE, 6))
        write(instance, tmp_path / "shop.json")
        assert read(tmp_path / "shop.json") == instance
