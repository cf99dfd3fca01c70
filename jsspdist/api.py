"""Public functions whose libraries are slow to import, and so are imported on first use."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from jsspdist.formats.json_writer import to_json
from jsspdist.model.instance import Instance
from jsspdist.model.schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from jsspdist.store.reader import Run


def load_run(folder: str | os.PathLike[str]) -> Run:
    """Open a run's folder, finished or not."""
    from jsspdist.store.reader import Run

    return Run(folder)


def plot(schedule: Schedule, ax: Axes | None = None, *, by: str = "machine", critical: bool = True) -> Axes:
    """Draw a Gantt chart with a row for each "machine" or "job", on `ax` or on a new pyplot figure."""
    from jsspdist.report.gantt import draw, figure_size

    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=figure_size(schedule, by), layout="constrained")[1]
    draw(schedule, ax, by, critical)
    return ax


def write(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Save an instance as JSON that `read` gives back whole."""
    Path(path).write_text(to_json(instance), encoding="utf-8")
