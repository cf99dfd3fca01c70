"""`jsspdist solve` from outside: its folder, its exit status, and what is left when things go wrong."""

import json
import shutil
import signal

import psutil
import pyarrow.parquet as pq
import pytest
from conftest import ROOT
from processes import all_gone, descendants, rows, started, wait_for

from jsspdist import InputError, check, load_run, read, solve

CASES = ROOT / "tests" / "cases"


def has_searched(folder, name):
    return any(row["instance"] == name and row["iterations"] for row in rows(folder, "results"))


def test_a_batch_fills_the_three_datasets(cli, tmp_path):
    done = cli("solve", CASES / "orders-excel.csv", "ta11", "--iterations", 5000, "--workers", 3, "--json")
    printed = json.loads(done.stdout)
    folder = tmp_path / printed["folder"]
    assert folder.parent.name == "outputs"
    assert "Backend local" in done.stderr
    results = rows(folder, "results")
    assert [(row["instance"], row["status"]) for row in results] == [
        ("orders-excel", "optimal"),
        ("ta11", "feasible"),
    ]
    assert [row["objective"] for row in results] == [row["objective"] for row in printed["results"]]
    first = {
        "instance": "orders-excel",
        "job": "Bügel",
        "operation": 0,
        "machine": "Säge",
        "start": 0,
        "end": 3.5,
    }
    assert rows(folder, "schedules")[0] == first
    assert {row["kind"] for row in rows(folder, "events")} == {"task", "schedule", "bound"}
    assert "feasible, makespan 7.5" in cli("check", CASES / "orders-excel.csv", folder).stdout
    assert "maximum lag" in cli("check", "ta11", folder, "--no-wait", status=1).stdout
    assert "add --resume" in cli("solve", "ta11", "--out", folder, status=2).stderr


def test_folders_patterns_and_standard_input_with_clashing_names(cli, tmp_path):
    for folder, case in (("a", "revisits.txt"), ("b", "from-one.txt")):
        (tmp_path / folder).mkdir()
        shutil.copy(CASES / case, tmp_path / folder / "shop.txt")
    escaping = '{"name": "../../escaped", "jobs": [[["m", 1]]]}'
    cli("solve", "a", "b/*.txt", "-", "--out", "deep/run", "--parallel", 2, input=escaping)
    results = {row["instance"]: row["objective"] for row in rows(tmp_path / "deep/run", "results")}
    assert results == {"a/shop.txt": 10, "b/shop.txt": 7, "../../escaped": 1}
    assert not list(tmp_path.rglob("*escaped*"))


def test_all_bad_files_are_reported_before_anything_starts(cli, tmp_path):
    done = cli("solve", CASES / "negative.txt", "ta01", "nowhere.txt", CASES / "empty.txt", status=2)
    assert len(done.stderr.splitlines()) == 3
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "flags",
    [
        "--workers 0",
        "--time-limit nan",
        "--seed -1",
        "--set x",
        "--method x",
        "--max-lag -1",
        "--resume",
        "--nope",
    ],
)
def test_bad_usage_gets_one_line(cli, tmp_path, flags):
    assert len(cli("solve", "ta01", *flags.split(), status=2).stderr.splitlines()) == 1
    assert not list(tmp_path.glob("outputs/*"))


def test_an_instance_without_a_schedule_exits_with_1(cli):
    route = [{"machine": "m", "duration": 1, "family": family, "max_lag": 0} for family in "ab"]
    shop = {"jobs": [route], "setups": [{"from": "a", "to": "b", "time": 1}]}
    assert "infeasible" in cli("solve", "-", input=json.dumps(shop), status=1).stdout


def test_target_start_and_callback():
    instance, seen = read("ta41"), []
    first = solve(instance, target=2200, time_limit=200, on_improvement=seen.append)
    assert first.objective == seen[-1].objective <= 2200 < seen[-2].objective
    assert all(check(instance, result.schedule) == [] for result in seen)
    assert solve(instance, start=first.schedule, method="tabu", iterations=10).objective <= first.objective
    with pytest.raises(InputError, match="not feasible; maximum lag"):
        solve(instance.variant(no_wait=True), start=first.schedule)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_run_keeps_its_best_and_resumes(cli, tmp_path, number):
    folder = tmp_path / "run"
    with started("solve", CASES / "orders.csv", "ta41", "ta42", "-t", 600, "--out", folder) as process:
        wait_for(lambda: has_searched(folder, "ta41"))
        assert "another run is writing" in cli("solve", "--resume", "--out", folder, status=2).stderr
        process.send_signal(number)
        assert process.wait(60) == (-9 if number == signal.SIGKILL else 130)
    done, stopped = load_run(folder).results
    assert (done.finished, stopped.finished) == (True, False)
    assert check(read("ta41"), stopped.schedule) == []
    events = len(rows(folder, "events"))

    cli("solve", "--resume", "--out", folder, "-t", 0.2)
    again, resumed, last = load_run(folder).results
    assert again.seconds == done.seconds
    assert resumed.finished and last.finished
    assert resumed.objective <= stopped.objective and resumed.seconds > stopped.seconds
    assert len(rows(folder, "events")) > events


def test_other_files_are_not_mixed_into_a_dataset(cli, tmp_path):
    (tmp_path / "results").mkdir()
    (tmp_path / "results/notes.txt").touch()
    assert "results: a run needs this folder empty" in cli("solve", "ta01", "--out", ".", status=2).stderr


def test_resume_refuses_a_changed_instance(cli):
    cli("solve", CASES / "orders.csv", "--out", "run")
    assert (
        "differs"
        in cli("solve", CASES / "orders.csv", "--no-wait", "--out", "run", "--resume", status=2).stderr
    )


def test_datasets_open_at_any_moment(tmp_path):
    folder = tmp_path / "run"
    with started("solve", "ta41", "ta42", "ta43", "-t", 1, "--out", folder) as process:
        wait_for((folder / "run.json").exists)
        while process.poll() is None:
            assert all(
                pq.read_table(folder / name).num_columns for name in ("results", "schedules", "events")
            )


@pytest.mark.skipif(not psutil.LINUX, reason="sets a limit on a running process")
def test_a_failed_write_is_explained_and_damages_nothing(cli, tmp_path):
    folder = tmp_path / "run"
    with started("solve", CASES / "orders.csv", "ta41", "-t", 600, "--out", folder) as process:
        wait_for(lambda: has_searched(folder, "ta41"))
        process.rlimit(psutil.RLIMIT_FSIZE, (500, 500))  # as on a full disk, writes now fail half way
        assert "run: cannot write the run's folder: File too large" in process.stderr.read()
        assert process.wait() == 1
    assert [check(result.instance, result.schedule) for result in load_run(folder).results] == [[], []]
    assert rows(folder, "events")
    assert "cannot write" in cli("solve", "ta41", "--out", "run/run.json/inside", status=2).stderr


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


def test_a_folder_of_format_1_opens_whole(cli, tmp_path):
    run = load_run(shutil.copytree(ROOT / "tests/stored/format-1", tmp_path / "run"))
    assert [(result.status, result.objective) for result in run.results] == [
        ("optimal", 7.5),
        ("optimal", 102),
    ]
    assert all(check(result.instance, result.schedule) == [] for result in run.results)
    assert run.table("events").num_rows >= 6
    assert "7.5" in cli("solve", "--resume", "--out", "run").stdout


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
