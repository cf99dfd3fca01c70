"""The backend whose workers are Ray actors. The actors stay up from one instance to the next."""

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
from jsspdist.runtime.warm_up import WarmUp
from jsspdist.system.cores import available_cores
from jsspdist.version import build

# A worker is no longer replaced once this many replacements in a row have been lost before finishing a task.
_MAX_REPLACEMENTS = 3
# An actor that has a task and has been silent for this long is pinged, to see whether it is alive.
_PING_AFTER_SECONDS = 3.0
# An actor that has a task and has been silent for this long, despite a ping, counts as lost. Ray itself takes
# much longer to notice a node that has lost power.
_GIVE_UP_AFTER_SECONDS = 15.0
# If no actor has its kernels loaded after this long, the user is told that they are being compiled.
_SLOW_WARM_UP_SECONDS = 8.0
# How long to wait for a first actor on a cluster that was found running and that the user did not name.
_FIRST_ANSWER_TIMEOUT_SECONDS = 30.0
# The time between two checks for silent actors and slow warm-ups.
_WATCH_INTERVAL_SECONDS = 0.5
# Closing the backend waits for the killing of its actors for 1 + (their number / this) seconds.
_KILLS_PER_SECOND = 100


@dataclass
class _Searcher:
    """What the backend knows about the Ray actor of one worker."""

    handle: Any
    # The number of actors that were lost in a row before this one replaced them. A finished task resets it.
    earlier_deaths: int
    host: str = "an unknown node"
    # Ray's id for the computer that the actor runs on.
    node: str = ""
    # The serial number of the worker's present task, or None while the worker is idle.
    task_serial: int | None = None
    # The CP-SAT actor that is doing the worker's present task while the worker's own actor waits, if any.
    cpsat_actor: CpSatActor | None = None
    # The time on the monotonic clock from which the actor counts as silent.
    silent_since: float = 0.0
    has_unanswered_ping: bool = False
    # Whether the actor has loaded its kernels, and the main loop has been sent `Joined` for it.
    has_joined: bool = False

    @property
    def working_handle(self) -> Any:
        """The handle of the actor that does the worker's present task, which may be a CP-SAT actor."""
        return self.cpsat_actor.handle if self.cpsat_actor else self.handle

    def reset_silence(self) -> None:
        self.silent_since = time.monotonic()
        self.has_unanswered_ping = False


