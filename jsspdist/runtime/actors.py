"""Workers as Ray actors, which stay up from one instance to the next."""

import contextlib
import itertools
import math
import pickle
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import ray

from jsspdist.methods.contract.task import Fault, Outcome, Task
from jsspdist.methods.registry import METHODS
from jsspdist.model.errors import RunError, one_line
from jsspdist.model.instance import Instance
from jsspdist.runtime.actor_classes import actor_classes
from jsspdist.runtime.answers import Answers, reason_of
from jsspdist.runtime.backend import COMPILING, Backend, Done, Joined, Lost, Notice
from jsspdist.runtime.cpsat_actors import CpSatActor, CpSatActors
from jsspdist.runtime.threads import available_cores
from jsspdist.runtime.warm_up import WarmUp
from jsspdist.version import build

_REPLACEMENTS = 3  # of one worker, without a finished task between
_ASK_AFTER = 3.0  # seconds of silence from a busy actor, before it is asked whether it lives
_GIVE_UP_AFTER = 15.0  # Ray takes much longer to notice a node that has lost power
_SLOW_WARM_UP = 8.0
_GREETING = 30.0  # seconds for a cluster that was merely found to show that it can be used


@dataclass
class _Searcher:
    handle: Any
    deaths: int  # of those that it replaces
    host: str = "an unknown node"
    node: str = ""
    serial: int | None = None  # of the task that it is on
    stand_in: CpSatActor | None = None  # which does that task in its place
    heard_at: float = 0.0
    is_asked: bool = False
    is_up: bool = False

    @property
    def at_work(self) -> Any:
        return self.stand_in.handle if self.stand_in else self.handle


