"""Workers as Ray actors, which stay up from one instance to the next."""

import contextlib
import itertools
import pickle
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import ray

from jsspdist.methods.contract.task import Task
from jsspdist.model.errors import RunError, printable
from jsspdist.model.instance import Instance
from jsspdist.runtime.backend import COMPILING, Backend, Done, Joined, Lost, Notice
from jsspdist.runtime.threads import available_cores
from jsspdist.runtime.warm_up import WarmUp
from jsspdist.version import build

_REPLACEMENTS = 3  # of one worker, without a finished task between
_ASK_AFTER = 3.0  # seconds of silence from a busy actor, before it is asked whether it lives
_GIVE_UP_AFTER = 15.0  # Ray takes much longer to notice a node that has lost power
_SLOW_WARM_UP = 8.0


def _actor_class() -> Any:
    class JsspdistWorker:
        """Defined in a function, so Ray ships it whole and it can answer on a node with any version."""

        def hello(self) -> tuple[str, str]:
            import socket

            try:
                from jsspdist.version import build
            except ImportError:
                return socket.gethostname(), "none"
            return socket.gethostname(), build()

        def call(self, name: str, *arguments: Any) -> Any:
            if not hasattr(self, "worker"):
                from jsspdist.runtime.actor import ActorWorker

                self.worker = ActorWorker()
            return getattr(self.worker, name)(*arguments)

    return ray.remote(JsspdistWorker).options(num_cpus=1, max_concurrency=2)


@dataclass
class _Actor:
    handle: Any
    deaths: int  # of those that it replaces
    node: str = "an unknown node"
    serial: int | None = None  # of the task that it is on
    heard_at: float = 0.0
    is_asked: bool = False
    is_up: bool = False


class RayBackend(Backend):
    name = "ray"
    worthwhile = 0.3

    def __init__(self, size: int | None, warm_ups: Sequence[WarmUp], is_private: bool) -> None:
        super().__init__()
        capacity = available_cores() if is_private else int(ray.cluster_resources().get("CPU", 0))
        self.size = size or max(capacity, 1)
        self.cores = max(1, min(self.size, capacity))
        if self.size > capacity:
            shortage = "so each runs more slowly" if is_private else "so the others join as nodes do"
            self.news.put(
                Notice(f"{self.size} workers were asked for and there are {capacity} cores, {shortage}.")
            )
        self._class, self._warm_ups = _actor_class(), pickle.dumps(warm_ups)
        self._instances: dict[int, Any] = {}
        self._actors: dict[int, _Actor] = {}
        self._numbers, self._serials = itertools.count(), itertools.count()
        self._lock, self._closed = threading.RLock(), threading.Event()
        self._refused: set[str] = set()
        self._warming_up_since: float | None = None
        for _ in range(self.size):
            self._create_actor(deaths=0)
        threading.Thread(target=self._watch, daemon=True).start()

    def _when_done(self, worker: int, reference: Any, then: Callable[[_Actor, Any], None]) -> None:
        def deliver(future: Any) -> None:
            with self._lock:
                if (actor := self._actors.get(worker)) is None:
                    return
                try:
                    answer = future.result()
                except ray.exceptions.RayTaskError as error:
                    self.news.put(RunError(f"worker {worker} on {actor.node} failed: {error.cause!r}"))
                except ray.exceptions.RayError:
                    self._lose(worker, "died")
                else:
                    actor.heard_at, actor.is_asked = time.monotonic(), False
                    then(actor, answer)

        reference.future().add_done_callback(deliver)

    def _create_actor(self, deaths: int) -> None:
        worker = next(self._numbers)

        def greet(actor: _Actor, answer: tuple[str, str]) -> None:
            actor.node, version = printable(answer[0]), printable(answer[1])
            if version != build():
                self._refuse(worker, version)
                return
            self._warming_up_since = self._warming_up_since or time.monotonic()
            self._when_done(worker, actor.handle.call.remote("warm_up", self._warm_ups), admit)

        def admit(actor: _Actor, _: None) -> None:
            actor.is_up, self._warming_up_since = True, float("inf")
            self.news.put(Joined(worker))

        with self._lock:
            self._actors[worker] = _Actor(self._class.remote(), deaths)
            self._when_done(worker, self._actors[worker].handle.hello.remote(), greet)

    def _refuse(self, worker: int, version: str) -> None:
        actor = self._actors.pop(worker)
        refusal = f"node {actor.node} is refused: its jsspdist is {version}, and this one is {build()}"
        if not self._actors:
            self.news.put(RunError(f"no worker is left; {refusal}"))
        elif actor.node not in self._refused:
            self.news.put(Notice(f"The {refusal}."))
        self._refused.add(actor.node)

    def _lose(self, worker: int, what_happened: str) -> None:
        actor = self._actors.pop(worker)
        if actor.is_up:
            self.news.put(Lost(worker, f"worker {worker} on {actor.node} {what_happened}"))
        # In a thread, because these calls wait when the cluster has gone.
        threading.Thread(target=self._replace, args=(actor,), daemon=True).start()

    def _replace(self, actor: _Actor) -> None:
        with contextlib.suppress(Exception):
            if actor.deaths < _REPLACEMENTS and not self._closed.is_set():
                self._create_actor(actor.deaths + 1)
            ray.kill(actor.handle)

    def _watch(self) -> None:
        while not self._closed.wait(0.5):
            now = time.monotonic()
            with self._lock:
                if now - (self._warming_up_since or now) > _SLOW_WARM_UP:
                    self._warming_up_since = float("inf")
                    self.news.put(Notice(COMPILING))
                for worker, actor in list(self._actors.items()):
                    silence = 0 if actor.serial is None else now - actor.heard_at
                    if silence > _GIVE_UP_AFTER and actor.is_asked:
                        self._lose(worker, "does not answer")
                    elif silence > _ASK_AFTER and not actor.is_asked:
                        actor.heard_at, actor.is_asked = now - _ASK_AFTER, True
                        self._when_done(worker, actor.handle.hello.remote(), lambda *_: None)

    def load(self, key: int, instance: Instance) -> None:
        try:
            self._instances[key] = ray.put(pickle.dumps(instance))
        except (ray.exceptions.RayError, OSError):
            raise RunError("the cluster has gone") from None

    def submit(self, worker: int, key: int, task: Task) -> None:
        def finish(actor: _Actor, outcome: bytes) -> None:
            actor.serial, actor.deaths = None, 0
            self.news.put(Done(worker, pickle.loads(outcome)))

        with self._lock:
            if actor := self._actors.get(worker):  # if not, the news of its loss is on the way
                actor.serial, actor.heard_at = next(self._serials), time.monotonic()
                message = actor.serial, key, [self._instances[key]], pickle.dumps(task)
                self._when_done(worker, actor.handle.call.remote("run", *message), finish)

    def cancel(self, worker: int) -> None:
        with self._lock:
            if (actor := self._actors.get(worker)) and actor.serial is not None:
                actor.handle.call.remote("cancel", actor.serial)

    def unload(self, key: int) -> None:
        del self._instances[key]

    def close(self) -> None:
        self._closed.set()
        with self._lock:
            actors, self._actors = list(self._actors.values()), {}

        def dismiss() -> None:
            for actor in actors:
                with contextlib.suppress(Exception):
                    ray.kill(actor.handle)

        dismissal = threading.Thread(target=dismiss, daemon=True)
        dismissal.start()
        dismissal.join(1 + len(actors) / 100)
