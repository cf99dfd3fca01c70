"""The coordinator's side of a member whose workers share one piece of work."""

from abc import ABC, abstractmethod
from typing import Any

from jsspdist.coordinator.incumbent import Incumbent
from jsspdist.methods.contract.task import Outcome, Task


class Team(ABC):
    """Divides one member's work among its tasks, and puts their results together.

    A task whose worker is lost is repeated by another worker, so each task that is briefed is also gathered,
    unless the run ends first. `elapsed` is always the seconds since the run began.
    """

    @property
    def is_urgent(self) -> bool:
        """Whether the team's next task must go before any other member's, because workers wait for it."""
        return False

    def has_work(self, incumbent: Incumbent) -> bool:
        """Whether the team could use another worker now. If not, other members get its turn."""
        return True

    def must_wait(self, elapsed: float) -> bool:
        """Whether a worker should stay idle when it is the team's turn, since there will soon be work."""
        return False

    @abstractmethod
    def brief(self, task: Task, incumbent: Incumbent, idle_slots: int, elapsed: float) -> Task:
        """Adds to a new task its part of the team's work. `idle_slots` counts the task's own slot too."""

    @abstractmethod
    def gather(self, task: Task, outcome: Outcome, elapsed: float) -> int:
        """Takes in a task's outcome. Returns the lower bound that the team has proved with it, or 0."""

    @abstractmethod
    def state(self) -> Any:
        """What `restore` needs to go on from here in another run, if the tasks under way never report.

        The state may consist of numbers, text, arrays, and lists, named tuples and dataclasses of those. No
        task may change any of it later.
        """

    @abstractmethod
    def restore(self, state: Any) -> None:
        """Goes on from an earlier run's `state`. This is called before the first task."""
