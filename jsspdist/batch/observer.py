"""How a run tells its caller about its progress, and about being interrupted."""

from typing import TYPE_CHECKING

from jsspdist.model.result import Result

if TYPE_CHECKING:  # Importing the runtime loads numba, which `import jsspdist` must not wait for.
    from jsspdist.runtime.compile_queue import CompileProgress


class Observer:
    """Receives a run's progress, in the thread that started the run. This base class ignores all of it."""

    def notice(self, text: str) -> None:
        """Receives a message for the user, such as a warning or the report of a lost worker."""

    def begin(self, backend: str, workers: int) -> None:
        """Receives the backend's name and its number of workers, once, before any instance is begun."""

    def compiling(self, progress: "CompileProgress") -> None:
        """Receives how far the compiling of kernels has come, if there are any to compile."""

    def update(self, result: Result, seconds_left: float) -> None:
        """Receives an instance's result so far: after each better schedule, and a few times a second."""


class Interrupted(KeyboardInterrupt):
    """Raised when Ctrl-C or SIGTERM has ended a run.

    `results` holds what the run had found. If the run has a folder, the results are stored there too.
    """

    def __init__(self, results: list[Result]) -> None:
        super().__init__()
        self.results = results
