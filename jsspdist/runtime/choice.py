"""Threads or Ray: opens the backend that the options ask for."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from jsspdist.model.errors import RunError
from jsspdist.options import Options
from jsspdist.runtime.backend import Backend
from jsspdist.runtime.cluster import cluster_on_this_machine, connection, named_cluster
from jsspdist.runtime.threads import ThreadBackend, available_cores
from jsspdist.runtime.warm_up import WarmUp


@contextmanager
def open_backend(
    options: Options, warm_ups: list[WarmUp], notice: Callable[[str], None]
) -> Iterator[Backend]:
    named = None if options.backend == "local" else named_cluster(options.address)
    found = None if options.backend == "local" or named else cluster_on_this_machine()
    with ExitStack() as stack:
        backend: Backend | None = None
        if named or options.backend == "ray":
            backend = stack.enter_context(_actors(named or found, options, warm_ups))
        elif found:
            try:  # it may be somebody else's
                backend = stack.enter_context(_actors(found, options, warm_ups, is_on_trial=True))
            except RunError as error:
                notice(f"The Ray cluster on this machine is not used: {error}")
        if backend is None:
            backend = ThreadBackend(options.workers, warm_ups)
            stack.callback(backend.close)
        yield backend


@contextmanager
def _actors(
    address: str | None, options: Options, warm_ups: list[WarmUp], is_on_trial: bool = False
) -> Iterator[Backend]:
    with connection(address, options.workers or available_cores()):
        from jsspdist.runtime.actors import RayBackend

        backend = RayBackend(options.workers, warm_ups, is_private=address is None)
        try:
            if is_on_trial and (obstacle := backend.obstacle()):
                raise RunError(obstacle)
            yield backend
        finally:
            backend.close()
