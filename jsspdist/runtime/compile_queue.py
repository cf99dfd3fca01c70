"""The warm-ups whose kernels are not compiled yet, and who is compiling which."""

from collections.abc import Sequence
from typing import NamedTuple

from jsspdist.runtime.warm_up import WarmUp


class CompileProgress(NamedTuple):
    """How far the compiling has come, counted in warm-ups: one for each method and kind of shop."""

    done: int
    total: int
    methods: tuple[str, ...]  # The methods whose kernels are being compiled at present.


class CompileQueue:
    def __init__(self, warm_ups: Sequence[WarmUp] = ()) -> None:
        """`warm_ups` lists the most useful first."""
        self._waiting = list(warm_ups)
        self._total = len(warm_ups)
        self._running: dict[int, WarmUp] = {}

    @property
    def is_done(self) -> bool:
        return not self._waiting and not self._running

    @property
    def missing_methods(self) -> set[str]:
        """The methods that cannot run yet."""
        return {warm_up.method for warm_up in (*self._waiting, *self._running.values())}

    @property
    def progress(self) -> CompileProgress:
        done = self._total - len(self._waiting) - len(self._running)
        methods = dict.fromkeys(warm_up.method for warm_up in self._running.values())
        return CompileProgress(done, self._total, tuple(methods))

    def take(self, worker: int) -> WarmUp | None:
        """The next warm-up for a worker to compile, or None if all are done or under way."""
        if not self._waiting:
            return None
        self._running[worker] = self._waiting.pop(0)
        return self._running[worker]

    def finish(self, worker: int) -> None:
        del self._running[worker]
