"""CP-SAT's process: its failures are shown and stored with their cause, and it ends with its parent."""

import os
import threading

import psutil
import pytest

from jsspdist import InputError, Instance, RunError, load_run, read, solve
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import Task
from jsspdist.methods.cpsat import process
from jsspdist.methods.cpsat.messages import Request
from tests.support.harness import WORKER
from tests.support.processes import all_gone, descendants, python_path_with, rows, started, wait_for

# The program that CP-SAT's process normally runs.
SERVE = "from jsspdist.methods.cpsat.server import main; main()"


def with_solve(body):
    """The program of a CP-SAT process whose function `solve` is replaced by the one line `body`."""
    return f"""
import os, sys, time
sys.modules["jsspdist.methods.cpsat.solver"] = solver = type(sys)("solver")
solver.new_solver = lambda request: None
def solve(*arguments):
    {body}
solver.solve = solve
{SERVE}
"""


def test_without_ortools_cpsat_alone_fails_and_a_portfolio_warns(cli_process, tmp_path):
    (tmp_path / "broken/ortools").mkdir(parents=True)
    (tmp_path / "broken/ortools/__init__.py").write_text("raise ImportError('libortools.so is missing')")
    env = os.environ | {"PYTHONPATH": python_path_with(tmp_path / "broken")}
    cause = "CP-SAT failed: ImportError: libortools"
    assert (
        f"Error: ta41: {cause}"
        in cli_process("solve", "ta41", "--method", "cpsat", "--out", "a", status=1, env=env).stderr
    )
    done = cli_process(
        "solve", "ta41", "--set", "mix=relink,cpsat", "--iterations", 50_000, "--out", "b", env=env
    )
    assert f"Warning: ta41: {cause}" in done.stdout
    for folder, is_finished in (("a", False), ("b", True)):
        (result,) = load_run(tmp_path / folder).results
        assert cause in result.warnings[0] and result.schedule and result.finished == is_finished


# The program of a CP-SAT process that adds a variable with an empty domain to each model.
INVALID = f"""
import jsspdist.methods.cpsat.model as model
model._RULES += (lambda shop: shop.model.new_int_var(1, 0, "empty"),)
{SERVE}
"""


@pytest.mark.parametrize(
    ("program", "cause"),
    [
        (INVALID, "failed: ValueError: the model is invalid: .*empty"),
        (
            with_solve("print('Check failed', file=sys.stderr); os.abort()"),
            r"crashed \(Aborted: Check failed\)",
        ),
        (with_solve("time.sleep(999)"), "hung, and was ended"),
        (with_solve("while True: pass"), "overran its work"),
    ],
    ids=["invalid", "crash", "hang", "overrun"],
)
def test_a_solve_with_a_budget_of_iterations_fails_with_the_cause(monkeypatch, program, cause):
    monkeypatch.setattr(process, "_MAIN", program)
    if "hung" in cause:
        monkeypatch.setattr(process, "_MAX_STALLED_SECONDS", 0.5)
    if "overran" in cause:
        monkeypatch.setattr(process, "_ample_seconds", lambda request: 0.5)
    with pytest.raises(RunError, match=f"ta41: CP-SAT {cause}"):
        solve(read("ta41"), method="cpsat", iterations=10_000, workers=1)


def test_times_with_too_many_digits_are_refused_in_plain_words():
    def shop(num_machines):
        durations = (3 + job % 7 + 1e-10 for job in range(15_000))
        return Instance.from_jobs(
            [[(job % num_machines, round(time, 10))] for job, time in enumerate(durations)]
        )

    with pytest.raises(InputError, match="cpsat cannot handle so many operations with so many digits"):
        solve(shop(1), method="cpsat")
    # This shop would fit under a good limit on the makespan, but the task has none.
    task = Task("cpsat", {"aim": "solve"}, (0,), 10_000)
    fault = WORKER.run(Problem(shop(100)), task, threading.Event()).fault
    assert fault.is_lasting and "round the times" in fault.cause


def test_a_process_is_suspended_only_once_it_would_die_with_its_parent(monkeypatch, tmp_path):
    go_ahead = tmp_path / "job_sentinel"
    children = []
    wait = f"import os, time\nwhile not os.path.exists({str(go_ahead)!r}): time.sleep(0.01)\n"
    monkeypatch.setattr(process, "_MAIN", wait + SERVE)

    def parent():
        handle = process.CpSatProcess()
        handle.begin(Request(read("ta41"), "prove", 0, 9_999, None, 0))
        handle.suspend()
        child = handle._child.process
        children.append((child, child.status()))
        go_ahead.touch()
        wait_for(lambda: child.status() == psutil.STATUS_STOPPED)

    # To Linux, a process's parent is the thread that started it, so the end of this thread must kill it.
    thread = threading.Thread(target=parent)
    thread.start()
    thread.join()
    ((child, first_status),) = children
    assert first_status != psutil.STATUS_STOPPED
    wait_for(lambda: all_gone([child]), 30)


def test_a_crash_of_cpsat_costs_nothing_and_its_process_ends_with_the_run(tmp_path):
    folder = tmp_path / "run"
    with started(
        "solve", "ta41", "--set", "mix=relink:3,cpsat:1", "-w", 1, "-t", 600, "--out", folder
    ) as process:
        wait_for(lambda: descendants(process, "cpsat.server"))[0].kill()
        wait_for(lambda: any(row["kind"] == "lost" for row in rows(folder, "events")))
        (replacement,) = wait_for(lambda: descendants(process, "cpsat.server"))
        wait_for(lambda: replacement.status() == psutil.STATUS_STOPPED)
        process.kill()
        wait_for(lambda: all_gone([replacement]), 30)
    assert load_run(folder).results[0].schedule
