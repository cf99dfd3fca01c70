"""Tables of results, and comparisons of methods by the measures that papers on scheduling report."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np

from jsspdist.data import best_known
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import show
from jsspdist.model.result import Result

# The table of results leaves out each of these columns if no result has a value in it.
_OPTIONAL_COLUMNS = ("best known", "excess %", "gini", "late jobs", "worst by", "new machine", "new order")
# The headers of the values that `_measures` returns.
_MEASURE_HEADERS = ("best excess %", "mean excess %", "RE %", "APRD", "MRI %", "seconds")


@dataclass(frozen=True)
class Table:
    """A table whose cells are already formatted as text, ready to be rendered in any style."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int  # This many columns at the left hold words, and the remaining columns hold numbers.


@dataclass(frozen=True)
class Trial:
    """The result of one run on one instance, as an entry in a comparison of methods."""

    label: str  # The run's method, settings and budget. Trials with equal labels are repetitions.
    result: Result
    first_objective: float | None  # The objective of the first schedule that the run found.


def percent_above(value: float | None, reference: float | None) -> float | None:
    """By how many percent `value` exceeds `reference`; None if either is missing or only `reference` is 0."""
    if value is None or reference is None or (reference == 0 and value != 0):
        return None
    return 100 * (value - reference) / reference if reference else 0.0


def _fixed(value: float | None, places: int = 2) -> str:
    """The value as text with a fixed number of decimal places, or "-" if it is missing."""
    return "-" if value is None else f"{value:.{places}f}"


def _mean(values: Iterable[float | None]) -> float | None:
    """The mean of the values that are not None, or None if there are no such values."""
    present = [value for value in values if value is not None]
    return fmean(present) if present else None


def _best_known_objective(result: Result) -> int | None:
    known = best_known(result.instance)
    return known.upper if known else None


def _excess(result: Result) -> float | None:
    """By how many percent the objective is above the best-known value, if the instance has one."""
    return percent_above(result.objective, _best_known_objective(result))


def _relative_error(result: Result) -> float | None:
    """By how many percent the objective is above the best-known lower bound, if the instance has one."""
    known = best_known(result.instance)
    return percent_above(result.objective, known.lower) if known else None


def _tardiness_cell(result: Result, summarise: Callable[[Any], Any]) -> str:
    """The jobs' tardiness, summarised as one number; or "-" if there is no schedule or no due date."""
    if not result.schedule or not result.instance.due_dates:
        return "-"
    return show(summarise(result.schedule.tardiness()))


def results_table(results: Sequence[Result], title: str = "Results") -> Table:
    """A table with a row for each result. Columns that apply to none of the results are left out."""
    columns: dict[str, Callable[[Result], str]] = {
        "instance": lambda result: result.instance.name,
        "status": lambda result: result.status + ("" if result.finished else " (unfinished)"),
        "minimises": lambda result: result.instance.objective,
        "objective": lambda result: show(result.objective),
        "bound": lambda result: show(result.lower_bound),
        "gap %": lambda result: _fixed(result.gap),
        "best known": lambda result: show(_best_known_objective(result)),
        "excess %": lambda result: _fixed(_excess(result)),
        "seconds": lambda result: _fixed(result.seconds, places=1),
        "to best": lambda result: _fixed(result.seconds_to_best, places=1),
        "gini": lambda result: _fixed(result.statistics.get("gini") if result.method == "lw" else None),
        "late jobs": lambda result: _tardiness_cell(result, np.count_nonzero),
        "worst by": lambda result: _tardiness_cell(result, np.max),
        "new machine": lambda result: show(result.statistics.get("changed_machine")),
        "new order": lambda result: show(result.statistics.get("changed_order")),
    }
    cells = {name: list(map(cell_of, results)) for name, cell_of in columns.items()}
    for name in _OPTIONAL_COLUMNS:
        if all(cell == "-" for cell in cells[name]):
            del cells[name]
    if all(objective == "makespan" for objective in cells["minimises"]):
        del cells["minimises"]
        header = ["makespan" if name == "objective" else name for name in cells]
        text_columns = 2
    else:
        header = list(cells)
        text_columns = 3
    return Table(title, header, list(zip(*cells.values(), strict=True)), text_columns)


def new_records(results: Iterable[Result]) -> list[tuple[Result, str]]:
    """The results that beat a best-known value, each with a sentence that says so."""
    records = []
    for result in results:
        known = best_known(result.instance)
        if known and result.objective is not None and result.objective < known.upper:
            sentence = (
                f"{known.name}: {show(result.objective)} beats the best known, {known.upper} ({known.date})."
            )
            records.append((result, sentence))
    return records


