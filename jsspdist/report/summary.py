"""Builds the tables of `jsspdist report` from the folders of one or several runs."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import pyarrow.compute as pc

from jsspdist.model.errors import RunError
from jsspdist.model.quantities import show
from jsspdist.model.result import Result
from jsspdist.model.schedule import Schedule
from jsspdist.report.plan_tables import deadlines_table, load_table
from jsspdist.report.tables import Table, Trial, comparison_tables, results_table
from jsspdist.store.reader import Run

# The tables that look into schedules, under the names that --table takes.
PLAN_TABLES: dict[str, Callable[[Schedule], Table]] = {"load": load_table, "deadlines": deadlines_table}


def progress_events(run: Run, result: Result) -> list[dict[str, Any]]:
    """The events in which the run improved this instance's schedule or lower bound, in order of time."""
    events = run.events(result.instance.name)
    return events.filter(pc.field("kind").isin(["schedule", "bound"])).to_pylist()


def tables_of(runs: Sequence[Run]) -> dict[str, Table]:
    """The tables on the search, under the names that --table takes: results, instances, groups, finders."""
    trials = []
    improvements_by_method = Counter[str]()
    final_schedules_by_method = Counter[str]()
    for run, label in zip(runs, _labels(runs), strict=True):
        for result in run.results:
            improvements = [event for event in progress_events(run, result) if event["kind"] == "schedule"]
            first_objective = improvements[0]["value"] if improvements else None
            trials.append(Trial(label, result, first_objective))
            improvements_by_method.update(event["method"] for event in improvements)
            if improvements:
                final_schedules_by_method[improvements[-1]["method"]] += 1
    by_instance, by_group = comparison_tables(trials)
    finders = [
        [method, str(count), str(final_schedules_by_method[method])]
        for method, count in improvements_by_method.most_common()
    ]
    finders_header = ["method", "better schedules", "best schedules"]
    return {
        "results": _results_of_runs(runs),
        "instances": by_instance,
        "groups": by_group,
        "finders": Table("Who found what", finders_header, finders, text_columns=1),
    }


def plan_table(runs: Sequence[Run], name: str) -> Table:
    """One of the `PLAN_TABLES` for all the runs' schedules.

    If there are several runs or results, first columns name each row's folder and instance.
    """
    tables = [
        ({"run": str(run.folder), "instance": result.instance.name}, PLAN_TABLES[name](result.schedule))
        for run in runs
        for result in run.results
        if result.schedule
    ]
    if not tables:
        raise RunError(f"there is no schedule, and so no table of {name}")
    keys = ["run", "instance"] if len(runs) > 1 else ["instance"] if len(runs[0].names) > 1 else []
    rows = [[*(origin[key] for key in keys), *row] for origin, table in tables for row in table.rows]
    _, first = tables[0]
    return Table(first.title, [*keys, *first.header], rows, len(keys) + first.text_columns)


def default_plan_tables(results: Sequence[Result]) -> list[str]:
    """The `PLAN_TABLES` that a report shows unasked: on one schedule with a crew, blocking or deadlines."""
    if len(results) != 1 or not results[0].schedule:
        return []
    instance = results[0].instance
    holds_resources = instance.crew is not None or instance.blocking is not None
    is_needed = {"load": holds_resources, "deadlines": instance.deadline is not None}
    return [name for name in PLAN_TABLES if is_needed[name]]


def _results_of_runs(runs: Sequence[Run]) -> Table:
    """A table of all the runs' results. With several runs, a first column names each result's folder."""
    table = results_table([result for run in runs for result in run.results])
    if len(runs) == 1:
        return table
    folders = (str(run.folder) for run in runs for _ in run.results)
    rows = [[folder, *row] for folder, row in zip(folders, table.rows, strict=True)]
    return Table(table.title, ["run", *table.header], rows, table.text_columns + 1)


def _labels(runs: Sequence[Run]) -> list[str]:
    """A label for each run, such as "tabu 10 s 4 workers".

    It has the method, any settings that were given for it, and whichever of the time limit, the iterations
    and the workers differ between the runs.
    """
    templates = {"time_limit": "{} s", "iterations": "{} iterations", "workers": "{} workers"}
    differing = [key for key in templates if len({run.settings.get(key) for run in runs}) > 1]
    labels = []
    for run in runs:
        settings = [f"{key}={str(value).lower()}" for key, value in run.settings["settings"].items()]
        budget = [
            templates[key].format(show(run.settings[key])) for key in differing if run.settings.get(key)
        ]
        labels.append(" ".join([run.settings["method"], *settings, *budget]))
    return labels
