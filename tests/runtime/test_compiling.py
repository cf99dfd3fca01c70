"""Runs that begin with an empty cache of kernels."""

import os
import signal
import threading

import pytest

from jsspdist import Result, read
from jsspdist.coordinator.budget import TimeBudget
from jsspdist.coordinator.coordinator import Coordinator
from jsspdist.coordinator.early_search import EarlySearch
from jsspdist.coordinator.incumbent import Incumbent
from jsspdist.coordinator.portfolio import Portfolio
from jsspdist.methods.contract.problem import Problem
from jsspdist.runtime.backend import Backend, Compiled, Done, Joined, Missing
from jsspdist.runtime.compile_queue import CompileQueue
from jsspdist.runtime.instance_run import InstanceRun
from jsspdist.runtime.loop import Loop
from jsspdist.runtime.warm_up import Shape, WarmUp, warm_ups_of
from tests.support.harness import WORKER
from tests.support.paths import ROOT
from tests.support.processes import all_gone, descendants, rows, started, wait_for


@pytest.fixture
def cold(tmp_path):
    """The environment for a process whose cache is empty."""
    return os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}


class Cold(Backend):
    """Two workers that pretend to compile, and that record what they are asked to do."""

    name = "local"
    size = cores = 2

    def __init__(self, warm_ups):
        super().__init__()
        self.missing = list(warm_ups)
        self.later_tasks = []  # The tasks that come after all compiling.
        for news in (Missing(warm_ups), Joined(0), Joined(1)):
            self.news.put(news)

    def compile(self, worker, warm_up):
        self.missing.remove(warm_up)
        self.news.put(Compiled(worker))

    def submit(self, worker, key, task):
        assert task.method not in {warm_up.method for warm_up in self.missing}
        if not self.missing:
            self.later_tasks.append(task)
        self.news.put(Done(worker, WORKER.run(self.problem, task, threading.Event())))

    def load(self, key, instance):
        self.problem = Problem(instance)

    def cancel(self, worker):
        pass

    def unload(self, key):
        pass

    def close(self):
        pass


def solve_cold(name, seconds):
    instance = read(name)
    portfolio = Portfolio(instance, "portfolio", {})
    backend = Cold(warm_ups_of(instance, portfolio.members()))
    reports = []

    def begin():
        return InstanceRun(
            Coordinator(portfolio, TimeBudget(2, seconds), 0, Incumbent()),
            Result.blank(instance),
            lambda result, events: reports.append((result, len(backend.missing))),
            early_search=EarlySearch(instance, portfolio.members(), seed=0),
        )

    (result,) = Loop(backend, 1, threading.Event(), lambda text: None).run([begin]).values()
    return result, backend, reports


def test_a_run_shows_a_schedule_while_it_compiles_and_then_gets_its_whole_time_limit():
    result, backend, reports = solve_cold("ta41", seconds=0.3)
    while_compiling = [report for report, num_missing in reports if num_missing and report.schedule]
    assert {report.seconds for report in while_compiling} == {0}
    assert result.seconds >= 0.3
    assert "opening" in [task.method for task in backend.later_tasks]


def test_a_run_that_is_proved_waits_for_no_further_kernel(monkeypatch):
    monkeypatch.setattr("jsspdist.coordinator.early_search._SECONDS_FOR_CPSAT", 100)
    result, backend, _ = solve_cold(ROOT / "instances/workshop.csv", seconds=100)
    assert result.status == "optimal" and backend.missing and not backend.later_tasks


def test_workers_that_compile_ahead_keep_apart_and_leave_nothing_out():
    queue = CompileQueue([WarmUp(str(number), (), Shape()) for number in range(7)])
    taken = []
    for worker in (0, 1, 0, 1, 0, 1, 0):
        if len(taken) >= 2:
            queue.finish(worker)
        taken.append(queue.take_apart_from_others(worker).method)
    assert "".join(taken) == "0415263"
    assert queue.take_apart_from_others(1) is None and not queue.is_done


def test_ctrl_c_keeps_what_was_compiled_and_leaves_no_process(tmp_path, cold):
    with started("solve", "ta41", "--backend", "local", "--out", tmp_path / "run", env=cold) as process:
        wait_for(lambda: rows(tmp_path / "run", "schedules"))
        compilers = descendants(process, "compiler_process")
        cached = set((tmp_path / "cache").rglob("*.nbc"))
        process.send_signal(signal.SIGINT)
        _, said = process.communicate()
    assert process.returncode == 130 and "Compiling: " in said and "Traceback" not in said
    assert compilers and all_gone(compilers)
    assert cached and all(path.exists() for path in cached)


def test_two_cold_runs_share_the_cache_and_find_what_a_warm_run_finds(tmp_path, cold):
    def solve(name):
        budget = "--method", "descent", "--iterations", 2_000, "--workers", 1, "--backend", "local"
        return started("solve", "ta11", *budget, "--out", tmp_path / name, env=cold)

    with solve("first") as first, solve("second") as second:
        assert "Compiling" in first.communicate()[1] + second.communicate()[1]
    with solve("warm") as warm:
        assert "Compiling" not in warm.communicate()[1]
    first, second, warm = (rows(tmp_path / name, "schedules") for name in ("first", "second", "warm"))
    assert warm and first == second == warm
