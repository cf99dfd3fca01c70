"""Turns Ctrl-C and SIGTERM into a request to stop the run."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def stop_on_signals(stop: threading.Event) -> Iterator[None]:
    """Makes Ctrl-C and SIGTERM set the event `stop`, for the length of a `with` block.

    No exception is raised, so a signal cannot leave any step of the run half done. Outside the main thread
    this does nothing, because Python lets only the main thread set signal handlers.
    """
    is_main_thread = threading.current_thread() is threading.main_thread()
    signals = (signal.SIGINT, signal.SIGTERM) if is_main_thread else ()
    earlier_handlers = {number: signal.signal(number, lambda *_: stop.set()) for number in signals}
    try:
        yield
    finally:
        for number, handler in earlier_handlers.items():
            signal.signal(number, handler or signal.SIG_DFL)
