"""Draws Gantt charts with matplotlib. All bars of a kind are one collection, so large charts draw quickly."""

import math
import re
import warnings
from datetime import UTC
from itertools import chain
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
from jsspdist.model.quantities import Array, ranges
from jsspdist.model.schedule import Schedule
from jsspdist.report.breaks import Spans
from jsspdist.report.chart import Chart, Layout, chart_of, check_rows, colours
from jsspdist.report.listing import CREW_KINDS, listed_crew

_BAR_HEIGHT = 0.72  # This is a fraction of a row's height.
_HELD_BAR_HEIGHT = (
    0.24  # The height of the strip after a bar, for the time in which a job blocks its machine.
)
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
    """The width and height, in inches, that suit a chart with the rows that `by` names."""
    instance = schedule.instance
    check_rows(instance, by)
    if by in CREW_KINDS:
        rows = len(listed_crew(instance)[by])
    elif instance.lots if by == "job" else instance.outside is not None:
        rows = len(chart_of(schedule).layouts[by].row_names)
    else:
        rows = instance.num_jobs if by == "job" else instance.num_machines
    min_width = 14.0 if instance.calendars else 10.0
    width_for_bars = min(max(min_width, 0.22 * len(schedule) / rows), 22.0)
    # The row labels and the legend need room for the longest name of a job, and that of a machine or crew.
    other_names = instance.crew.names if instance.crew and by in CREW_KINDS else instance.machine_names
    letters = sum(min(max(map(len, names)), 45) for names in (instance.job_names, other_names))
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
    """Draw a Gantt chart with a row for each "machine", "job", "operator" or "tool".

    `critical` outlines a critical path.
    """
    check_rows(schedule.instance, by)
    chart = chart_of(schedule)
    layout = chart.layouts[by]
    operation, row, start = layout.operation, layout.row, chart.start[layout.operation]
    # A bar's `group` decides its colour and label: its machine if rows are jobs, or else its job.
    if by == "job":
        group, group_names = chart.machine[operation], chart.machine_names
    else:
        group, group_names = chart.job[operation], chart.job_names
    is_dense = len(row) > _MAX_LABELLED_BARS
    palette = np.array(colours(len(group_names)))
    style = {
        "linewidths": 0 if is_dense else 0.4,
        "edgecolors": "#444444",
        "rasterized": len(row) > _MAX_VECTOR_BARS,
    }
    batches = chart.batches if by == "machine" else []
    alone = np.setdiff1d(np.arange(len(row)), np.concatenate([row[:0], *batches]))
    ax.add_collection(
        _bars(row[alone], start[alone], layout.end[alone], facecolors=palette[group[alone]], **style)
    )
    if batches:
        _draw_batches(ax, chart, palette, style)
    blocks = np.flatnonzero(chart.held_until > chart.end)
    if len(blocks) and by == "machine":
        held = row[blocks], chart.end[blocks], chart.held_until[blocks], _HELD_BAR_HEIGHT
        striped = {**style, "facecolors": palette[group[blocks]], "hatch": "||||"}
        ax.add_collection(_bars(*held, label="blocked", **striped))
    with_setup = np.flatnonzero(chart.setup)
    if len(with_setup) and by == "machine":
        begins, ends = chart.setup_start[with_setup], chart.start[with_setup]
        hatched = {"facecolors": "#eeeeee", "edgecolors": "#888888", "hatch": "/////", "linewidths": 0}
        ax.add_collection(_bars(row[with_setup], begins, ends, label="setup", **hatched))
    _shade_breaks(ax, layout.closed, _pauses_of_bars(chart, layout), row)
    for first, stop in layout.outside_rows:
        is_first = first == layout.outside_rows[0][0]
        ax.axhspan(
            first - 0.46,
            stop - 0.54,
            color=_OUTSIDE_COLOUR,
            zorder=0.3,
            label="outside or waiting" if is_first else None,
        )
    path, _ = _bars_of(layout, chart.critical)
    if critical and len(path):
        outline = {
            "facecolors": "none",
            "edgecolors": _CRITICAL_COLOUR,
            "linewidths": 1.0 if is_dense else 1.7,
        }
        ax.add_collection(_bars(row[path], start[path], layout.end[path], label="critical path", **outline))
    _mark_due_dates_and_deadlines(ax, chart, layout, None if by == "job" else palette)
    if chart.now:
        ax.axvline(chart.now, color="#1f5fa8", linestyle="--", linewidth=1.2, label="now")
    _set_up_axes(ax, chart.title, by, layout.row_names, chart.last_time)
    if chart.clock:
        _label_axis_with_dates(ax, chart.clock, chart.last_time)
    if max(map(len, group_names)) > _SHORT_NAME_LETTERS and len(group_names) <= _MAX_LEGEND_NAMES:
        _add_colour_legend(ax, [_shortened(name, max_letters=50) for name in group_names])
    if not is_dense:
        _label_bars(ax, chart, by, group_names, group)


