"""Threads or Ray: opens the backend that the options ask for."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from jsspdist.options import Options
from jsspdist.runtime.backend import Backend
from jsspdist.runtime.cluster import connection, find_cluster
from jsspdist.runtime.threads import ThreadBackend, available_cores
from jsspdist.runtime.warm_up import WarmUp


@contextmanager
def open_backend(options: Options, warm_ups: list[WarmUp]) -> Iterator[Backend]:
    address = None if options.backend == "local" else find_cluster(options.address)
    with ExitStack() as stack:
        backend: Backend
        if address or options.backend == "ray":
            stack.enter_context(connection(address, options.workers or available_cores()))
            from jsspdist.runtime.actors import RayBackend

            backend = RayBackend(options.workers, warm_ups, is_private=address is None)
        else:
            backend = ThreadBackend(options.workers, warm_ups)
        stack.callback(backend.close)
        yield backend
