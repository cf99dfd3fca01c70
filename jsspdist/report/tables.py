"""Tables of results, and the measures that the papers use."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np

from jsspdist.data import best_known
from jsspdist.model.quantities import show
from jsspdist.model.result import Result


@dataclass(frozen=True)
class Table:
    """Cells are text. The first `text_columns` hold names, and the others numbers."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int


@dataclass(frozen=True)
class Trial:
    """One result among several that are compared."""

    label: str  # of the method and its budget; trials with one label differ only by seed
    result: Result
    first_objective: float | None


def percent_above(value: float | None, reference: float | None) -> float | None:
    if value is None or reference is None or (reference == 0 and value != 0):
        return None
    return 100 * (value - reference) / reference if reference else 0.0


def _fixed(value: float | None, places: int = 2) -> str:
    return "-" if value is None else f"{value:.{places}f}"


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def _excess(result: Result, bound: str = "upper") -> float | None:
    known = best_known(result.instance)
    return percent_above(result.objective, getattr(known, bound, None))


def _lateness(result: Result, summary: Callable[[Any], Any]) -> str:
    return (
        show(summary(result.schedule.tardiness())) if result.schedule and result.instance.due_dates else "-"
    )


def results_table(results: Sequence[Result], title: str = "Results") -> Table:
    """A column that would say nothing is left out."""
    columns: dict[str, Callable[[Result], str]] = {
        "instance": lambda r: r.instance.name,
        "status": lambda r: r.status + ("" if r.finished else " (unfinished)"),
        "minimises": lambda r: r.instance.objective,
        "objective": lambda r: show(r.objective),
        "bound": lambda r: show(r.lower_bound),
        "gap %": lambda r: _fixed(r.gap),
        "best known": lambda r: show(getattr(best_known(r.instance), "upper", None)),
        "excess %": lambda r: _fixed(_excess(r)),
        "seconds": lambda r: _fixed(r.seconds, 1),
        "to best": lambda r: _fixed(r.seconds_to_best, 1),
        "gini": lambda r: _fixed(r.statistics.get("gini") if r.method == "lw" else None),
        "late jobs": lambda r: _lateness(r, np.count_nonzero),
        "worst by": lambda r: _lateness(r, np.max),
        "new machine": lambda r: show(r.statistics.get("changed_machine")),
        "new order": lambda r: show(r.statistics.get("changed_order")),
    }
    cells = {name: list(map(cell, results)) for name, cell in columns.items()}
    if set(cells["minimises"]) <= {"makespan"}:
        del cells["minimises"]
    for name in ("best known", "excess %", "gini", "late jobs", "worst by", "new machine", "new order"):
        if set(cells[name]) <= {"-"}:
            del cells[name]
    header = ["makespan" if name == "objective" and "minimises" not in cells else name for name in cells]
    return Table(title, header, list(zip(*cells.values(), strict=True)), 2 + ("minimises" in cells))


def records(results: Iterable[Result]) -> list[tuple[Result, str]]:
    """The results that beat a best-known value, each with a sentence that says so."""
    return [
        (
            result,
            f"{known.name}: {show(result.objective)} beats the best known, {known.upper} ({known.date}).",
        )
        for result in results
        if (known := best_known(result.instance))
        and result.objective is not None
        and result.objective < known.upper
    ]


def group_of(result: Result) -> str:
    """The family of a known instance, and the size."""
    instance, known = result.instance, best_known(result.instance)
    family = re.match(r"[A-Za-z]*", known.name if known else "")
    return f"{family[0] if family else ''} {instance.num_jobs}x{instance.num_machines}".strip()


def _grouped(trials: Iterable[Trial], key: Callable[[Trial], Any]) -> dict[Any, list[Trial]]:
    groups = defaultdict(list)
    for trial in trials:
        groups[key(trial)].append(trial)
    return groups


def comparison_tables(trials: Sequence[Trial]) -> list[Table]:
    """Best and mean over seeds, by instance and by group."""
    solved = [trial for trial in trials if trial.result.objective is not None]
    best_of_all = {
        instance: min(trial.result.objective or 0 for trial in same)
        for instance, same in _grouped(solved, lambda t: t.result.instance).items()
    }

    def measures(same: list[Trial]) -> list[float | None]:
        """Of one label's trials on one instance."""
        found = [t.result for t in same if t.result.objective is not None]
        best = min(found, key=lambda result: result.objective or 0, default=None)
        improvements = (percent_above(t.result.objective, t.first_objective) for t in same)
        return [
            _excess(best) if best else None,
            _mean(map(_excess, found)),
            _mean(_excess(result, "lower") for result in found),
            _mean(percent_above(result.objective, best_of_all[result.instance]) for result in found),
            _mean(None if change is None else 0 - change for change in improvements),
            _mean(t.result.seconds for t in same),
        ]

    def proved(same: list[Trial]) -> str:
        return f"{sum(t.result.status == 'optimal' for t in same)}/{len(same)}"

    names = ["best excess %", "mean excess %", "RE %", "APRD", "MRI %", "seconds"]
    cells = _grouped(trials, lambda t: (t.result.instance, t.label))
    by_instance = []
    for same in sorted(cells.values(), key=lambda same: same[0].result.instance.name):
        values = [t.result.objective for t in same if t.result.objective is not None]
        summary = [show(min(values, default=None)), _fixed(_mean(values), 1), *map(_fixed, measures(same))]
        by_instance.append([same[0].result.instance.name, same[0].label, proved(same), *summary])

    groups = _grouped(trials, lambda t: (group_of(t.result), t.label))
    if len({group for group, _ in groups}) > 1:
        groups |= _grouped(trials, lambda t: ("all", t.label))
    by_group = []
    for (group, label), same in groups.items():
        each = [measures(own) for own in _grouped(same, lambda t: t.result.instance).values()]
        means = (_fixed(_mean(column)) for column in zip(*each, strict=True))
        objective = _fixed(_mean(t.result.objective for t in same), 1)
        by_group.append([group, label, str(len(each)), proved(same), objective, *means])
    return [
        Table("By instance", ["instance", "method", "optimal", "best", "mean", *names], by_instance, 2),
        Table("By group", ["group", "method", "instances", "optimal", "mean", *names], by_group, 2),
    ]
