"""HTML pages in one file each. Users' text reaches a page only escaped, or as JSON that is shown as text."""

import html
import json
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

from jsspdist.data import best_known
from jsspdist.model.errors import printable
from jsspdist.model.quantities import show
from jsspdist.model.result import Result
from jsspdist.model.schedule import Schedule
from jsspdist.report.chart import chart_of, colours, utilisation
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
    parts = [f'<p class="record">{html.escape(sentence)}</p>' for _, sentence in records(results)]
    parts += [f"<h2>{table.title}</h2>{as_html(table)}" for table in tables_of(runs).values()]
    parts += [f'<p class="hint">{_MEASURES}</p>', "<h2>Instances</h2>"]
    for run in runs:
        for result in run.results:
            place = f" in {run.folder}" if len(runs) > 1 else ""
            heading = html.escape(
                printable(f"{result.instance.name}{place}: {show(result.objective)}, {result.status}")
            )
            # A panel is drawn when it is opened, so a long report opens as quickly as a short one.
            state = " open" if result is results[0] else ""
            parts.append(
                f"<details{state}><summary>{heading}</summary>{_panel(_details(run, result))}</details>"
            )
    return _page("jsspdist report", "\n".join(parts))


def _details(run: Run, result: Result) -> dict[str, Any]:
    schedule, known = result.schedule, best_known(result.instance)
    keys = ("seconds", "kind", "value", "method", "worker")
    return {
        "chart": _chart_data(schedule) if schedule else None,
        "utilisation": utilisation(schedule).round(4).tolist() if schedule else [],
        "events": [{key: event[key] for key in keys} for event in progress_events(run, result)],
        "seconds": result.seconds,
        "bestKnown": known.upper if known else None,
    }


def _chart_data(schedule: Schedule) -> dict[str, Any]:
    chart = chart_of(schedule)
    data = {
        name: getattr(chart, name).tolist() for name in ("job", "step", "machine", "start", "end", "critical")
    }
    return data | {
        "setup": chart.setup.tolist() if chart.setup.any() else None,
        "due": chart.due,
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
