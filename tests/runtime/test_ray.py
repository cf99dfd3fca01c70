"""Runs on real Ray actors, on loopback only."""

import os
import re
import socket
import subprocess
import sys
import tempfile
import textwrap
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from jsspdist import RunError, check, load_run, read, solve, write
from jsspdist.runtime.actor_classes import actor_classes
from jsspdist.runtime.cluster import connection
from tests.support.crews import shops
from tests.support.processes import all_gone, descendants, python_path_with, rows, started, wait_for
from tests.support.random_shops import open_shop_with_equal_loads, random_instance


@contextmanager
def _offline():
    """Yields environment variables under which Ray talks only to this machine.

    Left alone, a Ray head node asks cloud metadata services where it runs, and reports statistics.
    """
    # Ray makes its sockets in this folder, and the path of a socket must be short.
    with tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True) as home:
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")
        yield os.environ | {
            "HOME": home,
            "RAY_TMPDIR": home,
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": "disabled:",
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
            "AWS_EC2_METADATA_DISABLED": "true",
        }


@pytest.fixture
def offline():
    with _offline() as env:
        yield env


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@pytest.fixture(scope="module")
def cluster():
    """A Ray head node with two cores. Code that a test writes to the file `hook` runs in each new actor."""
    with _offline() as env:
        home = Path(env["HOME"])
        port = free_port()
        client_port = free_port()
        (home / "sitecustomize.py").write_text(
            f"import sys\nif 'default_worker' in ''.join(sys.orig_argv): exec(open('{home}/hook').read())"
        )
        (home / "hook").touch()
        env |= {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": "a" * 64}
        flags = f"--port {port} --ray-client-server-port {client_port} --num-cpus 2 --include-dashboard false"
        command = [Path(sys.executable).with_name("ray"), "start", "--head", "--block", *flags.split()]
        head_env = env | {
            "PYTHONPATH": python_path_with(home),
            "RAY_prestart_worker_first_driver": "0",
            "RAY_enable_worker_prestart": "0",
        }
        head = psutil.Popen([*command, "--disable-usage-stats"], env=head_env, stdout=subprocess.DEVNULL)
        try:
            wait_for((home / "ray/ray_current_cluster").exists)
            yield SimpleNamespace(
                env=env,
                head=head,
                address=f"127.0.0.1:{port}",
                client=f"ray://127.0.0.1:{client_port}",
                hook=home / "hook",
            )
        finally:
            for process in [*head.children(recursive=True), head]:
                with suppress(psutil.Error):
                    process.kill()
            head.wait()


def python(program, env):
    return subprocess.run(
        [sys.executable, "-c", textwrap.dedent(program)], env=env, capture_output=True, text=True
    )


def test_actors_give_the_same_teams_and_variants_as_threads(cli_process, tmp_path, offline):
    ((plant, _),) = shops(1, "crew", "calendars", "deadlines", "tardiness", jobs=30, machines=6, steps=5)
    instances = {
        "plant.json": plant,
        "operators.json": read("ta05").variant(operators=9),
        "blocking.json": read("ta06").variant(blocking=True),
        "no-wait.json": read("ta07").variant(no_wait=True),
        "ovens.json": next(shops(1, "ovens", "lots", "crew", jobs=30, machines=6, steps=5)).instance,
        "open.json": open_shop_with_equal_loads(),
    }
    for name, instance in instances.items():
        write(instance, tmp_path / name)
    on_threads = [
        solve(read(tmp_path / name), iterations=50_000, workers=2, backend="local") for name in instances
    ]
    flags = "--iterations", 50_000, "-w", 2, "--backend", "ray", "--out", "run"
    done = cli_process("solve", *instances, *flags, env=offline)
    assert "Backend ray" in done.stderr
    on_actors = load_run(tmp_path / "run").results
    assert [result.schedule.resources for result in on_actors] == [r.schedule.resources for r in on_threads]
    assert [result.schedule for result in on_actors] == [r.schedule for r in on_threads]


def test_threads_and_actors_give_the_same_schedule(cli_process, tmp_path, offline):
    write(
        random_instance(0, "alternatives", jobs=20, machines=8, steps=9, longest=50), tmp_path / "shop.json"
    )
    names = ("ta01", "ta41", tmp_path / "shop.json")
    budget = 1_500_000
    on_threads = [solve(read(name), iterations=budget, workers=2, seed=3, backend="local") for name in names]
    flags = "--iterations", budget, "-w", 2, "--seed", 3, "--backend", "ray", "--out", "run"
    done = cli_process("solve", *names, *flags, env=offline)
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
        assert re.search(r"The worker \d on .* died \(.*SYSTEM_ERROR", process.stderr.read())
    wait_for(lambda: all_gone(family), 30)
    assert check(read("ta41"), load_run(folder).results[0].schedule) == []


def test_losing_the_whole_cluster_ends_the_run_with_its_result_stored(tmp_path, offline):
    folder = tmp_path / "run"
    # The tasks of `redispatch` are too small to go through Ray's object store. That matters because Ray
    # ends a process that it finds using a dead store.
    flags = "--method", "redispatch", "-w", 1, "-t", 600, "--backend", "ray", "--out", folder
    with started("solve", "ta41", *flags, env=offline) as process:
        wait_for(lambda: rows(folder, "schedules"))
        for member in process.children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                member.kill()
        assert "Error: the cluster has gone" in process.stderr.read()
        assert process.wait() == 1
    assert check(read("ta41"), load_run(folder).results[0].schedule) == []


def test_a_program_keeps_its_own_handler_of_sigterm(offline):
    program = """
        import signal, jsspdist
        signal.signal(signal.SIGTERM, lambda *_: print("handled"))
        jsspdist.solve(jsspdist.read("ta11"), workers=1, method="dispatch", backend="ray")
        signal.raise_signal(signal.SIGTERM)
    """
    done = python(program, offline)
    assert (done.returncode, done.stdout) == (0, "handled\n"), done.stderr


def test_calls_that_reach_a_new_actor_together_share_one_worker(monkeypatch):
    class SlowToStart:
        def __init__(self):
            time.sleep(0.05)

        def itself(self):
            return self

    monkeypatch.setattr("jsspdist.runtime.actor.ActorWorker", SlowToStart)
    monkeypatch.setattr("ray.remote", lambda **options: lambda kind: kind)
    actor = actor_classes().searcher()
    with ThreadPoolExecutor(2) as threads:
        assert len(set(threads.map(actor.call, ["itself"] * 2))) == 1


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
    done = python(program, offline)
    assert "ray True True" in done.stdout, done.stderr
    assert "Starting with 1 of 3 workers" in done.stderr
    assert f"node {os.uname().nodename} is refused: its jsspdist is 0." in done.stdout


def test_cpsat_has_a_separate_actor_that_is_replaced_when_killed(cluster, tmp_path):
    folder = tmp_path / "run"
    mix = "mix=relink,cpsat"
    with started("solve", "ta41", "--set", mix, "-t", 600, "--out", folder, env=cluster.env) as process:
        (solver,) = wait_for(lambda: descendants(cluster.head, "cpsat.server"))
        assert "ray::JsspdistCpSat" in solver.parent().cmdline()[0]
        solver.parent().kill()
        wait_for(lambda: all_gone([solver]), 30)
        (solver,) = wait_for(lambda: descendants(cluster.head, "cpsat.server"))
        process.terminate()
        assert process.wait(60) == 130
    wait_for(lambda: all_gone([solver]), 30)
    assert "CP-SAT's actor on" in load_run(folder).results[0].warnings[0]


def test_a_budget_of_iterations_gives_the_same_schedule_through_ray_client(cluster, cli_process, tmp_path):
    settings = {"iterations": 60_000, "workers": 2, "settings": {"mix": "relink,cpsat"}}
    flags = "--iterations", 60_000, "-w", 2, "--set", "mix=relink,cpsat", "--address", cluster.client
    cli_process("solve", "ta11", *flags, "--out", "run", env=cluster.env, timeout=200)
    assert load_run(tmp_path / "run").results[0].schedule == solve(read("ta11"), **settings).schedule


def test_a_client_server_that_dies_as_it_starts_is_asked_for_again(monkeypatch):
    deaths = []

    def init(**_):
        if deaths:
            raise deaths.pop()

    monkeypatch.setattr("ray.init", init)
    death = ConnectionAbortedError("Initialization failure from server:\nTraceback:\n  File\nit died\n")
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"ray://127.0.0.1:{server.getsockname()[1]}"
        deaths += [death] * 2
        with connection(address, 0):
            assert not deaths
        deaths += [death] * 9
        with pytest.raises(RunError, match=r"\d: it died$"), connection(address, 0):
            pass


@pytest.mark.parametrize(
    ("hook", "message"),
    [
        ("sys.modules['numba'] = None", "is refused: ModuleNotFoundError: .*numba"),
        (
            "import os; sys.addaudithook(lambda e, a: e == 'import' and a[0] == 'jsspdist' and os._exit(9))",
            r"worker that was starting on .* died \(.*SYSTEM_ERROR",
        ),
    ],
    ids=["import", "death"],
)
def test_why_no_actor_can_join_reaches_the_user(cluster, cli_process, hook, message):
    cluster.hook.write_text(hook)
    try:
        done = cli_process("solve", "ta41", "-w", 1, "--address", cluster.address, status=1, env=cluster.env)
    finally:
        cluster.hook.write_text("")
    assert re.search(f"Error: no worker is left; .*{message}", done.stderr)


def test_a_wait_for_busy_cores_is_announced_and_a_plain_solve_does_not_wait(cluster, cli_process, tmp_path):
    with started(
        "solve", "ta41", "-t", 600, "--address", cluster.address, "--out", tmp_path / "a", env=cluster.env
    ):
        wait_for(lambda: len({row["worker"] for row in rows(tmp_path / "a", "events")}) == 2)
        with started(
            "solve", "ta41", "--address", cluster.address, "--out", tmp_path / "b", env=cluster.env
        ) as second:
            assert any("2 of the cluster's 2 cores are busy; waiting" in line for line in second.stderr)
        assert "not used: it has no free core" in cli_process("solve", "ta71", env=cluster.env).stderr


def test_a_cluster_of_other_versions_or_with_another_token_gets_one_line(cluster, cli_process):
    program = f"""
        import ray, jsspdist
        ray.__version__ = "2.0.0"
        print(jsspdist.solve(jsspdist.read("ta71")).backend)
        try:
            jsspdist.solve(jsspdist.read("ta71"), address="{cluster.address}")
        except jsspdist.RunError as error:
            print(error)
    """
    backend, error = python(program, cluster.env).stdout.splitlines()
    assert backend == "local" and re.search(r"runs Ray 2\S+ on Python 3\S+, and this is Ray 2.0.0 on", error)
    done = cli_process("solve", "ta71", env=cluster.env | {"RAY_AUTH_TOKEN": "b" * 64})
    assert "is not used" in done.stderr and "Backend local" in done.stderr


def test_a_dashboard_s_address_is_not_for_solve(cli_process, offline):
    assert (
        "Backend local"
        in cli_process("solve", "ta71", env=offline | {"RAY_ADDRESS": "http://127.0.0.1:1"}).stderr
    )
    assert (
        "ray job submit" in cli_process("solve", "ta71", "--address", "http://127.0.0.1:1", status=2).stderr
    )


def test_an_address_without_a_cluster_is_explained(cli_process, offline):
    assert (
        "cannot reach the Ray cluster"
        in cli_process("solve", "ta01", "--address", "127.0.0.1:1", status=1, env=offline).stderr
    )
