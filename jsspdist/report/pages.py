"""Builds self-contained HTML pages: the interactive Gantt chart, and the report on runs.

Text from users, such as names, must never become markup. It is either escaped here, or embedded as JSON
that the page's scripts show as plain text.
"""

import html
import json
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import numpy as np

from jsspdist.data import best_known
from jsspdist.model.clock import TIME_UNITS
from jsspdist.model.errors import printable
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import array_in_units, show
from jsspdist.model.result import Result, accounts_of, warnings_of
from jsspdist.model.schedule import Schedule
from jsspdist.report.chart import Layout, chart_of, check_rows, colours
from jsspdist.report.listing import CREW_KINDS
from jsspdist.report.plan import loads
from jsspdist.report.plan_tables import busiest_tables, date_tables
from jsspdist.report.render import as_html
from jsspdist.report.summary import progress_events, tables_of
from jsspdist.report.tables import Table, new_records
from jsspdist.store.reader import Run

# This content security policy lets a page use its inline script and style, and load nothing from elsewhere.
_SECURITY_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:"
_MAX_COLOURS = 360  # A chart with more jobs or machines than this repeats its colours.
_EXPLANATION_OF_MEASURES = (
    "Gap: objective minus bound, over the objective. Excess: above the best-known makespan. "
    "RE: above the best-known lower bound. APRD: above the best of these runs. MRI: below the first schedule."
)


def gantt_page(schedule: Schedule, by: str, critical: bool) -> str:
    check_rows(schedule.instance, by)
    data = {"chart": _chart_data(schedule) | {"by": by, "showCritical": critical}}
    title = f"{schedule.instance.name}: {schedule.instance.objective} {show(schedule.objective)}"
    return _page(title, _panel(data))


def report_page(runs: Sequence[Run]) -> str:
    """The HTML report on the runs: warnings, tables, and a section with charts for each result.

    A single schedule with due dates, hard deadlines, people or tools gets a page for planners instead, which
    opens with the late orders, the loads and the plan, and folds away the statistics of the search.
    """
    runs_and_results = [(run, result) for run in runs for result in run.results]
    results = [result for _, result in runs_and_results]
    warnings = warnings_of(results)
    parts = [f'<p class="warning">Warning: {html.escape(printable(text))}</p>' for text in warnings]
    parts += [f'<p class="hint">{html.escape(line)}</p>' for line in accounts_of(results)]
    parts += [f'<p class="record">{html.escape(sentence)}</p>' for _, sentence in new_records(results)]
    statistics = [f"<h2>{table.title}</h2>{as_html(table)}" for table in tables_of(runs).values()]
    statistics.append(f'<p class="hint">{_EXPLANATION_OF_MEASURES}</p>')
    schedule = results[0].schedule if len(results) == 1 else None
    if schedule and _is_for_planners(schedule.instance):
        data = _panel_data(*runs_and_results[0])
        statistics.append(_panel({**data, "chart": None, "utilisation": None}))
        folded = f"<details><summary>Statistics of the search</summary>{''.join(statistics)}</details>"
        parts += [_planner_tables(schedule), "<h2>Plan</h2>", _panel({"chart": data["chart"]}), folded]
        return _page(schedule.instance.name, "\n".join(parts))
    parts += [*statistics, "<h2>Instances</h2>"]
    for run, result in runs_and_results:
        place = f" in {run.folder}" if len(runs) > 1 else ""
        heading = html.escape(
            printable(f"{result.instance.name}{place}: {show(result.objective)}, {result.status}")
        )
        if result.schedule:
            content = _planner_tables(result.schedule) if _is_for_planners(result.instance) else ""
        else:
            content = _reasons_for_no_schedule(result)
        # Only the first section starts open. The browser draws a panel when its section is opened,
        # so a long report loads as quickly as a short one.
        state = " open" if result is results[0] else ""
        panel = _panel(_panel_data(run, result))
        parts.append(f"<details{state}><summary>{heading}</summary>{content}{panel}</details>")
    return _page("jsspdist report", "\n".join(parts))


def _is_for_planners(instance: Instance) -> bool:
    return bool(instance.due_dates or instance.crew) or instance.deadline is not None


def _reasons_for_no_schedule(result: Result) -> str:
    reasons = f": {'; '.join(result.failures)}" if result.failures else ""
    return f"<p>There is no schedule{html.escape(printable(reasons))}.</p>"


def _planner_tables(schedule: Schedule) -> str:
    """The HTML of the late orders, the hard deadlines and the busiest resources."""
    dates, busiest = date_tables(schedule), busiest_tables(schedule)
    groups = [dates, busiest] if schedule.instance.crew else [dates + busiest]
    return "".join(_side_by_side(tables) for tables in groups if tables)


