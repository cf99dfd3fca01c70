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
        self._waiting = dict(enumerate(warm_ups))  # The key is a warm-up's place in the list.
        self._place_of: dict[int, int] = {}  # The place of the warm-up that each worker took last.
        self._total = len(warm_ups)
        self._running: dict[int, WarmUp] = {}

    @property
    def is_done(self) -> bool:
        return not self._waiting and not self._running

    @property
    def missing_methods(self) -> set[str]:
        """The methods that cannot run yet."""
        return {warm_up.method for warm_up in (*self._waiting.values(), *self._running.values())}

    @property
    def progress(self) -> CompileProgress:
        done = self._total - len(self._waiting) - len(self._running)
        methods = dict.fromkeys(warm_up.method for warm_up in self._running.values())
        return CompileProgress(done, self._total, tuple(methods))

    def take(self, worker: int) -> WarmUp | None:
        """The next warm-up for a worker to compile, or None if all are done or under way."""
        return self._start(worker, min(self._waiting)) if self._waiting else None

    def take_apart_from_others(self, worker: int) -> WarmUp | None:
        """Like `take`, but keeps the workers apart, for when no warm-up is more urgent than another.

        Warm-ups that are near each other in the list share kernels, so one worker would wait for the other.
        """
        if not self._waiting:
            return None
        # Each worker goes on from where it was. A worker that has no such place starts in the middle.
        next_place = self._place_of.get(worker, -1) + 1
        if next_place not in self._waiting:
            places = list(self._waiting)
            next_place = places[len(places) // 2 if self._running else 0]
        return self._start(worker, next_place)

    def _start(self, worker: int, place: int) -> WarmUp:
        self._place_of[worker] = place
        self._running[worker] = self._waiting.pop(place)
        return self._running[worker]

    def finish(self, worker: int) -> None:
        del self._running[worker]
