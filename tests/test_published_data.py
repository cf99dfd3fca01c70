"""Readers, bounds and solvers against public benchmark files. The tests skip if the files are missing."""

import csv

import numpy as np
import pytest

from jsspdist import read, solve
from jsspdist.data import TAILLARD_NAMES, best_known
from jsspdist.formats.detect import read_all
from jsspdist.formats.hints import Hints
from jsspdist.formats.schedules import read_schedule
from tests.support.harness import run_task
from tests.support.paths import ROOT

# Hints that discard the readers' notes.
QUIET = Hints(lambda note: None)


def csv_rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def classic(data, name):
    """The classic job shop instance of this name, from whichever set holds it."""
    return read(next(data.glob(f"jsp/*/{name}.txt")))


def newer_upper_bounds(data):
    return {row["instance"]: int(row["upper"]) for row in csv_rows(data / "bounds/newer.csv")}


def test_the_generator_makes_taillard_s_instances(data):
    assert all(read(name) == classic(data, name) for name in TAILLARD_NAMES)


def test_classic_and_large_files_load_and_have_their_bounds(data):
    bounds = {
        row["instance"]: row
        for name in ("jsp", "large", "openshop")
        for row in csv_rows(data / f"bounds/{name}.csv")
    }
    newer = newer_upper_bounds(data)
    paths = [path for kind in ("jsp", "large", "openshop") for path in data.glob(f"{kind}/*/*")]
    assert len(paths) == len(bounds)
    for instance in map(read, paths):
        assert best_known(instance).upper == newer.get(instance.name, int(bounds[instance.name]["upper"]))


def test_layouts_of_one_instance_are_equal(data):
    library = read_all(data / "formats/orlib/jobshop1.txt", QUIET)
    assert len(library) == 82
    for instance in (*library, *map(read, data.glob("formats/jsplib-commented/*"))):
        assert instance == classic(data, instance.name)
    for row in csv_rows(data / "formats/taillard/seeds.csv"):
        assert read(data / "formats/taillard" / row["file"], pick=row["position"]) == read(row["instance"])
    assert read(data / "formats/taillard-single/tai01.txt") == read("ta01")
    assert read(data / "formats/openshop-bounds-header/j5-per0-0") == read(
        data / "openshop/brucker/j5-per0-0"
    )


def test_published_schedules_have_their_stated_makespans(data):
    for row in csv_rows(data / "solutions/makespans.csv"):
        name = row["instance"]
        schedule, violations = read_schedule(str(data / f"solutions/{name}.txt"), classic(data, name), QUIET)
        assert (schedule.makespan, violations) == (int(row["makespan"]), [])


def test_flags_make_the_published_variants(data):
    for path in data.glob("nowait/*"):
        assert read(path) == classic(data, path.name[:4]).variant(no_wait=True)
    assert read(data / "timelag/la06_0_0,5") == classic(data, "la06").variant(max_lag=0.5)
    assert read(data / "timelag/la16_0_1") == classic(data, "la16").variant(max_lag=1)


def test_due_date_and_setup_files_load(data):
    for path in data.glob("earlytardy/*/*"):
        instance = read(path)
        assert instance.objective == "earliness-tardiness"
        assert instance.release.any() == (path.suffix == ".flt")
    assert read(data / "setups/t2-ps07.dat").duration.tolist() == classic(data, "la07").duration.tolist()


def test_flexible_files_have_their_best_known_values_and_true_bounds(data):
    upper = {
        row["instance"].lower(): int(row["upper"])
        for name in ("fjsp", "behnke", "dag")
        for row in csv_rows(data / f"bounds/{name}.csv")
    }
    newer = newer_upper_bounds(data)
    for instance in map(read, (*data.glob("fjsp/*/*"), *data.glob("dag/*"))):
        bound = instance.objective_in_units(run_task(instance, "opening").lower_bound)
        name = instance.name.lower()
        assert bound <= best_known(instance).upper == newer.get(name, upper.pop(name))
    assert not upper


def test_the_kept_schedules_are_feasible_and_stand_as_the_manual_says(data):
    differences = []
    files = {path.stem: path for kind in ("fjsp/*/*", "dag/*", "large/*/*") for path in data.glob(kind)}
    for path in (ROOT / "benchmarks/records").glob("*.gz"):
        name, _, makespan = path.name.partition(".")[0].rpartition("-")
        schedule, violations = read_schedule(str(path), instance := read(files[name]), QUIET)
        assert (schedule.makespan, violations) == (int(makespan), [])
        differences.append(schedule.makespan - best_known(instance).upper)
    below, level, above = (list(np.sign(differences)).count(sign) for sign in (-1, 0, 1))
    manual = " ".join((ROOT / "docs/benchmarks.md").read_text().split())
    assert (
        f"{below} are below every published value that we know of, {level} tie with the best, and {above}"
        in manual
    )


def test_the_kept_schedules_with_crews_are_feasible_and_below_the_lists(data):
    listed = {row["instance"]: row["upper"] for row in csv_rows(data / "bounds/workers.csv")}
    listed |= {
        f"{row['instance']}_{row['operators']}": row["upper"]
        for row in csv_rows(data / "bounds/operators.csv")
    }
    paths = list((ROOT / "benchmarks/records/crews").glob("*.gz"))
    for path in paths:
        key, _, makespan = path.name.partition(".")[0].rpartition("-")
        name, _, operators = key.partition("_")
        instance = (
            classic(data, name).variant(operators=int(operators))
            if operators
            else read(data / f"workers/{name}.fjsw")
        )
        schedule, violations = read_schedule(str(path), instance, QUIET)
        assert not violations and schedule.makespan == int(makespan) < int(listed[key])
    assert f"has {len(paths)} schedules from these runs" in (ROOT / "docs/benchmarks.md").read_text()


def test_variants_reach_their_optima(data):
    for row in csv_rows(data / "bounds/variants.csv"):
        flag, _, factor = row["options"].partition(" ")
        instance = read(data / row["file"]).variant(
            no_wait=flag == "--no-wait", max_lag=float(factor) if factor else None
        )
        result = solve(instance, workers=2, time_limit=120, target=int(row["optimum"]))
        assert result.lower_bound <= result.objective == int(row["optimum"])


@pytest.mark.parametrize("name", ["ft06", "la05"])
def test_small_blocking_shops_are_proved_at_their_published_optima(data, name):
    (row,) = (row for row in csv_rows(data / "bounds/blocking.csv") if row["instance"] == name)
    instance = read(next(data.glob(f"jsp/**/{name}*"))).variant(blocking=True)
    result = solve(instance, method="cpsat", workers=1, time_limit=120, backend="local")
    assert (result.status, result.objective) == ("optimal", int(row["upper"]))
