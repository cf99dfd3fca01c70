"""Progress on standard error: a live table on a terminal, plain lines elsewhere."""

import math
import time
from types import TracebackType

from rich.live import Live
from rich.table import Table
from rich.text import Text

from jsspdist.batch.observer import Observer
from jsspdist.model.errors import printable
from jsspdist.model.quantities import show
from jsspdist.model.result import Result
from jsspdist.report.render import new_console

_LINE_EVERY = 1.0  # seconds, at most, while the best improves
_MAX_ROWS = 20


class Progress(Observer):
    def __init__(self) -> None:
        self._console = new_console(stderr=True)
        self._live = Live(console=self._console, auto_refresh=False, transient=True)
        self._active: dict[str, tuple[Result, float]] = {}
        self._printed: dict[str, tuple[float, tuple[float | None, ...]]] = {}
        self._drawn_at = -math.inf

    def __enter__(self) -> "Progress":
        if self._console.is_terminal:
            self._live.start()
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._live.stop()

    def notice(self, text: str) -> None:
        self._console.print(Text(text), soft_wrap=True)

    def begin(self, backend: str, workers: int) -> None:
        kind = "Ray actor" if backend == "ray" else "thread"
        self.notice(f"Backend {backend}: {workers} {kind}{'s' * (workers > 1)}.")

    def update(self, result: Result, seconds_left: float) -> None:
        instance, name = result.instance, printable(result.instance.name)
        if name not in self._active:
            facts = ", ".join(
                (f"{instance.num_jobs} jobs", f"{instance.num_machines} machines", *instance.features)
            )
            has_idle_dates = instance.due_dates and instance.objective == "makespan"
            choice = (
                " (its due dates count only with an --objective such as tardiness)" if has_idle_dates else ""
            )
            self.notice(f"{name}: {facts}; minimising {instance.objective}{choice}")
        self._active[name] = result, seconds_left
        if result.finished:
            del self._active[name]
            self._printed.pop(name, None)
            self.notice(f"{name}: {result.status}, {show(result.objective)} after {result.seconds:.1f} s")
            if "changed_order" in (counts := result.statistics):
                changes = (
                    f"{counts['changed_machine']} changed machine and {counts['changed_order']} changed order"
                )
                self.notice(f"{name}: {len(instance.begun)} operations were kept; of the others, {changes}")
        elif not self._console.is_terminal:
            self._print_line(name, result, seconds_left)
        if self._console.is_terminal and time.monotonic() - self._drawn_at > 0.2:
            self._drawn_at = time.monotonic()
            self._live.update(self._table(), refresh=True)

    def _print_line(self, name: str, result: Result, seconds_left: float) -> None:
        printed_at, values = self._printed.get(name, (-math.inf, ()))
        news = result.objective, result.lower_bound
        if result.objective is not None and news != values and result.seconds - printed_at >= _LINE_EVERY:
            self._printed[name] = result.seconds, news
            self.notice(
                f"{name}: "
                + ", ".join(f"{key} {value}" for key, value in _figures(result, seconds_left).items())
            )

    def _table(self) -> Table:
        rows = [{"instance": name, **_figures(*state)} for name, state in self._active.items()][:_MAX_ROWS]
        table = Table(*(rows[0] if rows else ()), box=None)
        for row in rows:
            table.add_row(*map(Text, row.values()))
        return table


def _figures(result: Result, seconds_left: float) -> dict[str, str]:
    return {
        "best": show(result.objective),
        "bound": show(result.lower_bound),
        "gap": "-" if result.gap is None else f"{result.gap:.2f}%",
        "time left": f"{max(seconds_left, 0):.0f} s" if seconds_left < math.inf else "-",
        "iterations/s": f"{result.iterations / max(result.seconds, 1e-3):,.0f}",
    }
