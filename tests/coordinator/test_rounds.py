"""How the coordinator hands out the parts of a round and gathers their improved_sections."""

import numpy as np

from jsspdist.coordinator.budget import TimeBudget
from jsspdist.coordinator.coordinator import Coordinator
from jsspdist.coordinator.incumbent import Incumbent
from jsspdist.coordinator.portfolio import Portfolio
from jsspdist.methods.contract.task import ImprovedSection, Outcome
from tests.support.harness import run_task
from tests.support.shops import LARGE_SHOP


def team_of_three():
    """A coordinator of `windows` on three cores, and the three tasks of its first round."""
    coordinator = Coordinator(Portfolio(LARGE_SHOP, "windows", {}), TimeBudget(3, 100), 0, Incumbent())
    opening, *_ = (coordinator.next_task(slot, 0) for slot in range(3))
    coordinator.report(opening, run_task(LARGE_SHOP, "opening"), 0)
    return coordinator, [coordinator.next_task(slot, 0) for slot in range(3)]


def outcome_of(task):
    """A made-up outcome with one empty piece."""
    return Outcome(base="the schedule", improved_sections=[ImprovedSection(0, task.part, np.zeros(0))])


def test_a_round_waits_for_all_its_parts_and_hands_their_pieces_on():
    coordinator, tasks = team_of_three()
    assert [task.part for task in tasks] == [0, 1, 2]
    for task in tasks[:2]:
        coordinator.report(task, outcome_of(task), 0.1)
        assert coordinator.next_task(task.slot, 0.1) is None
    coordinator.report(tasks[2], outcome_of(tasks[2]), 0.1)
    following = coordinator.next_task(0, 0.1).round
    assert (following.parts, following.base, len(following.improved_sections)) == (3, "the schedule", 3)


def test_a_round_goes_on_without_a_straggler_and_ignores_its_late_piece():
    coordinator, (straggler, *others) = team_of_three()
    for task in others:
        coordinator.report(task, outcome_of(task), 0.1)
    tasks = [coordinator.next_task(task.slot, 2) for task in others]
    assert [task.round.parts for task in tasks] == [2, 2]
    for task in (straggler, *tasks):
        coordinator.report(task, outcome_of(task), 2.1)
    assert len(coordinator.next_task(0, 2.1).round.improved_sections) == 2