def _side_by_side(tables: Sequence[Table]) -> str:
    columns = []
    for table in tables:
        content = as_html(table) if table.rows else ""
        columns.append(f'<div><h2>{table.title}</h2><div class="scroll">{content}</div></div>')
    return f'<div class="columns">{"".join(columns)}</div>'


def _panel_data(run: Run, result: Result) -> dict[str, Any]:
    """The data from which assets/page.js draws one result's chart, convergence and utilisation."""
    schedule = result.schedule
    known = best_known(result.instance)
    keys = ("seconds", "kind", "value", "method", "worker")
    return {
        "chart": _chart_data(schedule) if schedule else None,
        "utilisation": [
            round(load.utilisation, 4)
            for load in (loads(schedule) if schedule else ())
            if load.kind == "machine" and not load.is_outside
        ],
        "events": [{key: event[key] for key in keys} for event in progress_events(run, result)],
        "seconds": result.seconds,
        "bestKnown": known.upper if known else None,
    }


def _chart_data(schedule: Schedule) -> dict[str, Any]:
    """The schedule's `Chart` in the form that the class Gantt in assets/gantt.js takes."""
    chart = chart_of(schedule)
    instance = schedule.resolved_instance
    clock, crew = instance.clock, instance.crew
    data = {
        name: getattr(chart, name).tolist() for name in ("job", "step", "machine", "start", "end", "critical")
    }
    return data | {
        "setup": chart.setup.tolist() if chart.setup.any() else None,
        "setupStart": chart.setup_start.tolist() if chart.setup.any() else None,
        "heldUntil": None if instance.blocking is None else chart.held_until.tolist(),
        "work": array_in_units(instance.duration, instance.tick).tolist()
        if instance.calendars or instance.ovens
        else None,
        "batches": [batch.tolist() for batch in chart.batches],
        "lots": _lots_data(schedule),
        "operatorWork": crew and array_in_units(crew.operator_time, instance.tick).tolist(),
        "layouts": {by: _layout_data(by, layout) for by, layout in chart.layouts.items()},
        "due": chart.due,
        "deadlines": chart.deadlines,
        "lastTime": chart.last_time,
        "stepNames": chart.step_names if chart.has_step_names else None,
        "pauses": np.column_stack(chart.pauses).tolist(),
        "clock": clock and {"origin": f"{clock.origin.isoformat()}Z", "seconds": TIME_UNITS[clock.unit]},
        "now": chart.now,
        "names": {"job": chart.job_names, "machine": chart.machine_names},
        "colours": colours(min(_MAX_COLOURS, max(len(chart.job_names), len(chart.machine_names)))),
    }


def _lots_data(schedule: Schedule) -> dict[int, tuple[float, float]]:
    """Maps each operation that has a transfer lot to the lot's size, and to when the first lot is done."""
    instance = schedule.resolved_instance
    if not (lots := instance.lots):
        return {}
    senders = np.flatnonzero(lots.has_lot)
    first_lot_ends = array_in_units(schedule.first_lot_end_ticks[senders], instance.tick).tolist()
    return dict(
        zip(senders.tolist(), zip(map(float, lots.size[senders]), first_lot_ends, strict=True), strict=True)
    )


def _layout_data(by: str, layout: Layout) -> dict[str, Any]:
    """A `Layout` for assets/gantt.js. To keep pages small, it leaves out what the operations' data tells."""
    data = {
        "rowNames": layout.row_names,
        "closed": np.column_stack(layout.closed).tolist(),
        "outsideRows": layout.outside_rows,
    }
    if by in CREW_KINDS:
        return data | {name: getattr(layout, name).tolist() for name in ("operation", "row", "end")}
    return data | {"row": layout.row.tolist()} if layout.outside_rows or "" in layout.row_names else data


def _panel(data: dict[str, Any]) -> str:
    """An HTML element that holds `data` as JSON, and that assets/page.js fills with charts in the browser."""
    # Each "<" is escaped, so that a name such as "</script>" cannot end the element.
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return f'<div class="panel"><script type="application/json">{text}</script></div>'


def _page(title: str, body: str) -> str:
    """A whole HTML document around `body`, with the style sheet and the scripts inlined."""
    style = _asset("page.css")
    script = "".join(map(_asset, ("basics.js", "layout.js", "gantt.js", "page.js")))
    title = html.escape(printable(title))
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_SECURITY_POLICY}">
<link rel="icon" href="data:,">
<title>{title}</title><style>{style}</style></head>
<body><h1>{title}</h1>
{body}
<script>{script}</script></body></html>
"""


def _asset(name: str) -> str:
    return files("jsspdist.report").joinpath("assets", name).read_text(encoding="utf-8")
