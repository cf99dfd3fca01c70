"""The files and columns of a run's folder. docs/results.md describes them for users.

The folder has four Parquet datasets: results, schedules, assignments and events. Instances are numbered from
1, and their files are named by that number, so that a name that a user chose never becomes part of a path.

Every later release must open this layout. A change to it needs a new FORMAT_VERSION and a migration.
"""

from pathlib import Path

import pyarrow as pa

FORMAT_VERSION = 1
MANIFEST = "run.json"
# A schedule with people or tools takes two files. This key of their metadata has the same value in both.
PAIR_KEY = b"jsspdist_pair"

_TEXT = pa.string()
_COUNT = pa.int64()
_NUMBER = pa.float64()
_COLUMNS = {
    "results": {
        "instance": _TEXT,
        "method": _TEXT,
        "seed": _COUNT,
        "workers": _COUNT,
        "backend": _TEXT,
        "status": _TEXT,
        "objective": _NUMBER,
        "lower_bound": _NUMBER,
        "seconds": _NUMBER,
        "seconds_to_best": _NUMBER,
        "iterations": _COUNT,
        "minimises": _TEXT,
        "finished": pa.bool_(),
        "statistics": _TEXT,
        "format_version": _COUNT,
    },
    "schedules": {
        "instance": _TEXT,
        "job": _TEXT,
        "operation": _COUNT,
        "machine": _TEXT,
        "start": _NUMBER,
        "end": _NUMBER,
    },
    "assignments": {
        "instance": _TEXT,
        "job": _TEXT,
        "operation": _COUNT,
        "resource": _TEXT,
        "start": _NUMBER,
        "end": _NUMBER,
    },
    "events": {
        "instance": _TEXT,
        "seconds": _NUMBER,
        "kind": _TEXT,
        "value": _NUMBER,
        "method": _TEXT,
        "worker": _COUNT,
    },
}
SCHEMAS = {
    dataset: pa.schema(columns, {"jsspdist_format": str(FORMAT_VERSION)})
    for dataset, columns in _COLUMNS.items()
}


def part_path(folder: Path, dataset: str, number: int, chunk: int | None = None) -> Path:
    """The Parquet file that holds a dataset's rows for the instance with this number.

    An instance's events are split over several files, which `chunk` counts. Number 0 stands for no instance:
    its file has no rows, and gives the dataset its columns before there is a result.
    """
    stem = f"{number:06}" if chunk is None else f"{number:06}-{chunk:06}"
    return folder / dataset / f"{stem}.parquet"


def pending_assignments_path(folder: Path, number: int) -> Path:
    """Where a new schedule's assignments wait until the schedule is stored. Readers of datasets skip it."""
    return folder / "assignments" / f".{number:06}.pending"


def instance_path(folder: Path, number: int) -> Path:
    return folder / "instances" / f"{number:06}.json"


def failures_path(folder: Path, number: int) -> Path:
    return folder / "failures" / f"{number:06}.txt"


def checkpoint_path(folder: Path, number: int) -> Path:
    return folder / "checkpoints" / f"{number:06}.npz"
