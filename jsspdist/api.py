"""The public functions `load_run`, `plot` and `write`.

pyarrow and matplotlib are slow to import, so the functions that need them import them on first use.
"""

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
    """Open the folder that a run has written, or is still writing."""
    from jsspdist.store.reader import Run

    return Run(folder)


def plot(schedule: Schedule, ax: Axes | None = None, *, by: str = "machine", critical: bool = True) -> Axes:
    """Draw a Gantt chart on `ax` or on a new pyplot figure, and return the axes.

    `by` says whether each "machine", "job", "operator" or "tool" has a row, and `critical` outlines a
    critical path.
    """
    from jsspdist.report.gantt import draw, figure_size

    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=figure_size(schedule, by), layout="constrained")
    draw(schedule, ax, by, critical)
    return ax


def write(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Save an instance as a JSON file, from which `jsspdist.read` restores it without loss."""
    Path(path).write_text(to_json(instance), encoding="utf-8")