class RayBackend(Backend):
    """Runs tasks on Ray actors, and replaces actors that die or fall silent.

    A new actor first shows that it has the same source code of jsspdist, then loads its kernels, and only
    then joins the run. `size` is the number of workers, or None for one on each core. `is_private` says
    whether the cluster was started on this machine for this run alone.
    """

    name = "ray"
    worthwhile_seconds = 0.3

    def __init__(self, size: int | None, warm_ups: Sequence[WarmUp], is_private: bool) -> None:
        super().__init__()
        cluster_cores = available_cores() if is_private else int(ray.cluster_resources().get("CPU", 0))
        self.size = size or max(cluster_cores, 1)
        self.is_on_this_machine = is_private
        self.cores = max(1, min(self.size, cluster_cores))
        self._free_cores = cluster_cores if is_private else int(ray.available_resources().get("CPU", 0))
        self._announce_shortage(cluster_cores)
        classes = actor_classes()
        self._searcher_class = classes.searcher
        self._cpsat_actors = CpSatActors(classes.cpsat)
        self._warm_ups = list(warm_ups)
        self._needs_first_cpsat_actor = any(METHODS[warm_up.method].uses_cpsat for warm_up in warm_ups)
        # For each loaded instance's key, the reference to the pickled instance in Ray's object store.
        self._instance_references: dict[int, Any] = {}
        # For each worker's number, its actor. Actors that are still starting are included.
        self._searchers: dict[int, _Searcher] = {}
        self._worker_numbers = itertools.count()
        self._task_serials = itertools.count()
        # This lock guards what the backend knows about its actors. It is held while an answer is handled.
        self._lock = threading.RLock()
        self._closed = threading.Event()
        self._answers = Answers(self._lock, on_crash=lambda error: self.news.put(_cluster_gone(error)))
        # The different reasons why actors could not join, in the order in which they first came up.
        self._obstacles: list[str] = []
        # The number of lost actors whose replacements are still being created.
        self._pending_replacements = 0
        # This event is set once an actor with the right version of jsspdist has answered, or none is left.
        self._has_answered = threading.Event()
        # The time on the monotonic clock at which the first actor began to load its kernels, or None before
        # then. It is set to infinity once an actor has joined or the user has been told of the compilation.
        self._warming_up_since: float | None = None
        with self._lock:
            for _ in range(self.size):
                self._create_searcher(earlier_deaths=0)
        threading.Thread(target=self._watch, daemon=True).start()

    def obstacle(self) -> str | None:
        """Waits for the first actor to answer. Returns why the cluster cannot be used, or None if it can."""
        if not self._free_cores:
            return "it has no free core"
        if not self._has_answered.wait(_FIRST_ANSWER_TIMEOUT_SECONDS):
            return "it does not answer"
        return None if self._warming_up_since else self._obstacles[0]

    def _announce_shortage(self, cluster_cores: int) -> None:
        """Tells the user if the cluster has fewer cores, or fewer free cores, than the run has workers."""
        if self.size > cluster_cores:
            shortage = f"{self.size} workers were asked for and there are {cluster_cores} cores"
            effect = "each runs more slowly" if self.is_on_this_machine else "the others join as nodes do"
            self.news.put(Notice(f"{shortage}, so {effect}."))
        if self._free_cores < min(self.size, cluster_cores):
            busy = f"{cluster_cores - self._free_cores} of the cluster's {cluster_cores} cores are busy"
            self.news.put(Notice(f"{busy}; waiting for {'more' if self._free_cores else 'one'} to be free."))

    def _when_answered(self, worker: int, reference: Any, then: Callable[[_Searcher, Any], None]) -> None:
        """Passes the answer to the Ray call `reference` to `then` on arrival, unless the worker is gone."""

        def deliver(answer: Any) -> None:
            if searcher := self._searchers.get(worker):
                searcher.reset_silence()
                then(searcher, answer)

        self._answers.expect(reference, deliver, lambda error: self._on_call_error(worker, error))

    def _create_searcher(self, earlier_deaths: int) -> None:
        """Starts a new worker's actor, which joins once its version is checked and its kernels are loaded."""

        def check_and_warm_up(searcher: _Searcher, answer: tuple[str, str, str]) -> None:
            searcher.host, searcher.node, version = map(one_line, answer)
            if version != build():
                self._refuse(worker, f"its jsspdist is {version}, and this one is {build()}")
                return
            self._warming_up_since = self._warming_up_since or time.monotonic()
            self._has_answered.set()
            # Actors on one node share a cache. If each begins with another warm-up, they compile side by
            # side.
            first = worker % max(len(self._warm_ups), 1)
            warm_ups = pickle.dumps(self._warm_ups[first:] + self._warm_ups[:first])
            self._when_answered(worker, searcher.handle.call.remote("warm_up", warm_ups), join)
            if self._needs_first_cpsat_actor:
                # Start the first CP-SAT actor now, so that its start-up does not count against a time limit.
                # The empty warm-up makes it import jsspdist.
                self._needs_first_cpsat_actor = False
                self._cpsat_actors.add(searcher.node).handle.call.remote("warm_up", pickle.dumps(()))

        def join(searcher: _Searcher, _: None) -> None:
            searcher.has_joined = True
            self._warming_up_since = math.inf
            self.news.put(Joined(worker, searcher.node))

        worker = next(self._worker_numbers)
        searcher = _Searcher(self._searcher_class.remote(), earlier_deaths)
        with self._lock:
            self._searchers[worker] = searcher
            self._when_answered(worker, searcher.handle.hello.remote(), check_and_warm_up)

    def _on_call_error(self, worker: int, error: Exception) -> None:
        """Handles a failed call to a worker's actor.

        If the actor died, the worker is lost. If jsspdist raised an exception in the actor, that ends the
        run, unless the actor was still starting: then only that actor is refused.
        """
        if (searcher := self._searchers.get(worker)) is None:
            return
        if not isinstance(error, ray.exceptions.RayTaskError):
            self._lose(worker, f"died ({reason_of(error)})")
        elif searcher.has_joined:
            self.news.put(RunError(f"worker {worker} on {searcher.host} failed: {reason_of(error)}"))
        else:
            self._refuse(worker, reason_of(error))

    def _refuse(self, worker: int, reason: str) -> None:
        """Drops a starting actor whose computer cannot run this version of jsspdist, without replacing it."""
        searcher = self._searchers.pop(worker)
        self._report_obstacle(f"node {searcher.host} is refused: {reason}")

    def _report_obstacle(self, obstacle: str) -> None:
        """Tells the user why an actor could not join, once for each reason.

        If no actor is left, this ends the run.
        """
        is_new = obstacle not in self._obstacles
        if is_new:
            self._obstacles.append(obstacle)
        if not self._searchers and not self._pending_replacements:
            self._has_answered.set()
            self.news.put(RunError(f"no worker is left; {obstacle}"))
        elif is_new:
            self.news.put(Notice(f"The {obstacle}."))

    def _lose(self, worker: int, what_happened: str) -> None:
        """Reports a worker whose actor died or fell silent, and replaces it, up to `_MAX_REPLACEMENTS`."""
        searcher = self._searchers.pop(worker)
        is_replaced = searcher.earlier_deaths < _MAX_REPLACEMENTS
        if is_replaced:
            self._pending_replacements += 1
        if searcher.cpsat_actor:
            self._cpsat_actors.remove(searcher.cpsat_actor)
        if searcher.has_joined:
            self.news.put(Lost(worker, f"worker {worker} on {searcher.host} {what_happened}"))
        else:
            self._report_obstacle(f"worker that was starting on {searcher.host} {what_happened}")
        # Creating and killing actors blocks if the cluster has gone, so it is done in a separate thread.
        threading.Thread(target=self._replace_and_kill, args=(searcher, is_replaced), daemon=True).start()

    def _replace_and_kill(self, searcher: _Searcher, is_replaced: bool) -> None:
        """Starts a new worker if `is_replaced`. Kills the lost worker's actor and any CP-SAT actor it had."""
        with contextlib.suppress(Exception):
            if is_replaced and not self._closed.is_set():
                self._create_searcher(searcher.earlier_deaths + 1)
        with self._lock:
            if is_replaced:
                self._pending_replacements -= 1
        _kill([searcher.handle, searcher.working_handle])

    def _watch(self) -> None:
        """Until the backend is closed, keeps looking for a slow warm-up and for actors that are silent."""
        while not self._closed.wait(_WATCH_INTERVAL_SECONDS):
            now = time.monotonic()
            with self._lock, contextlib.suppress(ConnectionError):
                if self._warming_up_since and now - self._warming_up_since > _SLOW_WARM_UP_SECONDS:
                    self._warming_up_since = math.inf
                    self.news.put(Notice(COMPILING))
                for worker, searcher in list(self._searchers.items()):
                    if searcher.task_serial is None:
                        continue
                    silent_seconds = now - searcher.silent_since
                    if silent_seconds > _GIVE_UP_AFTER_SECONDS and searcher.has_unanswered_ping:
                        self._lose(worker, "does not answer")
                    elif silent_seconds > _PING_AFTER_SECONDS and not searcher.has_unanswered_ping:
                        self._ping(searcher, now)

    def _ping(self, searcher: _Searcher, now: float) -> None:
        """Asks the actor that is doing a worker's task for a sign of life."""
        # However late the ping is sent, the actor gets the full time to answer it.
        searcher.silent_since = now - _PING_AFTER_SECONDS
        searcher.has_unanswered_ping = True
        self._answers.expect(
            searcher.working_handle.hello.remote(),
            on_answer=lambda _: searcher.reset_silence(),
            # If the actor has died, the call that runs its task fails too, and that failure is reported.
            on_error=lambda error: None,
        )

    def load(self, key: int, instance: Instance) -> None:
        try:
            self._instance_references[key] = ray.put(pickle.dumps(instance))
        except (ray.exceptions.RayError, OSError) as error:
            raise _cluster_gone(error) from None

    def submit(self, worker: int, key: int, task: Task) -> None:
        with self._lock:
            if (searcher := self._searchers.get(worker)) is None:
                return  # The worker is lost. The loop will soon hear of that, and give the task to another.
            searcher.task_serial = next(self._task_serials)
            searcher.reset_silence()
            arguments = searcher.task_serial, key, [self._instance_references[key]], pickle.dumps(task)
            try:
                if METHODS[task.method].uses_cpsat:
                    searcher.cpsat_actor = self._cpsat_actors.lend(worker, searcher.node)
                self._answers.expect(
                    searcher.working_handle.call.remote("run", *arguments),
                    on_answer=lambda outcome: self._finish_task(worker, pickle.loads(outcome)),
                    on_error=lambda error: self._on_task_error(worker, error),
                )
            except ConnectionError as error:
                raise _cluster_gone(error) from None

    def _finish_task(self, worker: int, outcome: Outcome) -> None:
        if searcher := self._searchers.get(worker):
            if searcher.cpsat_actor:
                searcher.cpsat_actor.is_busy = False
            searcher.task_serial = None
            searcher.cpsat_actor = None
            searcher.earlier_deaths = 0
            self.news.put(Done(worker, outcome))

    def _on_task_error(self, worker: int, error: Exception) -> None:
        """Handles a failed task. If only a CP-SAT actor died, the worker stays and reports a `Fault`."""
        searcher = self._searchers.get(worker)
        if not searcher or not searcher.cpsat_actor or isinstance(error, ray.exceptions.RayTaskError):
            self._on_call_error(worker, error)
            return
        self._cpsat_actors.remove(searcher.cpsat_actor)
        fault = Fault(f"CP-SAT's actor on {searcher.host} died ({reason_of(error)})")
        self._finish_task(worker, Outcome(fault=fault))

    def cancel(self, worker: int) -> None:
        with self._lock, contextlib.suppress(ConnectionError):
            if (searcher := self._searchers.get(worker)) and searcher.task_serial is not None:
                searcher.working_handle.call.remote("cancel", searcher.task_serial)

    def unload(self, key: int) -> None:
        del self._instance_references[key]

    def close(self) -> None:
        self._closed.set()
        self._answers.close()
        with self._lock:
            handles = [searcher.handle for searcher in self._searchers.values()]
            handles += [actor.handle for actor in self._cpsat_actors]
            self._searchers = {}
        # Killing an actor blocks if the cluster has gone, so it is done in a thread that can be left behind.
        killer = threading.Thread(target=_kill, args=(handles,), daemon=True)
        killer.start()
        killer.join(timeout=1 + len(handles) / _KILLS_PER_SECOND)


def this_node() -> str:
    """Ray's id for the node through which this process is connected."""
    return ray.get_runtime_context().get_node_id()


def _kill(handles: list[Any]) -> None:
    for handle in handles:
        with contextlib.suppress(Exception):
            ray.kill(handle)


def _cluster_gone(error: Exception) -> RunError:
    return RunError(f"the cluster has gone ({reason_of(error)})")