def group_of(result: Result) -> str:
    """The group in which a result is averaged: its benchmark family and size, such as "ta 30x20".

    An instance that is not a known benchmark is grouped by its size alone.
    """
    instance = result.instance
    known = best_known(instance)
    family = re.match(r"[A-Za-z]*", known.name if known else "")
    return f"{family[0] if family else ''} {instance.num_jobs}x{instance.num_machines}".strip()


def _grouped(trials: Iterable[Trial], key: Callable[[Trial], Any]) -> dict[Any, list[Trial]]:
    groups = defaultdict(list)
    for trial in trials:
        groups[key(trial)].append(trial)
    return groups


def comparison_tables(trials: Sequence[Trial]) -> list[Table]:
    """Two tables that compare the trials' methods: by instance, and by group of instances (`group_of`)."""
    solved = [trial for trial in trials if trial.result.objective is not None]
    best_of_all = {
        instance: min(trial.result.objective or 0 for trial in instance_trials)
        for instance, instance_trials in _grouped(solved, lambda trial: trial.result.instance).items()
    }
    return [_table_by_instance(trials, best_of_all), _table_by_group(trials, best_of_all)]


def _table_by_instance(trials: Sequence[Trial], best_of_all: Mapping[Instance, float]) -> Table:
    """A table with a row for each instance and method, which gives the best and the mean over seeds."""
    by_row = _grouped(trials, lambda trial: (trial.result.instance, trial.label))
    rows = []
    for repetitions in sorted(by_row.values(), key=lambda repetitions: repetitions[0].result.instance.name):
        objectives = [trial.result.objective for trial in repetitions if trial.result.objective is not None]
        rows.append(
            [
                repetitions[0].result.instance.name,
                repetitions[0].label,
                _proved_optimal(repetitions),
                show(min(objectives, default=None)),
                _fixed(_mean(objectives), places=1),
                *map(_fixed, _measures(repetitions, best_of_all)),
            ]
        )
    header = ["instance", "method", "optimal", "best", "mean", *_MEASURE_HEADERS]
    return Table("By instance", header, rows, text_columns=2)


def _table_by_group(trials: Sequence[Trial], best_of_all: Mapping[Instance, float]) -> Table:
    """A table with a row for each group and method, which averages each measure over the group's instances.

    If there are several groups, a last group called "all" has every instance.
    """
    by_row = _grouped(trials, lambda trial: (group_of(trial.result), trial.label))
    if len({group for group, _ in by_row}) > 1:
        by_row |= _grouped(trials, lambda trial: ("all", trial.label))
    rows = []
    for (group, label), group_trials in by_row.items():
        by_instance = _grouped(group_trials, lambda trial: trial.result.instance)
        measures = [_measures(repetitions, best_of_all) for repetitions in by_instance.values()]
        rows.append(
            [
                group,
                label,
                str(len(by_instance)),
                _proved_optimal(group_trials),
                _fixed(_mean(trial.result.objective for trial in group_trials), places=1),
                *(_fixed(_mean(column)) for column in zip(*measures, strict=True)),
            ]
        )
    header = ["group", "method", "instances", "optimal", "mean", *_MEASURE_HEADERS]
    return Table("By group", header, rows, text_columns=2)


def _measures(repetitions: list[Trial], best_of_all: Mapping[Instance, float]) -> list[float | None]:
    """The measures of one method's trials on one instance, in the order of `_MEASURE_HEADERS`.

    They are the best and the mean excess over the best-known value; the mean relative error (RE), which is
    the excess over the best-known lower bound; the average percentage relative deviation (APRD) from
    `best_of_all`, which has each instance's best objective under any method; the mean relative improvement
    (MRI) on the first schedule; and the mean seconds.
    """
    solved = [trial.result for trial in repetitions if trial.result.objective is not None]
    best = min(solved, key=lambda result: result.objective or 0, default=None)
    changes = (percent_above(trial.result.objective, trial.first_objective) for trial in repetitions)
    # Unlike -change, 0 - change never gives -0.0, which would be printed with its sign.
    improvements = (0 - change for change in changes if change is not None)
    return [
        _excess(best) if best else None,
        _mean(map(_excess, solved)),
        _mean(map(_relative_error, solved)),
        _mean(percent_above(result.objective, best_of_all[result.instance]) for result in solved),
        _mean(improvements),
        _mean(trial.result.seconds for trial in repetitions),
    ]


def _proved_optimal(trials: list[Trial]) -> str:
    """How many of the trials proved their schedule optimal, as text such as "2/5"."""
    return f"{sum(trial.result.status == 'optimal' for trial in trials)}/{len(trials)}"
