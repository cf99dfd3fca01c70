"""HTML pages in one file each. Users' text reaches a page only escaped, or as JSON that is shown as text."""

import html
import json
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import numpy as np

from jsspdist.data import best_known
from jsspdist.model.clock import TIME_UNITS
from jsspdist.model.errors import printable
from jsspdist.model.quantities import show
from jsspdist.model.result import Result, warnings_of
from jsspdist.model.schedule import Schedule
from jsspdist.report.chart import chart_of, colours
from jsspdist.report.plan import busiest_machines_table, late_orders_table, loads
from jsspdist.report.render import as_html
from jsspdist.report.summary import progress_events, tables_of
from jsspdist.report.tables import records
from jsspdist.store.reader import Run

_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:"
_MEASURES = (
    "Gap: objective minus bound, over the objective. Excess: above the best-known makespan. "
    "RE: above the best-known lower bound. APRD: above the best of these runs. MRI: below the first schedule."
)


def gantt_page(schedule: Schedule, by: str, critical: bool) -> str:
    data = {"chart": _chart_data(schedule) | {"by": by, "showCritical": critical}}
    return _page(
        f"{schedule.instance.name}: {schedule.instance.objective} {show(schedule.objective)}", _panel(data)
    )


def report_page(runs: Sequence[Run]) -> str:
    results = [result for run in runs for result in run.results]
    warnings = warnings_of(results)
    parts = [f'<p class="warning">Warning: {html.escape(printable(text))}</p>' for text in warnings]
    parts += [f'<p class="record">{html.escape(sentence)}</p>' for _, sentence in records(results)]
    statistics = [f"<h2>{table.title}</h2>{as_html(table)}" for table in tables_of(runs).values()]
    statistics.append(f'<p class="hint">{_MEASURES}</p>')
    schedule = results[0].schedule if len(results) == 1 else None
    if schedule and schedule.instance.due_dates:
        details = _details(next(run for run in runs if run.results), results[0])
        statistics.append(_panel({**details, "chart": None, "utilisation": None}))
        folded = f"<details><summary>Statistics of the search</summary>{''.join(statistics)}</details>"
        parts += [_for_planners(schedule), "<h2>Plan</h2>", _panel({"chart": details["chart"]}), folded]
        return _page(schedule.instance.name, "\n".join(parts))
    parts += [*statistics, "<h2>Instances</h2>"]
    for run in runs:
        for result in run.results:
            place = f" in {run.folder}" if len(runs) > 1 else ""
            heading = html.escape(
                printable(f"{result.instance.name}{place}: {show(result.objective)}, {result.status}")
            )
            orders = _for_planners(result.schedule) if result.schedule and result.instance.due_dates else ""
            # A panel is drawn when it is opened, so a long report opens as quickly as a short one.
            state = " open" if result is results[0] else ""
            panel = _panel(_details(run, result))
            parts.append(f"<details{state}><summary>{heading}</summary>{orders}{panel}</details>")
    return _page("jsspdist report", "\n".join(parts))


def _for_planners(schedule: Schedule) -> str:
    columns = (
        f'<div><h2>{table.title}</h2><div class="scroll">{as_html(table) * bool(table.rows)}</div></div>'
        for table in (late_orders_table(schedule), busiest_machines_table(schedule))
    )
    return f'<div class="columns">{"".join(columns)}</div>'


def _details(run: Run, result: Result) -> dict[str, Any]:
    schedule, known = result.schedule, best_known(result.instance)
    keys = ("seconds", "kind", "value", "method", "worker")
    return {
        "chart": _chart_data(schedule) if schedule else None,
        "utilisation": [round(load.share, 4) for load in loads(schedule)] if schedule else [],
        "events": [{key: event[key] for key in keys} for event in progress_events(run, result)],
        "seconds": result.seconds,
        "bestKnown": known.upper if known else None,
    }


def _chart_data(schedule: Schedule) -> dict[str, Any]:
    chart, clock = chart_of(schedule), schedule.instance.clock
    data = {
        name: getattr(chart, name).tolist() for name in ("job", "step", "machine", "start", "end", "critical")
    }
    return data | {
        "setup": chart.setup.tolist() if chart.setup.any() else None,
        "setupStart": chart.setup_start.tolist() if chart.setup.any() else None,
        "due": chart.due,
        "stepNames": chart.step_names if chart.has_step_names else None,
        "closed": np.column_stack(chart.closed).tolist(),
        "pauses": np.column_stack(chart.pauses).tolist(),
        "clock": clock and {"origin": f"{clock.origin.isoformat()}Z", "seconds": TIME_UNITS[clock.unit]},
        "now": chart.now,
        "names": {"job": chart.job_names, "machine": chart.machine_names},
        "colours": colours(min(360, max(len(chart.job_names), len(chart.machine_names)))),
    }


def _panel(data: dict[str, Any]) -> str:
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return f'<div class="panel"><script type="application/json">{text}</script></div>'


def _page(title: str, body: str) -> str:
    style, *scripts = (
        files("jsspdist.report").joinpath("assets", name).read_text(encoding="utf-8")
        for name in ("page.css", "gantt.js", "page.js")
    )
    title = html.escape(printable(title))
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<link rel="icon" href="data:,">
<title>{title}</title><style>{style}</style></head>
<body><h1>{title}</h1>
{body}
<script>{"".join(scripts)}</script></body></html>
"""
