"""The trials of scripts/try-platforms, which use the command `jsspdist` as a user would.

They also run on a real machine of any platform. From the root of a checkout that `run` has installed, start
this file with the Python in .venv. The arguments name the trials to run; the default is all of them.
"""

import ctypes
import json
import os
import platform
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from pathlib import Path

import psutil

IS_WINDOWS = sys.platform == "win32"
# On Windows, `run` stays between the terminal and the solver, so the trials go through it.
JSSPDIST = [sys._base_executable, "run"] if IS_WINDOWS else [sys.executable, "-m", "jsspdist"]
PLANT = [
    "instances/plant/orders.csv",
    "--calendar=instances/plant/shifts.csv",
    "--downtime=instances/plant/downtime.csv",
    "--start-date=2027-03-01T06:00",
    "--objective=tardiness",
]
# With one worker, CP-SAT takes turns with another method, and its process is suspended in between.
TAKING_TURNS = ["ta21", "--set=mix=relink:1,cpsat:1"]
ON_ONE_THREAD = ["--backend=local", "--workers=1", "--json"]
UNTIL_STOPPED = "--time-limit=3600"
INTERRUPTED_STATUS = 130

POLL_SECONDS = 0.5
# How long any wait may last. Under an emulator, compiling takes many minutes.
MAX_WAIT_SECONDS = 3600
# How long a command's processes may outlive it.
MAX_LINGERING_SECONDS = 5
# How long a stopped run goes on for when it is resumed.
RESUMED_SECONDS = 5
# How long a reader keeps a file open. This is longer than a run waits for a reader once its search is over.
READING_SECONDS = 15

# A Windows program that presses Ctrl-C in the console of the process whose id is its argument.
PRESS_CTRL_C = """
import ctypes, sys
kernel32 = ctypes.WinDLL("kernel32")
kernel32.FreeConsole()
assert kernel32.AttachConsole(int(sys.argv[1]))
kernel32.SetConsoleCtrlHandler(None, True)
assert kernel32.GenerateConsoleCtrlEvent(0, 0)
"""


class Solve:
    """A running `jsspdist solve`, with a record of the processes that it has started."""

    def __init__(self, folder: Path, *arguments: str, **variables: str) -> None:
        print("jsspdist solve", *arguments, flush=True)
        self.folder = folder
        folder.parent.mkdir(exist_ok=True)
        self._output = folder.with_suffix(".json")
        self._log = folder.with_suffix(".log")
        self._descendants: set[psutil.Process] = set()
        # The command gets a console or a process group of its own, so that Ctrl-C reaches nothing else.
        apart = {"creationflags": subprocess.CREATE_NO_WINDOW} if IS_WINDOWS else {"process_group": 0}
        with self._output.open("wb") as output, self._log.open("wb") as log:
            command = [*JSSPDIST, "solve", *arguments, *ON_ONE_THREAD, f"--out={folder}"]
            self.process = psutil.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=log,
                env=os.environ | variables,
                **apart,
            )

    def log(self) -> str:
        return self._log.read_text(errors="replace")

    def wait_until(self, condition: Callable[[], object]) -> None:
        give_up_at = time.monotonic() + MAX_WAIT_SECONDS
        while True:
            has_ended = self.process.poll() is not None
            with suppress(psutil.Error):
                self._descendants.update(self.process.children(recursive=True))
            if condition():
                return
            assert not has_ended and time.monotonic() < give_up_at, self.log()
            time.sleep(POLL_SECONDS)

    def wait_for_search(self) -> None:
        self.wait_until(lambda: re.search("iterations/s [1-9]", self.log()))

    def cpsat_process(self) -> psutil.Process | None:
        for process in self._descendants:
            with suppress(psutil.Error):
                if "cpsat.server" in " ".join(process.cmdline()):
                    return process
        return None

    def press_ctrl_c(self) -> None:
        if IS_WINDOWS:
            subprocess.run([sys._base_executable, "-c", PRESS_CTRL_C, str(self.process.pid)], check=True)
        else:
            os.killpg(self.process.pid, signal.SIGINT)

    def expect_nothing_left(self) -> None:
        give_up_at = time.monotonic() + MAX_LINGERING_SECONDS
        while left := [process for process in self._descendants if is_alive(process)]:
            assert time.monotonic() < give_up_at, f"These processes were left behind: {left}"
            time.sleep(POLL_SECONDS)
        print(f"  None of its {len(self._descendants)} processes is left.", flush=True)

    def finish(self, status: int = 0) -> dict:
        """Waits for the command to end with this exit status and no warning, and returns its result."""
        self.wait_until(lambda: self.process.poll() is not None)
        assert self.process.returncode == status, f"Status {self.process.returncode}:\n{self.log()}"
        assert "Warning" not in self.log() and "Traceback" not in self.log(), self.log()
        (result,) = json.loads(self._output.read_text())["results"]
        assert not result["warnings"], result["warnings"]
        print("  Objective {objective}, bound {lower_bound}, after {seconds:.0f} s.".format(**result))
        self.expect_nothing_left()
        return result


