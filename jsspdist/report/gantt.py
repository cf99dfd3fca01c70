"""Gantt charts through matplotlib. Each kind of bar is one collection, so large charts draw quickly."""

import math
import re
import warnings
from datetime import UTC
from os.path import commonprefix
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.dates import AutoDateLocator, num2date
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.patches import Patch

from jsspdist.model.clock import Clock
from jsspdist.model.quantities import Array
from jsspdist.model.schedule import Schedule
from jsspdist.report.chart import Chart, chart_of, check_rows, colours

_HEIGHT = 0.72  # of a bar, in rows
_CRITICAL = "#b3001b"
_LABEL_POINTS = 7.5
_SHORT_NAME = 4  # letters
_MAX_KEY = 30  # names in the legend
_MAX_LABELS = 2_500
_PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}  # a name such as $x^$ stays text


def figure_size(schedule: Schedule, by: str) -> tuple[float, float]:
    instance = schedule.instance
    rows = instance.num_jobs if by == "job" else instance.num_machines
    letters = sum(min(max(map(len, names)), 45) for names in (instance.job_names, instance.machine_names))
    width = min(max(14.0 if instance.calendars else 10.0, 0.22 * len(schedule) / rows), 22.0) + 0.05 * letters
    return width, min(1.6 + 0.4 * rows, 7 + 0.09 * rows, 16.0)


def save(schedule: Schedule, path: Path, by: str, critical: bool) -> None:
    figure = Figure(figure_size(schedule, by), layout="constrained")
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # glyphs that the font lacks
        draw(schedule, figure.subplots(), by, critical)
        figure.savefig(path, dpi=130)


def draw(schedule: Schedule, ax: Axes, by: str, critical: bool) -> None:
    check_rows(by)
    chart = chart_of(schedule)
    row, row_names, group, group_names = chart.machine, chart.machine_names, chart.job, chart.job_names
    if by == "job":
        row, row_names, group, group_names = group, group_names, row, row_names
    span = float(max([chart.end.max(), *chart.due.values()])) or 1.0
    is_dense, palette = len(row) > _MAX_LABELS, np.array(colours(len(group_names)))
    style = {"linewidths": 0 if is_dense else 0.4, "edgecolors": "#444444", "rasterized": len(row) > 20_000}
    ax.add_collection(_bars(row, chart.start, chart.end, facecolors=palette[group], **style))
    if len(set_up := np.flatnonzero(chart.setup)) and by == "machine":
        begins, ends = chart.setup_start[set_up], chart.start[set_up]
        hatched = {"facecolors": "#eeeeee", "edgecolors": "#888888", "hatch": "/////", "linewidths": 0}
        ax.add_collection(_bars(row[set_up], begins, ends, label="setup", **hatched))
    _shade_breaks(ax, chart, row, by)
    if critical:
        path = chart.critical
        outline = {"facecolors": "none", "edgecolors": _CRITICAL, "linewidths": 1.0 if is_dense else 1.7}
        ax.add_collection(
            _bars(row[path], chart.start[path], chart.end[path], label="critical path", **outline)
        )
    if chart.due:
        _mark_due_dates(ax, chart, row, palette if by == "machine" else None)
    if chart.now:
        ax.axvline(chart.now, color="#1f5fa8", linestyle="--", linewidth=1.2, label="now")
    _frame(ax, chart.title, by, row_names, span)
    if chart.clock:
        _date_axis(ax, chart.clock, span)
    if max(map(len, group_names)) > _SHORT_NAME and len(group_names) <= _MAX_KEY:
        _add_key(ax, [_shortened(name, 50) for name in group_names])
    if not is_dense:
        _label_bars(ax, chart, row, group_names, group, span)


def _shade_breaks(ax: Axes, chart: Chart, row: Array, by: str) -> None:
    closed, pauses = chart.closed, chart.pauses
    if len(closed.owner) and by == "machine":
        ax.add_collection(_bars(*closed, 1.0, label="closed", facecolors="#e2e2e2", linewidths=0, zorder=0.4))
    if len(pauses.owner):
        veil = {"facecolors": "#ffffffb8", "edgecolors": "#999999", "hatch": "....", "linewidths": 0}
        ax.add_collection(_bars(row[pauses.owner], pauses.start, pauses.end, _HEIGHT, label="paused", **veil))


def _date_axis(ax: Axes, clock: Clock, span: float) -> None:
    """The axis still counts in the user's units, so that a caller can draw on it."""
    locator = AutoDateLocator(minticks=6, maxticks=16)
    marks = num2date(locator.tick_values(*(clock.at(time).replace(tzinfo=UTC) for time in (0, span))))
    ticks = {float(clock.since_origin(mark.replace(tzinfo=None))): mark for mark in marks}
    ticks = {time: mark for time, mark in ticks.items() if 0 <= time <= span}
    has_seconds, has_times = (
        any(m.second for m in ticks.values()),
        any(m.hour or m.minute for m in ticks.values()),
    )
    form = "%a %d %b" + "\n%H:%M" * (has_times or has_seconds) + ":%S" * has_seconds
    ax.set_xticks(list(ticks), [mark.strftime(form) for mark in ticks.values()], size=8.5)
    ax.set_xlabel(f"from {clock.text(0)}")


