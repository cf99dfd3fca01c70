"""How a run speaks to its caller."""

from jsspdist.model.result import Result


class Observer:
    """Is told how a run goes, in the thread that started it."""

    def notice(self, text: str) -> None:
        pass

    def begin(self, backend: str, workers: int) -> None:
        pass

    def update(self, result: Result, seconds_left: float) -> None:
        pass


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM ended the run. What it had found is stored, and is in `results`."""

    def __init__(self, results: list[Result]) -> None:
        super().__init__()
        self.results = results
