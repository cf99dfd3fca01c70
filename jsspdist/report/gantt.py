"""Draws Gantt charts with matplotlib. All bars of a kind are one collection, so large charts draw quickly."""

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

_BAR_HEIGHT = 0.72  # This is a fraction of a row's height.
_CRITICAL_COLOUR = "#b3001b"
_OUTSIDE_COLOUR = "#fdf3dc"  # The background of the rows of an outside machine.
_POINTS_PER_INCH = 72
_LABEL_POINTS = 7.5  # The font size of the labels on the bars.
_LETTER_POINTS = 0.64 * _LABEL_POINTS  # The estimated width of one letter of a label.
_LEGEND_ROW_POINTS = 15  # The estimated height of one name in the legend of colours.
# A name of up to this many letters is taken to fit on a bar, so it needs no legend of colours. A longer name
# is left off a bar on which only so few letters would fit.
_SHORT_NAME_LETTERS = 4
_MAX_LEGEND_NAMES = 30  # A chart with more colours than this has no legend of colours.
_MAX_LABELLED_BARS = 2_500  # A chart with more bars than this draws them without labels or edges.
_MAX_VECTOR_BARS = 20_000  # More bars than this are drawn as a bitmap, even in an SVG or PDF file.
_MAX_ROW_LABELS = 100
# These options of matplotlib show a name such as $x^$ as it is written, not as a formula.
_PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}


def figure_size(schedule: Schedule, by: str) -> tuple[float, float]:
    """The width and height, in inches, that suit a chart with a row for each "machine" or "job"."""
    instance = schedule.instance
    rows = instance.num_jobs if by == "job" else instance.num_machines
    if by == "machine" and instance.outside is not None:
        rows = len(chart_of(schedule).row_names)
    min_width = 14.0 if instance.calendars else 10.0
    width_for_bars = min(max(min_width, 0.22 * len(schedule) / rows), 22.0)
    # The row labels and the legend need room for the longest job name and the longest machine name.
    letters = sum(min(max(map(len, names)), 45) for names in (instance.job_names, instance.machine_names))
    width_for_names = 0.05 * letters
    # The first rows add 0.4 inches each and further rows 0.09, up to a height of 16 inches.
    height = min(1.6 + 0.4 * rows, 7 + 0.09 * rows, 16.0)
    return width_for_bars + width_for_names, height


def save(schedule: Schedule, path: Path, by: str, critical: bool) -> None:
    figure = Figure(figure_size(schedule, by), layout="constrained")
    # matplotlib would warn of each character in a name that its font lacks.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        draw(schedule, figure.subplots(), by, critical)
        figure.savefig(path, dpi=130)


def draw(schedule: Schedule, ax: Axes, by: str, critical: bool) -> None:
    """Draw a Gantt chart with a row for each "machine" or "job". `critical` outlines a critical path."""
    check_rows(by)
    chart = chart_of(schedule)
    # An operation's `group` decides its colour and label: its job if rows are machines, or else its machine.
    if by == "machine":
        row, row_names = chart.machine_row, chart.row_names
        group, group_names = chart.job, chart.job_names
    else:
        row, row_names = chart.job, chart.job_names
        group, group_names = chart.machine, chart.machine_names
    last_time = float(max([chart.end.max(), *chart.due.values()])) or 1.0
    is_dense = len(row) > _MAX_LABELLED_BARS
    palette = np.array(colours(len(group_names)))
    style = {
        "linewidths": 0 if is_dense else 0.4,
        "edgecolors": "#444444",
        "rasterized": len(row) > _MAX_VECTOR_BARS,
    }
    ax.add_collection(_bars(row, chart.start, chart.end, facecolors=palette[group], **style))
    with_setup = np.flatnonzero(chart.setup)
    if len(with_setup) and by == "machine":
        begins, ends = chart.setup_start[with_setup], chart.start[with_setup]
        hatched = {"facecolors": "#eeeeee", "edgecolors": "#888888", "hatch": "/////", "linewidths": 0}
        ax.add_collection(_bars(row[with_setup], begins, ends, label="setup", **hatched))
    _shade_breaks(ax, chart, row, by)
    for first, stop in chart.outside_rows if by == "machine" else ():
        is_first = first == chart.outside_rows[0][0]
        ax.axhspan(
            first - 0.46,
            stop - 0.54,
            color=_OUTSIDE_COLOUR,
            zorder=0.3,
            label="outside or waiting" if is_first else None,
        )
    if critical:
        path = chart.critical
        outline = {
            "facecolors": "none",
            "edgecolors": _CRITICAL_COLOUR,
            "linewidths": 1.0 if is_dense else 1.7,
        }
        ax.add_collection(
            _bars(row[path], chart.start[path], chart.end[path], label="critical path", **outline)
        )
    if chart.due:
        _mark_due_dates(ax, chart, row, palette if by == "machine" else None)
    if chart.now:
        ax.axvline(chart.now, color="#1f5fa8", linestyle="--", linewidth=1.2, label="now")
    _set_up_axes(ax, chart.title, by, row_names, last_time)
    if chart.clock:
        _label_axis_with_dates(ax, chart.clock, last_time)
    if max(map(len, group_names)) > _SHORT_NAME_LETTERS and len(group_names) <= _MAX_LEGEND_NAMES:
        _add_colour_legend(ax, [_shortened(name, max_letters=50) for name in group_names])
    if not is_dense:
        _label_bars(ax, chart, row, group_names, group, last_time)


