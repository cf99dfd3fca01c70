"""Builds the tables of `jsspdist report` from the folders of one or several runs."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import pyarrow.compute as pc

from jsspdist.model.quantities import show
from jsspdist.model.result import Result
from jsspdist.report.tables import Table, Trial, comparison_tables, results_table
from jsspdist.store.reader import Run


def progress_events(run: Run, result: Result) -> list[dict[str, Any]]:
    """The events in which the run improved this instance's schedule or lower bound, in order of time."""
    events = run.events(result.instance.name)
    return events.filter(pc.field("kind").isin(["schedule", "bound"])).to_pylist()


def tables_of(runs: Sequence[Run]) -> dict[str, Table]:
    """All tables of a report, under the names that --table takes: results, instances, groups and finders."""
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
