"""What one or several runs' folders have to say, as tables."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import pyarrow.compute as pc

from jsspdist.model.quantities import show
from jsspdist.model.result import Result
from jsspdist.report.tables import Table, Trial, comparison_tables, results_table
from jsspdist.store.reader import Run


def progress_events(run: Run, result: Result) -> list[dict[str, Any]]:
    """The better schedules and bounds, in order."""
    events = run.events(result.instance.name)
    return events.filter(pc.field("kind").isin(["schedule", "bound"])).to_pylist()


def tables_of(runs: Sequence[Run]) -> dict[str, Table]:
    if len(runs) == 1:
        tables = {"results": results_table(runs[0].results)}
    else:
        table = results_table([result for run in runs for result in run.results])
        folders = (str(run.folder) for run in runs for _ in run.results)
        rows = [[folder, *row] for folder, row in zip(folders, table.rows, strict=True)]
        tables = {"results": Table(table.title, ["run", *table.header], rows, table.text_columns + 1)}
    trials, finds, wins = [], Counter[str](), Counter[str]()
    for run, label in zip(runs, _labels(runs), strict=True):
        for result in run.results:
            schedules = [event for event in progress_events(run, result) if event["kind"] == "schedule"]
            trials.append(Trial(label, result, schedules[0]["value"] if schedules else None))
            finds.update(event["method"] for event in schedules)
            wins.update(event["method"] for event in schedules[-1:])
    tables["instances"], tables["groups"] = comparison_tables(trials)
    credit = [[method, str(count), str(wins[method])] for method, count in finds.most_common()]
    return tables | {
        "finders": Table("Who found what", ["method", "better schedules", "best schedules"], credit, 1)
    }


def _labels(runs: Sequence[Run]) -> list[str]:
    """The method and its settings, and as much of the budget as tells the runs apart."""
    budget = {"time_limit": "{} s", "iterations": "{} iterations", "workers": "{} workers"}
    differing = [key for key in budget if len({run.settings.get(key) for run in runs}) > 1]
    labels = []
    for run in runs:
        settings = [f"{key}={str(value).lower()}" for key, value in run.settings["settings"].items()]
        spent = [budget[key].format(show(run.settings[key])) for key in differing if run.settings.get(key)]
        labels.append(" ".join([run.settings["method"], *settings, *spent]))
    return labels
