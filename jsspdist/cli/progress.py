"""Shows a run's progress on standard error: as a live table on a terminal, and as plain lines elsewhere."""

import math
import time
from types import TracebackType

from rich.console import Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from jsspdist.batch.observer import Observer
from jsspdist.model.errors import printable
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import show
from jsspdist.model.result import Result
from jsspdist.report.listing import listed_crew
from jsspdist.report.render import new_console
from jsspdist.runtime.compile_queue import CompileProgress

# When the output is not a terminal, an instance gets a line of progress at most this often.
_MIN_SECONDS_BETWEEN_LINES = 1.0
_MIN_SECONDS_BETWEEN_REDRAWS = 0.2
_MAX_TABLE_ROWS = 20


class Progress(Observer):
    def __init__(self) -> None:
        self._console = new_console(stderr=True)
        self._live = Live(console=self._console, auto_refresh=False, transient=True)
        # The latest result and the seconds left of each instance that is being solved, by its name.
        self._active: dict[str, tuple[Result, float]] = {}
        # For each instance, when its last line of progress was printed (on the monotonic clock), and the
        # objective and the bound in that line.
        self._last_line: dict[str, tuple[float, tuple[float | None, ...]]] = {}
        self._drawn_at = -math.inf
        self._last_compiling_line = -math.inf, -1  # The time of that line, and its count of steps done.
        self._began_at = time.monotonic()
        self._compiling: CompileProgress | None = None  # This is None unless kernels are being compiled.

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
        plural = "s" if workers > 1 else ""
        self.notice(f"Backend {backend}: {workers} {kind}{plural}.")

    def update(self, result: Result, seconds_left: float) -> None:
        name = printable(result.instance.name)
        if name not in self._active:
            self._announce_start(name, result.instance)
        self._active[name] = result, seconds_left
        if result.finished:
            del self._active[name]
            self._last_line.pop(name, None)
            self._announce_end(name, result)
        elif not self._console.is_terminal:
            self._print_line(name, result, seconds_left)
        self._redraw()

    def compiling(self, progress: CompileProgress) -> None:
        self._compiling = progress if progress.done < progress.total else None
        printed_at, printed_done = self._last_compiling_line
        is_due = progress.done > printed_done and time.monotonic() - printed_at >= _MIN_SECONDS_BETWEEN_LINES
        if is_due and progress.methods and not self._console.is_terminal:
            self._last_compiling_line = time.monotonic(), progress.done
            self.notice(self._compiling_line(progress))
        self._redraw()

    def _compiling_line(self, progress: CompileProgress) -> str:
        seconds = time.monotonic() - self._began_at
        line = f"Compiling: {progress.done} of {progress.total} steps in {seconds:.0f} s"
        return f"{line}; now {', '.join(progress.methods)}" if progress.methods else line

    def _redraw(self) -> None:
        if self._console.is_terminal and time.monotonic() - self._drawn_at > _MIN_SECONDS_BETWEEN_REDRAWS:
            self._drawn_at = time.monotonic()
            lines = [Text(self._compiling_line(self._compiling))] if self._compiling else []
            self._live.update(Group(*lines, self._table()), refresh=True)

    def _announce_start(self, name: str, instance: Instance) -> None:
        crew = (f"{len(numbers)} {kind}s" for kind, numbers in listed_crew(instance).items())
        facts = [f"{instance.num_jobs} jobs", f"{instance.num_machines} machines", *crew, *instance.features]
        text = f"{name}: {', '.join(facts)}; minimising {instance.objective}"
        if instance.objective == "makespan" and _has_soft_due_dates(instance):
            text += " (its due dates count only with an --objective such as tardiness)"
        self.notice(text)

    def _announce_end(self, name: str, result: Result) -> None:
        when = f"after {result.seconds:.1f} s" if result.seconds else "before all kernels were compiled"
        self.notice(f"{name}: {result.status}, {show(result.objective)} {when}")
        counts = result.statistics
        if "changed_order" in counts:  # Only a run that replans counts its changes.
            self.notice(
                f"{name}: {len(result.instance.begun)} operations were kept; of the others, "
                f"{counts['changed_machine']} changed machine and {counts['changed_order']} changed order"
            )

    def _print_line(self, name: str, result: Result, seconds_left: float) -> None:
        """Print a line of progress if the objective or the bound is new, and the last line is not recent."""
        printed_at, printed_values = self._last_line.get(name, (-math.inf, ()))
        values = result.objective, result.lower_bound
        is_new = result.objective is not None and values != printed_values
        if is_new and time.monotonic() - printed_at >= _MIN_SECONDS_BETWEEN_LINES:
            self._last_line[name] = time.monotonic(), values
            figures = ", ".join(f"{label} {value}" for label, value in _figures(result, seconds_left).items())
            self.notice(f"{name}: {figures}")

    def _table(self) -> Table:
        rows = [
            {"instance": name, **_figures(result, seconds_left)}
            for name, (result, seconds_left) in list(self._active.items())[:_MAX_TABLE_ROWS]
        ]
        header = list(rows[0]) if rows else []
        table = Table(*header, box=None)
        for row in rows:
            table.add_row(*map(Text, row.values()))
        return table


def _figures(result: Result, seconds_left: float) -> dict[str, str]:
    """The figures that show an instance's progress, as text, by their labels."""
    return {
        "best": show(result.objective),
        "bound": show(result.lower_bound),
        "gap": "-" if result.gap is None else f"{result.gap:.2f}%",
        "time left": f"{max(seconds_left, 0):.0f} s" if seconds_left < math.inf else "-",
        "iterations/s": f"{result.iterations / max(result.seconds, 1e-3):,.0f}",
    }


def _has_soft_due_dates(instance: Instance) -> bool:
    """Whether some job has a due date that no hard deadline enforces."""
    if not (dates := instance.due_dates):
        return False
    return instance.deadline is None or bool((dates.due < instance.deadline)[dates.is_dated].any())
