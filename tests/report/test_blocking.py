"""What reports show of the time in which a job blocks its machine."""

from matplotlib.figure import Figure

from jsspdist import Instance, Operation, Schedule, check, plot
from jsspdist.report.critical_path import critical_path
from jsspdist.report.plan import loads

KILN = Instance.from_jobs([[("Mixer", 2), ("Kiln", 9)], [("Mixer", 2), ("Kiln", 9)], [("Mixer", 12)]])
PLAN = Schedule.from_starts(KILN.variant(blocking=True), [0, 2, 2, 11, 11])


def test_the_end_is_the_end_of_the_work():
    assert PLAN.to_arrow()["end"].to_pylist() == [2, 11, 4, 20, 23]
    assert PLAN.held_until.tolist() == [2, 11, 11, 20, 23]


def test_a_violation_says_until_when_a_job_blocks():
    (violation,) = check(PLAN.instance, Schedule.from_starts(KILN, [0, 2, 2, 11, 4]))
    assert "job 1 operation 0 (2 to 4, blocking until 11) and job 2 operation 0 (4 to 16)" in str(violation)


def test_the_critical_path_leads_through_the_operation_that_frees_the_machine():
    assert critical_path(PLAN).tolist() == [0, 1, 3, 4]


def test_blocked_time_is_held_but_a_setup_does_not_count_twice():
    assert {load.name: (load.work, load.held) for load in loads(PLAN)} == {"Mixer": (16, 7), "Kiln": (18, 0)}
    route = [Operation("Saw", 2, "a", blocking=True), Operation("Saw", 2, "b")]
    (load,) = loads(Schedule.from_starts(Instance.from_jobs([route], setups={("a", "b"): 3}), [0, 6]))
    assert (load.work, load.setups, load.held) == (4, 3, 1)


def test_the_chart_has_a_strip_for_the_blocked_time():
    ax = plot(PLAN, Figure().subplots())
    (strips,) = (collection for collection in ax.collections if collection.get_label() == "blocked")
    assert [sorted(set(path.vertices[:, 0])) for path in strips.get_paths()] == [[4, 11]]