def _draw_batches(ax: Axes, chart: Chart, palette: Array, style: dict[str, Any]) -> None:
    """Draw each batch as one bar, with a stripe in the colour of each of its jobs."""
    row, sizes = chart.layouts["machine"].row, np.array([len(batch) for batch in chart.batches])
    members, firsts = np.concatenate(chart.batches), [batch[0] for batch in chart.batches]
    height = _BAR_HEIGHT / sizes.repeat(sizes)
    middle = row[members] - _BAR_HEIGHT / 2 + (ranges(0 * sizes, sizes) + 0.5) * height
    stripes = {**style, "facecolors": palette[chart.job[members]], "linewidths": 0}
    ax.add_collection(_bars(middle, chart.start[members], chart.end[members], height, **stripes))
    ax.add_collection(_bars(row[firsts], chart.start[firsts], chart.end[firsts], facecolors="none", **style))


def _bars_of(layout: Layout, operations: Array) -> tuple[Array, Array]:
    """Returns the bars of the operations, one operation after the other, and how many each has."""
    by_operation = np.argsort(layout.operation, kind="stable")
    first, stop = np.searchsorted(layout.operation[by_operation], (operations, operations + 1))
    return by_operation[ranges(first, stop)], stop - first


def _pauses_of_bars(chart: Chart, layout: Layout) -> Spans:
    """The pauses that fall within each bar. Each `owner` is a bar."""
    pauses = chart.pauses
    bar, counts = _bars_of(layout, pauses.owner)
    start, end = pauses.start.repeat(counts), pauses.end.repeat(counts)
    is_within = start < layout.end[bar]
    return Spans(bar[is_within], start[is_within], end[is_within])


def _shade_breaks(ax: Axes, closed: Spans, pauses: Spans, row: Array) -> None:
    """Shade the times when a row is closed, and the parts of bars in which an operation pauses."""
    if len(closed.owner):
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
    row: Array, start: Array, end: Array, height: float | Array = _BAR_HEIGHT, /, **style: Any
) -> PolyCollection:
    low, high = row - height / 2, row + height / 2
    corners: Any = np.stack((start, low, end, low, end, high, start, high), axis=1).reshape(-1, 4, 2)
    return PolyCollection(corners, **style)


def _mark_due_dates_and_deadlines(ax: Axes, chart: Chart, layout: Layout, palette: Array | None) -> None:
    """Draw a triangle at each job's due date and a diamond at its hard deadline, in the row of its last bar.

    A mark has its job's colour from `palette`, or is white if there is no palette.
    """
    job = chart.job[layout.operation]
    by_end = np.argsort(layout.end, kind="stable")
    last_row = dict(zip(job[by_end].tolist(), layout.row[by_end].tolist(), strict=True))

    def mark(time_of_job: dict[int, float], offset: float, **style: Any) -> None:
        jobs = [job for job, time in time_of_job.items() if job in last_row and time <= chart.last_time]
        if jobs:
            times = np.maximum([time_of_job[job] for job in jobs], 0)
            rows = np.array([last_row[job] for job in jobs])
            fill = "white" if palette is None else palette[jobs]
            ax.scatter(times, rows + offset, c=fill, edgecolors="black", zorder=4, clip_on=False, **style)

    mark(chart.due, -_BAR_HEIGHT / 2, marker="v", linewidths=0.7, label="due date")
    mark(chart.deadlines, _BAR_HEIGHT / 2, marker="D", linewidths=1.5, label="hard deadline")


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


