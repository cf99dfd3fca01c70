"""Checkpoints: what a resumed run gets back, and what happens when one is unusable."""

import json
import signal
import threading

import numpy as np
import pytest

from jsspdist import InputError, load_run, read
from jsspdist.coordinator.budget import WorkBudget
from jsspdist.coordinator.coordinator import Coordinator
from jsspdist.coordinator.incumbent import Incumbent
from jsspdist.coordinator.portfolio import Portfolio
from jsspdist.methods.contract.problem import Problem
from jsspdist.store import checkpoints
from jsspdist.store.checkpoints import read_checkpoint, write_checkpoint
from jsspdist.store.plain_data import NotPlain, flatten, rebuild
from tests.support.harness import WORKER
from tests.support.paths import ROOT
from tests.support.processes import started, wait_for
from tests.support.random_shops import random_instance
from tests.support.shops import LARGE_SHOP


def work(coordinator, num_tasks):
    """Does tasks in one worker slot, and returns them."""
    problem, tasks = Problem(coordinator.instance), []
    while len(tasks) < num_tasks and (task := coordinator.next_task(0, 0)):
        coordinator.report(task, WORKER.run(problem, task, threading.Event()), 0)
        tasks.append(task)
    return tasks


def begin(instance, method, iterations, incumbent=None, earlier=None):
    portfolio = Portfolio(instance, method, {})
    return Coordinator(portfolio, WorkBudget(1, iterations), 0, incumbent or Incumbent(), earlier)


def resumed(coordinator, method, iterations, path):
    write_checkpoint(path, coordinator.instance, coordinator.snapshot(0))
    snapshot = read_checkpoint(path, coordinator.instance)
    return begin(coordinator.instance, method, iterations, coordinator.incumbent, snapshot)


def as_data(value):
    arrays = {}
    return flatten(value, arrays), {name: (array.dtype, array.tolist()) for name, array in arrays.items()}


@pytest.mark.parametrize(
    "instance", [read("ta11"), random_instance(0, "alternatives", jobs=20, machines=8, steps=9, longest=50)]
)
def test_a_resumed_search_has_the_same_pool_and_goes_on_from_its_progress(instance, tmp_path):
    first = begin(instance, "relink", 400_000)
    earlier_tasks = work(first, 25)
    second = resumed(first, "relink", 400_000 - first.budget.iterations, tmp_path / "checkpoint")
    before, after = first.snapshot(0), second.snapshot(0)
    assert before.pool.elites and 0 < before.progress == after.progress < 1

    def contents(pool):
        return [(s.value, s.starts.tolist(), s.machine_time_weight) for s in pool.elites + pool.newcomers]

    assert contents(before.pool) == contents(after.pool)
    _opening, _from_best, crossing = work(second, 3)
    assert len(crossing.parents) == 2 and crossing.progress[0] > before.progress
    assert crossing.patience == earlier_tasks[-1].patience
    assert crossing.seed not in [task.seed for task in earlier_tasks]


@pytest.mark.parametrize("method", ["lw", "edge-finding", "shaving", "job-order"])
def test_a_long_search_gets_its_memory_back(method, tmp_path):
    first = begin(read("ta21"), method, 10**8)
    work(first, 2)
    second = resumed(first, method, 10**8, tmp_path / "checkpoint")
    work(second, 1)
    memory = second.next_task(0, 0).memory
    assert memory and as_data(memory) == as_data(first.next_task(0, 0).memory)


def test_annealing_goes_on_with_its_own_schedule_and_temperature(tmp_path):
    first = begin(LARGE_SHOP, "annealing", 200_000)
    work(first, 4)
    second = resumed(first, "annealing", 200_000 - first.budget.iterations, tmp_path / "checkpoint")
    work(second, 1)
    unbroken, broken = first.next_task(0, 0).round, second.next_task(0, 0).round
    assert as_data(broken.base) == as_data(unbroken.base)
    assert broken.progress == pytest.approx(unbroken.progress, abs=1e-4) and broken.progress > 0


def test_another_version_takes_the_pool_but_not_the_methods_state(tmp_path, monkeypatch):
    first = begin(read("ta11"), "relink", 400_000)
    work(first, 10)
    write_checkpoint(tmp_path / "checkpoint", first.instance, first.snapshot(0))
    monkeypatch.setattr(checkpoints, "build", lambda: "9.9")
    snapshot = read_checkpoint(tmp_path / "checkpoint", first.instance)
    assert snapshot.pool.elites and not snapshot.members


def test_a_checkpoint_of_the_first_version_is_read():
    snapshot = read_checkpoint(ROOT / "tests/stored/checkpoint-1.npz", read("ta11"))
    assert len(snapshot.pool.elites) == 3 and 0 < snapshot.progress < 1


def test_an_unusable_checkpoint_is_refused_with_the_cause(tmp_path):
    path = tmp_path / "checkpoint"
    first = begin(read("ta11"), "relink", 400_000)
    work(first, 10)
    snapshot = first.snapshot(0)
    write_checkpoint(path, first.instance, snapshot)
    with pytest.raises(InputError, match="belongs to another instance"):
        read_checkpoint(path, read("ta12"))
    whole = path.read_bytes()
    for damaged in (b"", whole[:999], whole[:999] + bytes([whole[999] ^ 1]) + whole[1000:]):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match="checkpoint: cannot be used"):
            read_checkpoint(path, first.instance)
    snapshot.pool.elites[0].starts[:] = 0
    write_checkpoint(path, first.instance, snapshot)
    with pytest.raises(InputError, match="not feasible"):
        read_checkpoint(path, first.instance)


@pytest.mark.parametrize("name", ["subprocess:Popen", "jsspdist.store.checkpoints:Path", "os:system"])
def test_plain_data_can_call_nothing(name):
    with pytest.raises(NotPlain):
        rebuild({"record": name, "fields": {}}, {})


def test_a_killed_run_resumes_from_its_checkpoint_and_removes_it_at_the_end(cli, tmp_path):
    folder = tmp_path / "run"
    path = folder / "checkpoints/000001.npz"

    def stored_index():
        with np.load(path) as archive:
            return json.loads(archive["index"].tobytes())

    def run_until_killed(condition, *arguments):
        with started("solve", *arguments, "--out", folder) as process:
            wait_for(lambda: path.exists() and condition(stored_index()))
            process.send_signal(signal.SIGKILL)
        return stored_index()

    first = run_until_killed(lambda index: index["newcomers"], "ta41", "-w", 1, "--iterations", 200_000_000)
    second = run_until_killed(lambda index: index != first, "--resume")
    assert len(second["newcomers"]) >= len(first["newcomers"]) and second["progress"] > first["progress"]
    path.write_bytes(b"damaged")
    done = cli("solve", "--resume", "--out", folder, "-t", 0.1)
    assert "000001.npz: cannot be used" in done.stderr
    assert load_run(folder).results[0].finished and not path.exists()
