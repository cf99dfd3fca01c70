"""Real Ray actors, on loopback only."""

import json
import os
import subprocess
import sys
import tempfile
import textwrap
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
import yaml
from conftest import ROOT
from naive import random_instance
from processes import all_gone, descendants, rows, started, wait_for

from jsspdist import check, load_run, read, solve, write


@pytest.fixture
def offline():
    """Left alone, a Ray head node asks cloud metadata services where it runs, and reports statistics."""
    with tempfile.TemporaryDirectory(
        dir="/tmp", ignore_cleanup_errors=True
    ) as home:  # socket paths must be short
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")
        yield os.environ | {
            "HOME": home,
            "RAY_TMPDIR": home,
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": "disabled:",
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
            "AWS_EC2_METADATA_DISABLED": "true",
        }


def test_threads_and_actors_give_the_same_schedule(cli, tmp_path, offline):
    write(
        random_instance(0, "alternatives", jobs=20, machines=8, steps=9, longest=50), tmp_path / "shop.json"
    )
    names, budget = ("ta01", "ta41", tmp_path / "shop.json"), 1_500_000
    on_threads = [solve(read(name), iterations=budget, workers=2, seed=3, backend="local") for name in names]
    done = cli(
        "solve",
        *names,
        "--iterations",
        budget,
        "-w",
        2,
        "--seed",
        3,
        "--backend",
        "ray",
        "--out",
        "run",
        env=offline,
    )
    assert "Backend ray" in done.stderr
    assert [result.schedule for result in load_run(tmp_path / "run").results] == [
        r.schedule for r in on_threads
    ]


def test_a_killed_actor_is_replaced_and_nothing_outlives_the_run(tmp_path, offline):
    folder = tmp_path / "run"

    def events(kind):
        return [row for row in rows(folder, "events") if row["kind"] == kind]

    with started(
        "solve", "ta41", "-w", 2, "-t", 600, "--backend", "ray", "--out", folder, env=offline
    ) as process:
        wait_for(lambda: len({row["worker"] for row in events("task")}) == 2)
        descendants(process, "ray::JsspdistWorker")[0].kill()
        wait_for(lambda: events("lost") and any(row["worker"] == 2 for row in events("task")))
        family = process.children(recursive=True)
        process.terminate()
        assert process.wait(60) == 130
    wait_for(lambda: all_gone(family), 30)
    assert check(read("ta41"), load_run(folder).results[0].schedule) == []


def test_losing_the_whole_cluster_ends_the_run_with_its_result_stored(tmp_path, offline):
    folder = tmp_path / "run"
    with started(
        "solve", "ta41", "-w", 1, "-t", 600, "--backend", "ray", "--out", folder, env=offline
    ) as process:
        wait_for(lambda: rows(folder, "schedules"))
        for member in process.children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                member.kill()
        assert "Error: the cluster has gone" in process.stderr.read()
        assert process.wait() == 1
    assert check(read("ta41"), load_run(folder).results[0].schedule) == []


def test_inside_a_program_that_has_started_ray(offline):
    program = """
        import ray, jsspdist, jsspdist.runtime.actors as actors
        ray.init(num_cpus=1, include_dashboard=False)
        result = jsspdist.solve(jsspdist.read("ta11"), workers=3, iterations=30_000)
        local = jsspdist.solve(jsspdist.read("ta11"), workers=3, iterations=30_000, backend="local")
        print(result.backend, result.schedule == local.schedule, ray.is_initialized())
        actors.build = lambda: "9.9"
        try:
            jsspdist.solve(jsspdist.read("ta11"), workers=1)
        except jsspdist.RunError as error:
            print(error)
    """
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(program)], env=offline, capture_output=True, text=True
    )
    assert "ray True True" in done.stdout, done.stderr
    assert "Starting with 1 of 3 workers" in done.stderr
    assert f"node {os.uname().nodename} is refused: its jsspdist is 0." in done.stdout


def test_an_address_without_a_cluster_is_explained(cli, offline):
    assert (
        "cannot reach the Ray cluster"
        in cli("solve", "ta01", "--address", "127.0.0.1:1", status=1, env=offline).stderr
    )


@pytest.mark.parametrize("file", ["cluster.yaml", "docs/cluster-aws.yaml"])
def test_launcher_files_fit_ray_s_schema(file):
    import jsonschema
    import ray.autoscaler

    config = yaml.safe_load((ROOT / file).read_text())
    jsonschema.validate(
        config, json.loads(Path(ray.autoscaler.__file__).with_name("ray-schema.json").read_text())
    )
    assert config["auth_mode"] == "token"