def _shade_breaks(ax: Axes, chart: Chart, row: Array, by: str) -> None:
    """Shade the times when a machine is closed, and the parts of bars in which an operation pauses."""
    closed, pauses = chart.closed, chart.pauses
    if len(closed.owner) and by == "machine":
        grey = {"facecolors": "#e2e2e2", "linewidths": 0, "zorder": 0.4}
        full_row = 1.0
        ax.add_collection(_bars(closed.owner, closed.start, closed.end, full_row, label="closed", **grey))
    if len(pauses.owner):
        dotted = {"facecolors": "#ffffffb8", "edgecolors": "#999999", "hatch": "....", "linewidths": 0}
        ax.add_collection(_bars(row[pauses.owner], pauses.start, pauses.end, label="paused", **dotted))


def _label_axis_with_dates(ax: Axes, clock: Clock, last_time: float) -> None:
    """Mark the time axis at round dates and times of day.

    Only the labels are dates. The coordinates stay in the user's units, so a caller can draw on the axes.
    """
    # The shop's clock has no time zone, so its dates pass through matplotlib as UTC.
    first_date = clock.at(0).replace(tzinfo=UTC)
    last_date = clock.at(last_time).replace(tzinfo=UTC)
    locator = AutoDateLocator(minticks=6, maxticks=16)
    date_at = {}
    for date in num2date(locator.tick_values(first_date, last_date)):
        time = float(clock.since_origin(date.replace(tzinfo=None)))
        if 0 <= time <= last_time:
            date_at[time] = date
    dates = date_at.values()
    if any(date.second for date in dates):
        date_format = "%a %d %b\n%H:%M:%S"
    elif any(date.hour or date.minute for date in dates):
        date_format = "%a %d %b\n%H:%M"
    else:
        date_format = "%a %d %b"
    ax.set_xticks(list(date_at), [date.strftime(date_format) for date in dates], size=8.5)
    ax.set_xlabel(f"from {clock.text(0)}")


def _bars(
    row: Array, start: Array, end: Array, height: float = _BAR_HEIGHT, /, **style: Any
) -> PolyCollection:
    low, high = row - height / 2, row + height / 2
    corners: Any = np.stack((start, low, end, low, end, high, start, high), axis=1).reshape(-1, 4, 2)
    return PolyCollection(corners, **style)


def _mark_due_dates(ax: Axes, chart: Chart, row: Array, palette: Array | None) -> None:
    """Draw a triangle at each job's due date, in the row of the operation that ends the job.

    A triangle has its job's colour from `palette`, or is white if there is no palette.
    """
    jobs = np.array(list(chart.due))
    by_job_and_end = np.lexsort((chart.end, chart.job))
    last_operation = by_job_and_end[np.searchsorted(chart.job[by_job_and_end], jobs, side="right") - 1]
    fill = "white" if palette is None else palette[jobs]
    marks: dict[str, Any] = {
        "marker": "v",
        "edgecolors": "black",
        "linewidths": 0.7,
        "zorder": 4,
        "clip_on": False,
    }
    due = np.maximum(list(chart.due.values()), 0)
    ax.scatter(due, row[last_operation] - _BAR_HEIGHT / 2, c=fill, label="due date", **marks)


