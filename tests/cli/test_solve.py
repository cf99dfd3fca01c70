"""`jsspdist solve`: its arguments, its exit status, and stopping and resuming a run."""

import json
import os
import shutil
import signal
from dataclasses import replace

import pytest

from jsspdist import check, load_run, read, solve
from jsspdist.cli.solve import announce_records
from tests.support.paths import CASES
from tests.support.processes import has_searched, rows, started, wait_for


def test_folders_patterns_and_standard_input_with_clashing_names(cli_process, tmp_path):
    for folder, case in (("a", "revisits.txt"), ("b", "from-one.txt")):
        (tmp_path / folder).mkdir()
        shutil.copy(CASES / case, tmp_path / folder / "shop.txt")
    escaping = '{"name": "../../escaped", "jobs": [[["m", 1]]]}'
    cli_process("solve", "a", "b/*.txt", "-", "--out", "deep/run", "--parallel", 2, input=escaping)
    results = {row["instance"]: row["objective"] for row in rows(tmp_path / "deep/run", "results")}
    assert results == {"a/shop.txt": 10, "b/shop.txt": 7, "../../escaped": 1}
    assert not list(tmp_path.rglob("*escaped*"))


def test_all_bad_files_are_reported_before_anything_starts(cli_process, tmp_path):
    done = cli_process("solve", CASES / "negative.txt", "ta01", "nowhere.txt", CASES / "empty.txt", status=2)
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
def test_bad_usage_gets_one_line(cli_process, tmp_path, flags):
    assert len(cli_process("solve", "ta01", *flags.split(), status=2).stderr.splitlines()) == 1
    assert not list(tmp_path.glob("outputs/*"))


def test_an_instance_without_a_schedule_exits_with_1(cli):
    route = [{"machine": "m", "duration": 1, "family": family, "max_lag": 0} for family in "ab"]
    shop = {"jobs": [route], "setups": [{"from": "a", "to": "b", "time": 1}]}
    assert "infeasible" in cli("solve", "-", input=json.dumps(shop), status=1).stdout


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


def test_a_solve_does_not_wait_for_pandas(cli_process):
    pytest.importorskip("pyarrow", minversion="27", reason="some older releases keep looking for pandas")
    env = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    imports = cli_process("solve", "ta01", "--method", "dispatch", env=env).stderr
    assert "pyarrow.parquet" in imports and "pandas.core" not in imports


def test_resume_refuses_a_changed_instance(cli):
    cli("solve", CASES / "orders.csv", "--out", "run")
    assert (
        "differs"
        in cli("solve", CASES / "orders.csv", "--no-wait", "--out", "run", "--resume", status=2).stderr
    )


def test_a_record_is_announced_with_how_to_verify_it(capsys, tmp_path):
    result = solve(read("ta41"), method="dispatch")
    announce_records([result, replace(result, objective=2005)], tmp_path)
    assert capsys.readouterr().err == ""
    announce_records([replace(result, objective=2004)], tmp_path)
    said = capsys.readouterr().err
    assert "2004 beats the best known, 2005" in said
    assert "jsspdist check" in said


def test_equal_operators_hold_in_solve_and_check(cli, tmp_path):
    (tmp_path / "shop.txt").write_text("2 2\n0 3  1 2\n1 2  0 4\n")
    cli("solve", "shop.txt", "--operators", "1", "--out", "run")
    assert "feasible, makespan 11" in cli("check", "shop.txt", "run", "--operators", "1").stdout
    assert "from 1 to 1,000" in cli("solve", "shop.txt", "--operators", "0", status=2).stderr