def is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def is_suspended(process: psutil.Process) -> bool:
    if not IS_WINDOWS:
        return process.status() == psutil.STATUS_STOPPED
    # Wine gives neither the status nor the processor time of another process. But suspending a thread once
    # more tells how often it was suspended before.
    kernel32 = ctypes.WinDLL("kernel32")
    right_to_suspend = 2
    thread = kernel32.OpenThread(right_to_suspend, False, process.threads()[0].id)
    earlier_suspensions = kernel32.SuspendThread(thread)
    kernel32.ResumeThread(thread)
    kernel32.CloseHandle(thread)
    return earlier_suspensions > 0


def check(instance: list[str], folder: Path) -> None:
    subprocess.run([*JSSPDIST, "check", *instance, str(folder)], check=True)


def solve_stop_and_resume(instance: list[str], optimum: int, folder: Path) -> None:
    solved = Solve(folder / "solved", *instance, UNTIL_STOPPED).finish()
    assert (solved["status"], solved["objective"]) == ("optimal", optimum)
    check(instance, folder / "solved")

    # Tabu search proves nothing, so this run cannot end before it is stopped.
    solve = Solve(folder / "stopped", *instance, "--method=tabu", UNTIL_STOPPED)
    solve.wait_for_search()
    solve.press_ctrl_c()
    stopped = solve.finish(INTERRUPTED_STATUS)
    assert not stopped["finished"]
    resumed = Solve(solve.folder, "--resume", f"--time-limit={RESUMED_SECONDS}").finish()
    assert resumed["finished"] and resumed["iterations"] > stopped["iterations"]
    assert optimum <= resumed["objective"] <= stopped["objective"]
    check(instance, solve.folder)


def ta01(folder: Path) -> None:
    solve_stop_and_resume(["ta01"], 1231, folder)


def plant(folder: Path) -> None:
    solve_stop_and_resume(PLANT, 46, folder)


def compiling(folder: Path) -> None:
    """Ctrl-C stops a run that is still compiling its kernels."""
    solve = Solve(folder, "ta41", UNTIL_STOPPED, NUMBA_CACHE_DIR=str(folder.with_name("empty cache")))
    solve.wait_until(lambda: "Compiling" in solve.log() and "best" in solve.log())
    solve.press_ctrl_c()
    solve.finish(INTERRUPTED_STATUS)
    check(["ta41"], folder)


def exports(folder: Path) -> None:
    """A run is printed as a table, and written as charts, tables and a report."""
    subprocess.run([*JSSPDIST, "solve", *PLANT, "--workers=1", f"--out={folder}"], check=True)
    files = {
        "gantt": ["chart.png", "chart.html"],
        "export": ["plan.xlsx", "plan.csv"],
        "report": ["report.html"],
    }
    for command, names in files.items():
        for path in map(folder.with_name, names):
            subprocess.run([*JSSPDIST, command, str(folder), "-o", str(path)], check=True)
            assert path.stat().st_size > 0


def cpsat(folder: Path) -> None:
    """CP-SAT alone finds a schedule and a bound, and Ctrl-C stops it."""
    solve = Solve(folder, "ta21", "--method=cpsat", UNTIL_STOPPED)
    solve.wait_until(solve.cpsat_process)
    solve.wait_until(lambda: solve.log().count("best") >= 3)
    solve.press_ctrl_c()
    solve.finish(INTERRUPTED_STATUS)
    check(["ta21"], folder)


def killed(folder: Path) -> None:
    """CP-SAT's process is suspended and resumed. If the solver is killed, it ends even while suspended."""
    solve = Solve(folder, *TAKING_TURNS, UNTIL_STOPPED)

    def cpsat_in_state(suspended: bool) -> bool:
        with suppress(psutil.Error):
            return (child := solve.cpsat_process()) is not None and is_suspended(child) == suspended
        return False

    for suspended in (True, False, True):
        solve.wait_until(partial(cpsat_in_state, suspended))
    solve.cpsat_process().parent().kill()
    solve.process.wait()
    solve.expect_nothing_left()
    check(["ta21"], folder)


def reader(folder: Path) -> None:
    """A run outlasts a reader that keeps its result open, during which Windows cannot replace the file."""
    solve = Solve(folder, "ta41", UNTIL_STOPPED)
    path = folder / "results/000001.parquet"
    solve.wait_until(path.exists)
    with path.open("rb"):
        time.sleep(READING_SECONDS)
        if IS_WINDOWS:
            assert path.with_name(f".{path.name}.part").exists(), "The reader did not hold up any write."
    solve.press_ctrl_c()
    solve.finish(INTERRUPTED_STATUS)
    check(["ta41"], folder)


def main(names: list[str]) -> None:
    trials = {trial.__name__: trial for trial in (ta01, plant, compiling, exports, cpsat, killed, reader)}
    if unknown := set(names) - set(trials):
        sys.exit(f"There is no trial {min(unknown)}; choose from {', '.join(trials)}.")
    libraries = [f"{name} {version(name)}" for name in ("numba", "numpy", "ortools", "psutil", "pyarrow")]
    print(platform.system(), platform.machine(), f"Python {platform.python_version()}", *libraries, sep=", ")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        try:
            for name in names or trials:
                print(f"\n== {name}", flush=True)
                trials[name](Path(scratch, name))
        finally:
            # A trial that has failed leaves its command running.
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    process.kill()


if __name__ == "__main__":
    main(sys.argv[1:])
