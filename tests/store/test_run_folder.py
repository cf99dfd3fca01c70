"""A run's folder: what it holds, and what is left of it when things go wrong."""

import json
import shutil

import psutil
import pyarrow.parquet as pq
import pytest

from jsspdist import check, load_run, read, solve, write
from tests.support.paths import CASES, ROOT
from tests.support.processes import has_searched, rows, started, wait_for
from tests.support.random_shops import FLEXIBLE, random_instance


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


def test_other_files_are_not_mixed_into_a_dataset(cli, tmp_path):
    (tmp_path / "results").mkdir()
    (tmp_path / "results/notes.txt").touch()
    assert "results: a run needs this folder empty" in cli("solve", "ta01", "--out", ".", status=2).stderr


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
        # This limit on the size of a file makes writes fail half way, as they do on a full disk.
        process.rlimit(psutil.RLIMIT_FSIZE, (500, 500))
        assert "run: cannot write the run's folder: File too large" in process.stderr.read()
        assert process.wait() == 1
    assert [check(result.instance, result.schedule) for result in load_run(folder).results] == [[], []]
    assert rows(folder, "events")
    assert "cannot write" in cli("solve", "ta41", "--out", "run/run.json/inside", status=2).stderr


def test_a_folder_of_format_1_opens_whole(cli, tmp_path):
    run = load_run(shutil.copytree(ROOT / "tests/stored/format-1", tmp_path / "run"))
    assert [(result.status, result.objective) for result in run.results] == [
        ("optimal", 7.5),
        ("optimal", 102),
    ]
    assert all(check(result.instance, result.schedule) == [] for result in run.results)
    assert run.table("events").num_rows >= 6
    assert run.table("assignments").num_rows == 0
    assert "7.5" in cli("solve", "--resume", "--out", "run").stdout


def test_assignments_survive_a_resumed_run(tmp_path):
    instance, folder = read("ta01").variant(operators=9), tmp_path / "run"

    def interrupt(_):
        raise KeyboardInterrupt

    def assert_stored(schedule):
        stored = load_run(folder).table("assignments").to_pylist()
        served = zip(schedule, schedule.resources, strict=True)
        expected = [(row.job, row.operation, name, row.start, row.end) for row, (name,) in served]
        columns = "job", "operation", "resource", "start", "end"
        assert sorted(tuple(map(row.get, columns)) for row in stored) == sorted(expected)

    settings = {
        "method": "list-annealing",
        "iterations": 2_000,
        "workers": 1,
        "backend": "local",
        "out": folder,
    }
    with pytest.raises(KeyboardInterrupt):
        solve(instance, on_improvement=interrupt, **settings)
    (stopped,) = load_run(folder).results
    assert not stopped.finished
    assert_stored(stopped.schedule)
    for _ in ("unfinished", "finished"):
        resumed = solve(instance, resume=True, **settings)
        assert resumed.objective < stopped.objective
        assert_stored(resumed.schedule)


def test_the_chosen_machines_survive_folders_exports_and_starts(cli, tmp_path):
    instance = random_instance(2, *FLEXIBLE, "min_lags", jobs=6, steps=4)
    write(instance, tmp_path / "shop.json")
    result = solve(instance, method="relink", iterations=20_000, out=tmp_path / "run")
    assert load_run(tmp_path / "run").results[0].schedule == result.schedule
    assert (result.schedule.machine != instance.machine).any()
    verdict = f"feasible, makespan {result.objective}"
    for file in ("plan.csv", "plan.xlsx"):
        cli("export", "run", "-o", file)
        assert verdict in cli("check", "shop.json", file).stdout
    assert verdict in cli("check", "shop.json", "run").stdout
    again = cli("solve", "shop.json", "--start", "plan.csv", "--iterations", 1, "--json").stdout
    assert json.loads(again)["results"][0]["objective"] == result.objective
    assert "use a table" in cli("export", "run", "-o", "plan.txt", status=2).stderr
    cli("gantt", "run", "-o", "plan.png")
