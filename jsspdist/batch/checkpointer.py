"""Decides when the instances that are being solved get a new checkpoint, and writes it in the background."""

import math
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from jsspdist.coordinator.coordinator import Coordinator
from jsspdist.coordinator.snapshot import Snapshot
from jsspdist.model.errors import printable
from jsspdist.model.instance import Instance
from jsspdist.model.result import Result
from jsspdist.store.checkpoints import write_checkpoint

# A kill loses the work since the last checkpoint. That is about this share of the work so far, within the
# limits below.
_SHARE_AT_RISK = 0.01
_MIN_INTERVAL_SECONDS = 0.5
_MAX_INTERVAL_SECONDS = 30.0
# On a huge shop, checkpoints are spaced so that writing them takes only this share of a core.
_MAX_WRITING_SHARE = 0.03


@dataclass
class _Followed:
    coordinator: Coordinator
    first_second: float  # The `Result.seconds` at which this run took the instance over.
    saved_second: float  # The `Result.seconds` of the last checkpoint.
    elapsed: float = 0.0  # The instance's clock in this run, at its last report.


class Checkpointer:
    """Keeps one checkpoint for each unfinished instance. `paths` has the files, by the instances' names."""

    def __init__(self, paths: Mapping[str, Path], warn: Callable[[str], None]) -> None:
        self._paths = paths
        self._warn = warn
        self._followed: dict[str, _Followed] = {}
        self._thread = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None
        self._next_write_at = -math.inf  # The earliest time for another write, on the monotonic clock.
        self._has_warned = False

    def follow(self, coordinator: Coordinator, earlier: Result) -> None:
        self._followed[coordinator.instance.name] = _Followed(coordinator, earlier.seconds, earlier.seconds)

    def update(self, result: Result) -> None:
        """Starts a checkpoint if one is due. This must be called in the thread that calls the coordinator."""
        name = result.instance.name
        if result.finished:
            del self._followed[name]
            self._thread.submit(self._paths[name].unlink, missing_ok=True)
            return
        followed = self._followed[name]
        followed.elapsed = result.seconds - followed.first_second
        interval = min(max(_SHARE_AT_RISK * result.seconds, _MIN_INTERVAL_SECONDS), _MAX_INTERVAL_SECONDS)
        is_free = (not self._writing or self._writing.done()) and time.monotonic() >= self._next_write_at
        if is_free and result.seconds >= followed.saved_second + interval:
            followed.saved_second = result.seconds
            self._save(followed)

    def close(self) -> None:
        """Writes a last checkpoint of each instance that was cut short, and waits for all writing to end."""
        for followed in self._followed.values():
            if followed.elapsed:
                self._save(followed)
        self._thread.shutdown()
        self._report_failure()

    def _save(self, followed: _Followed) -> None:
        self._report_failure()
        coordinator = followed.coordinator
        snapshot = coordinator.snapshot(followed.elapsed)
        self._writing = self._thread.submit(self._write, coordinator.instance, snapshot)

    def _write(self, instance: Instance, snapshot: Snapshot) -> None:
        began_at, processor_seconds_before = time.monotonic(), time.thread_time()
        write_checkpoint(self._paths[instance.name], instance, snapshot)
        self._next_write_at = began_at + (time.thread_time() - processor_seconds_before) / _MAX_WRITING_SHARE

    def _report_failure(self) -> None:
        """Warns once if a write has failed. The search is worth more than its checkpoints, so it goes on."""
        error = self._writing.exception() if self._writing else None
        if error and not self._has_warned:
            self._has_warned = True
            self._warn(f"Warning: a checkpoint could not be written: {printable(str(error))}")