def _bars(row: Array, start: Array, end: Array, height: float = _HEIGHT, /, **style: Any) -> PolyCollection:
    low, high = row - height / 2, row + height / 2
    corners: Any = np.stack((start, low, end, low, end, high, start, high), axis=1).reshape(-1, 4, 2)
    return PolyCollection(corners, **style)


def _mark_due_dates(ax: Axes, chart: Chart, row: Array, palette: Array | None) -> None:
    """In the row of the job's last operation."""
    jobs, by_end = np.array(list(chart.due)), np.lexsort((chart.end, chart.job))
    last = by_end[np.searchsorted(chart.job[by_end], jobs, side="right") - 1]
    fill = "white" if palette is None else palette[jobs]
    marks: dict[str, Any] = {
        "marker": "v",
        "edgecolors": "black",
        "linewidths": 0.7,
        "zorder": 4,
        "clip_on": False,
    }
    ax.scatter(
        np.maximum(list(chart.due.values()), 0), row[last] - _HEIGHT / 2, c=fill, label="due date", **marks
    )


def _frame(ax: Axes, title: str, by: str, row_names: list[str], span: float) -> None:
    ax.set(xlim=(0, span * 1.005), ylim=(len(row_names) - 0.4, -0.6), xlabel="time", ylabel=by)
    shown = range(0, len(row_names), math.ceil(len(row_names) / 100))
    ax.set_yticks(
        shown, [_shortened(row_names[row], 40) for row in shown], size=9 if len(shown) < 50 else 7, **_PLAIN
    )
    ax.set_title(_shortened(title, 90), loc="left", **_PLAIN)
    ax.ticklabel_format(axis="x", style="plain", useOffset=False)
    ax.grid(axis="x", color="#e3e3e3")
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=6, frameon=False, fontsize=9, borderpad=0)


def _label_bars(ax: Axes, chart: Chart, row: Array, names: list[str], group: Array, span: float) -> None:
    """Each bar gets as much of its name as fits. What all names begin with is the first to go."""
    figure = ax.get_figure(root=True)
    if figure and (engine := figure.get_layout_engine()):
        engine.execute(figure)  # only now is the size of the axes known
    width, height = np.array(ax.get_window_extent().size) * 72 / ax.figure.dpi
    if height / (row.max() + 1) < _LABEL_POINTS:
        return
    has_two_lines = _HEIGHT * height / (row.max() + 1) > 2.1 * _LABEL_POINTS
    common = commonprefix(names)  # noqa: RUF071 (names, not paths)
    shared = len(re.sub(r"[^\W_]*$", "", common))
    start, end = _longest_parts(chart)
    room = ((end - start) / span * width / (0.64 * _LABEL_POINTS)).astype(int)
    place: dict[str, Any] = {"ha": "center", "va": "center", "clip_on": True, "in_layout": False}
    for operation, letters in enumerate(room.tolist()):
        name = names[group[operation]]
        name = name if len(name) <= letters else name[shared:]
        label, step = _shortened(name, letters), chart.step_names[operation]
        step = step if len(step) <= letters else _shortened(step.split()[0], max(letters, 2))
        if len(name) > letters and letters <= _SHORT_NAME:
            label = step if chart.has_step_names and len(step) <= letters else ""  # its colour tells the rest
        elif has_two_lines or len(label) + len(step) < letters:
            label += ("\n" if has_two_lines else "\u00b7") + step
        if label:
            middle = (start[operation] + end[operation]) / 2
            ax.text(middle, row[operation], label, size=_LABEL_POINTS, linespacing=1, **place, **_PLAIN)


def _longest_parts(chart: Chart) -> tuple[Array, Array]:
    """Of each operation, between its pauses."""
    every, pauses = np.arange(len(chart.start)), chart.pauses
    owner = np.concatenate((every, pauses.owner))
    start, end = np.concatenate((chart.start, pauses.end)), np.concatenate((chart.end, pauses.start))
    start, end, owner = start[np.lexsort((start, owner))], end[np.lexsort((end, owner))], np.sort(owner)
    longest = np.lexsort((start - end, owner))[np.searchsorted(owner, every)]
    return start[longest], end[longest]


def _add_key(ax: Axes, names: list[str]) -> None:
    patches = [Patch(facecolor=colour, edgecolor="#444444", linewidth=0.4) for colour in colours(len(names))]
    columns = math.ceil(len(names) * 15 / (ax.get_window_extent().height * 72 / ax.figure.dpi))
    key = Legend(
        ax, patches, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8, ncols=columns
    )
    for text in key.get_texts():
        text.set(**_PLAIN)
    ax.add_artist(key).set_clip_on(False)


def _shortened(text: str, letters: int) -> str:
    return text if len(text) <= letters else text[: letters - 1] + "\u2026"