class RayBackend(Backend):
    name = "ray"
    worthwhile_seconds = 0.3

    def __init__(self, size: int | None, warm_ups: Sequence[WarmUp], is_private: bool) -> None:
        super().__init__()
        capacity = available_cores() if is_private else int(ray.cluster_resources().get("CPU", 0))
        self.size, self.is_on_this_machine = size or max(capacity, 1), is_private
        self.cores = max(1, min(self.size, capacity))
        self._free_cores = capacity if is_private else int(ray.available_resources().get("CPU", 0))
        self._announce_shortage(capacity)
        self._class, cpsat_class = actor_classes()
        self._cpsat, self._warm_ups = CpSatActors(cpsat_class), pickle.dumps(warm_ups)
        self._needs_cpsat = any(METHODS[warm_up.method].uses_cpsat for warm_up in warm_ups)
        self._instances: dict[int, Any] = {}
        self._searchers: dict[int, _Searcher] = {}
        self._numbers, self._serials = itertools.count(), itertools.count()
        self._lock, self._closed = threading.RLock(), threading.Event()
        self._answers = Answers(self._lock, lambda error: self.news.put(_gone(error)))
        self._told: dict[str, None] = {}  # why actors could not join
        self._replacing = 0
        self._has_answered = threading.Event()
        self._warming_up_since: float | None = None
        with self._lock:
            for _ in range(self.size):
                self._create(deaths=0)
        threading.Thread(target=self._watch, daemon=True).start()

    def obstacle(self) -> str | None:
        """Waits for the first actor, and says why there is none."""
        if not self._free_cores:
            return "it has no free core"
        if not self._has_answered.wait(_GREETING):
            return "it does not answer"
        return None if self._warming_up_since else next(iter(self._told))

    def _announce_shortage(self, capacity: int) -> None:
        if self.size > capacity:
            effect = (
                "so each runs more slowly" if self.is_on_this_machine else "so the others join as nodes do"
            )
            self.news.put(
                Notice(f"{self.size} workers were asked for and there are {capacity} cores, {effect}.")
            )
        if self._free_cores < min(self.size, capacity):
            busy = f"{capacity - self._free_cores} of the cluster's {capacity} cores are busy"
            self.news.put(Notice(f"{busy}; waiting for {'more' if self._free_cores else 'one'} to be free."))

    def _when_done(self, worker: int, reference: Any, then: Callable[[_Searcher, Any], None]) -> None:
        def deliver(answer: Any) -> None:
            if searcher := self._searchers.get(worker):
                searcher.heard_at, searcher.is_asked = time.monotonic(), False
                then(searcher, answer)

        self._answers.expect(reference, deliver, lambda error: self._fail(worker, error))

    def _create(self, deaths: int) -> None:
        def greet(searcher: _Searcher, answer: tuple[str, str, str]) -> None:
            searcher.host, searcher.node, version = map(one_line, answer)
            if version != build():
                self._refuse(worker, f"its jsspdist is {version}, and this one is {build()}")
                return
            self._warming_up_since = self._warming_up_since or time.monotonic()
            self._has_answered.set()
            self._when_done(worker, searcher.handle.call.remote("warm_up", self._warm_ups), admit)
            if self._needs_cpsat:  # the first is ready before any clock starts
                self._needs_cpsat = False
                self._cpsat.add(searcher.node).handle.call.remote("warm_up", pickle.dumps(()))

        def admit(searcher: _Searcher, _: None) -> None:
            searcher.is_up, self._warming_up_since = True, math.inf
            self.news.put(Joined(worker, searcher.node))

        worker, searcher = next(self._numbers), _Searcher(self._class.remote(), deaths)
        with self._lock:
            self._searchers[worker] = searcher
            self._when_done(worker, searcher.handle.hello.remote(), greet)

    def _fail(self, worker: int, error: Exception) -> None:
        if (searcher := self._searchers.get(worker)) is None:
            return
        if not isinstance(error, ray.exceptions.RayTaskError):
            self._lose(worker, f"died ({reason_of(error)})")
        elif searcher.is_up:
            self.news.put(RunError(f"worker {worker} on {searcher.host} failed: {reason_of(error)}"))
        else:
            self._refuse(worker, reason_of(error))

    def _refuse(self, worker: int, reason: str) -> None:
        self._tell(f"node {self._searchers.pop(worker).host} is refused: {reason}")

    def _tell(self, obstacle: str) -> None:
        """Once, however many actors meet it."""
        is_new, self._told[obstacle] = obstacle not in self._told, None
        if not self._searchers and not self._replacing:
            self._has_answered.set()
            self.news.put(RunError(f"no worker is left; {obstacle}"))
        elif is_new:
            self.news.put(Notice(f"The {obstacle}."))

    def _lose(self, worker: int, what_happened: str) -> None:
        searcher = self._searchers.pop(worker)
        is_replaced = searcher.deaths < _REPLACEMENTS
        self._replacing += is_replaced
        if searcher.stand_in:
            self._cpsat.remove(searcher.stand_in)
        if searcher.is_up:
            self.news.put(Lost(worker, f"worker {worker} on {searcher.host} {what_happened}"))
        else:
            self._tell(f"worker that was starting on {searcher.host} {what_happened}")
        # In a thread, because these calls wait when the cluster has gone.
        threading.Thread(target=self._replace, args=(searcher, is_replaced), daemon=True).start()

    def _replace(self, searcher: _Searcher, is_replaced: bool) -> None:
        with contextlib.suppress(Exception):
            if is_replaced and not self._closed.is_set():
                self._create(searcher.deaths + 1)
        with self._lock:
            self._replacing -= is_replaced
        _kill([searcher.handle, searcher.at_work])

    def _watch(self) -> None:
        while not self._closed.wait(0.5):
            now = time.monotonic()
            with self._lock, contextlib.suppress(ConnectionError):
                if now - (self._warming_up_since or now) > _SLOW_WARM_UP:
                    self._warming_up_since = math.inf
                    self.news.put(Notice(COMPILING))
                for worker, searcher in list(self._searchers.items()):
                    silence = 0 if searcher.serial is None else now - searcher.heard_at
                    if silence > _GIVE_UP_AFTER and searcher.is_asked:
                        self._lose(worker, "does not answer")
                    elif silence > _ASK_AFTER and not searcher.is_asked:
                        self._ask(searcher, now)

    def _ask(self, searcher: _Searcher, now: float) -> None:
        """A death is reported by the task itself."""

        def hear(_: object) -> None:
            searcher.heard_at, searcher.is_asked = time.monotonic(), False

        searcher.heard_at, searcher.is_asked = now - _ASK_AFTER, True
        self._answers.expect(searcher.at_work.hello.remote(), hear, lambda error: None)

    def load(self, key: int, instance: Instance) -> None:
        try:
            self._instances[key] = ray.put(pickle.dumps(instance))
        except (ray.exceptions.RayError, OSError) as error:
            raise _gone(error) from None

    def submit(self, worker: int, key: int, task: Task) -> None:
        with self._lock:
            if (searcher := self._searchers.get(worker)) is None:
                return  # the news of its loss is on the way
            searcher.serial, searcher.heard_at, searcher.is_asked = (
                next(self._serials),
                time.monotonic(),
                False,
            )
            message = "run", searcher.serial, key, [self._instances[key]], pickle.dumps(task)
            try:
                if METHODS[task.method].uses_cpsat:
                    searcher.stand_in = self._cpsat.lend(worker, searcher.node)
                self._answers.expect(
                    searcher.at_work.call.remote(*message),
                    lambda outcome: self._finish(worker, pickle.loads(outcome)),
                    lambda error: self._fail_task(worker, error),
                )
            except ConnectionError as error:
                raise _gone(error) from None

    def _finish(self, worker: int, outcome: Outcome) -> None:
        if searcher := self._searchers.get(worker):
            if searcher.stand_in:
                searcher.stand_in.is_busy = False
            searcher.serial, searcher.stand_in, searcher.deaths = None, None, 0
            self.news.put(Done(worker, outcome))

    def _fail_task(self, worker: int, error: Exception) -> None:
        searcher = self._searchers.get(worker)
        if not searcher or not searcher.stand_in or isinstance(error, ray.exceptions.RayTaskError):
            self._fail(worker, error)
            return
        self._cpsat.remove(searcher.stand_in)
        self._finish(
            worker, Outcome(fault=Fault(f"CP-SAT's actor on {searcher.host} died ({reason_of(error)})"))
        )

    def cancel(self, worker: int) -> None:
        with self._lock, contextlib.suppress(ConnectionError):
            if (searcher := self._searchers.get(worker)) and searcher.serial is not None:
                searcher.at_work.call.remote("cancel", searcher.serial)

    def unload(self, key: int) -> None:
        del self._instances[key]

    def close(self) -> None:
        self._closed.set()
        self._answers.close()
        with self._lock:
            handles = [actor.handle for actors in (self._searchers.values(), self._cpsat) for actor in actors]
            self._searchers = {}
        dismissal = threading.Thread(target=_kill, args=(handles,), daemon=True)
        dismissal.start()
        dismissal.join(1 + len(handles) / 100)


def _kill(handles: list[Any]) -> None:
    for handle in handles:
        with contextlib.suppress(Exception):
            ray.kill(handle)


def _gone(error: Exception) -> RunError:
    return RunError(f"the cluster has gone ({reason_of(error)})")