def _label_bars(ax: Axes, chart: Chart, by: str, names: list[str], group: Array) -> None:
    """Write on each bar as much as fits of its job's or machine's name and of a detail.

    Bar i has the name `names[group[i]]`. A name that is too long first loses the words with which all names
    begin: "Order 17" becomes "17". The detail is the operation's own label or, in the row of a person or a
    tool, its machine. The bar of a batch lists its jobs.
    """
    layout = chart.layouts[by]
    row = layout.row
    if not len(row):
        return
    if by in CREW_KINDS:
        details = [chart.machine_names[machine] for machine in chart.machine[layout.operation].tolist()]
    else:
        details = chart.step_names
    details_are_names = chart.has_step_names or by in CREW_KINDS
    figure = ax.get_figure(root=True)
    if figure and (engine := figure.get_layout_engine()):
        engine.execute(figure)  # The size of the axes is known only once the figure is laid out.
    width_points, height_points = np.array(ax.get_window_extent().size) * _POINTS_PER_INCH / ax.figure.dpi
    num_rows = len(layout.row_names) if by in CREW_KINDS else row.max() + 1
    if height_points / num_rows < _LABEL_POINTS:
        return
    has_two_lines = _BAR_HEIGHT * height_points / num_rows > 2.1 * _LABEL_POINTS
    prefix = commonprefix(names)  # noqa: RUF071 (These are names, not paths.)
    # Only whole words are dropped from names, so a part of a word at the prefix's end does not count.
    prefix_length = len(re.sub(r"[^\W_]*$", "", prefix))
    start, end = _longest_unpaused_parts(chart, layout)
    letters_that_fit = ((end - start) / chart.last_time * width_points / _LETTER_POINTS).astype(int)
    style: dict[str, Any] = {"ha": "center", "va": "center", "clip_on": True, "in_layout": False}
    batch_of_bar = (
        {bar: batch for batch in chart.batches for bar in batch.tolist()} if by == "machine" else {}
    )

    def single_label(bar: int, letters: int) -> str:
        name, detail = names[group[bar]], details[bar]
        if len(name) > letters:
            name = name[prefix_length:]
        if len(detail) > letters:
            # The beginning of a machine's name could pass for another machine's, so it is left out.
            detail = "" if by in CREW_KINDS else _shortened(detail.split()[0], max(letters, 2))
        if len(name) > letters and letters <= _SHORT_NAME_LETTERS:
            # So few letters of the name would say nothing, so only the bar's colour tells it.
            return detail if details_are_names and len(detail) <= letters else ""
        label = _shortened(name, letters)
        if has_two_lines:
            return f"{label}\n{detail}"
        return f"{label}\N{MIDDLE DOT}{detail}" if detail and len(label) + len(detail) < letters else label

    for bar, letters in enumerate(letters_that_fit.tolist()):
        if (batch := batch_of_bar.get(bar)) is None:
            label = single_label(bar, letters)
        elif bar == batch[0]:
            label = _list_label(
                [names[job] for job in group[batch].tolist()], prefix_length, letters, 1 + has_two_lines
            )
        else:
            continue
        if label:
            middle = (start[bar] + end[bar]) / 2
            ax.text(middle, row[bar], label, size=_LABEL_POINTS, linespacing=1, **style, **_PLAIN_TEXT)


def _list_label(names: list[str], prefix_length: int, letters: int, max_lines: int) -> str:
    """As many of a batch's names as fit in lines of so many letters, and the count of any others, as "+3"."""

    def lines_of(words: list[str]) -> list[str]:
        lines = words[:1]
        for word in words[1:]:
            joined = f"{lines[-1]}, {word}"
            lines[-1:] = [joined] if len(joined) <= letters else [lines[-1], word]
        return lines

    short = [name[prefix_length:] for name in names]
    partial_lists = ([*short[:count], f"+{len(names) - count}"] for count in range(len(names) - 1, 0, -1))
    for lines in map(lines_of, chain((names, short), partial_lists)):
        if len(lines) <= max_lines and max(map(len, lines)) <= letters:
            return "\n".join(lines)
    return ""


def _longest_unpaused_parts(chart: Chart, layout: Layout) -> tuple[Array, Array]:
    """Returns the starts and the ends of the bars' longest parts that run without a pause."""
    bars = np.arange(len(layout.row))
    pauses = _pauses_of_bars(chart, layout)
    # A part starts with its bar or at the end of a pause, and ends at a pause or with its bar.
    owner = np.concatenate((bars, pauses.owner))
    start = np.concatenate((chart.start[layout.operation], pauses.end))
    end = np.concatenate((layout.end, pauses.start))
    # Sorting by bar and time puts each part's start and end at the same index.
    start = start[np.lexsort((start, owner))]
    end = end[np.lexsort((end, owner))]
    owner = np.sort(owner)
    longest_first = np.lexsort((start - end, owner))
    longest = longest_first[np.searchsorted(owner, bars)]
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