def _set_up_axes(ax: Axes, title: str, by: str, row_names: list[str], last_time: float) -> None:
    """Set the limits, the row labels, the title and the grid, and add a legend of the marks in use."""
    ax.set(xlim=(0, last_time * 1.005), ylim=(len(row_names) - 0.4, -0.6), xlabel="time", ylabel=by)
    named_rows = [row for row, name in enumerate(row_names) if name]
    labelled_rows = named_rows[:: math.ceil(len(named_rows) / _MAX_ROW_LABELS)]
    labels = [_shortened(row_names[row], max_letters=40) for row in labelled_rows]
    ax.set_yticks(labelled_rows, labels, size=9 if len(labels) < 50 else 7, **_PLAIN_TEXT)
    ax.set_title(_shortened(title, max_letters=90), loc="left", **_PLAIN_TEXT)
    ax.ticklabel_format(axis="x", style="plain", useOffset=False)
    ax.grid(axis="x", color="#e3e3e3")
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    handles, _ = ax.get_legend_handles_labels()
    if handles:
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=6, frameon=False, fontsize=9, borderpad=0)


def _label_bars(ax: Axes, chart: Chart, row: Array, names: list[str], group: Array, last_time: float) -> None:
    """Write on each bar as much as fits of its job's or machine's name and of the operation's own label.

    Operation i has the name `names[group[i]]`. A name that is too long first loses the words with which all
    names begin: "Order 17" becomes "17".
    """
    figure = ax.get_figure(root=True)
    if figure and (engine := figure.get_layout_engine()):
        engine.execute(figure)  # The size of the axes is known only once the figure is laid out.
    width_points, height_points = np.array(ax.get_window_extent().size) * _POINTS_PER_INCH / ax.figure.dpi
    num_rows = row.max() + 1
    if height_points / num_rows < _LABEL_POINTS:
        return
    has_two_lines = _BAR_HEIGHT * height_points / num_rows > 2.1 * _LABEL_POINTS
    prefix = commonprefix(names)  # noqa: RUF071 (These are names, not paths.)
    # Only whole words are dropped from names, so a part of a word at the prefix's end does not count.
    prefix_length = len(re.sub(r"[^\W_]*$", "", prefix))
    start, end = _longest_unpaused_parts(chart)
    letters_that_fit = ((end - start) / last_time * width_points / _LETTER_POINTS).astype(int)
    style: dict[str, Any] = {"ha": "center", "va": "center", "clip_on": True, "in_layout": False}
    for operation, letters in enumerate(letters_that_fit.tolist()):
        name = names[group[operation]]
        if len(name) > letters:
            name = name[prefix_length:]
        step = chart.step_names[operation]
        if len(step) > letters:
            step = _shortened(step.split()[0], max(letters, 2))
        label = _shortened(name, letters)
        if len(name) > letters and letters <= _SHORT_NAME_LETTERS:
            # So few letters of the name would say nothing, so only the bar's colour tells it.
            label = step if chart.has_step_names and len(step) <= letters else ""
        elif has_two_lines:
            label += "\n" + step
        elif len(label) + len(step) < letters:
            label += "\N{MIDDLE DOT}" + step
        if label:
            middle = (start[operation] + end[operation]) / 2
            ax.text(middle, row[operation], label, size=_LABEL_POINTS, linespacing=1, **style, **_PLAIN_TEXT)


def _longest_unpaused_parts(chart: Chart) -> tuple[Array, Array]:
    """Returns the starts and the ends of the operations' longest parts that run without a pause."""
    operations = np.arange(len(chart.start))
    pauses = chart.pauses
    # A part starts with its operation or at the end of a pause, and ends at a pause or with its operation.
    owner = np.concatenate((operations, pauses.owner))
    start = np.concatenate((chart.start, pauses.end))
    end = np.concatenate((chart.end, pauses.start))
    # Sorting by operation and time puts each part's start and end at the same index.
    start = start[np.lexsort((start, owner))]
    end = end[np.lexsort((end, owner))]
    owner = np.sort(owner)
    longest_first = np.lexsort((start - end, owner))
    longest = longest_first[np.searchsorted(owner, operations)]
    return start[longest], end[longest]


def _add_colour_legend(ax: Axes, names: list[str]) -> None:
    patches = [Patch(facecolor=colour, edgecolor="#444444", linewidth=0.4) for colour in colours(len(names))]
    height_points = ax.get_window_extent().height * _POINTS_PER_INCH / ax.figure.dpi
    columns = math.ceil(len(names) * _LEGEND_ROW_POINTS / height_points)
    legend = Legend(
        ax, patches, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8, ncols=columns
    )
    for text in legend.get_texts():
        text.set(**_PLAIN_TEXT)
    ax.add_artist(legend).set_clip_on(False)


def _shortened(text: str, max_letters: int) -> str:
    return text if len(text) <= max_letters else text[: max_letters - 1] + "\N{HORIZONTAL ELLIPSIS}"
