"""What follows for the operations that have begun when the shop changes under them."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from jsspdist.model.checker import DEADLINE, LAST_LOT, Violation, check
from jsspdist.model.crew import members_of
from jsspdist.model.draft import Draft
from jsspdist.model.errors import printable, some_of
from jsspdist.model.features import NOT_YET
from jsspdist.model.instance import Instance
from jsspdist.model.joint_calendars import joint_calendar
from jsspdist.model.quantities import as_list, exact
from jsspdist.model.schedule import Schedule


def schedule_of_begun(instance: Instance) -> Schedule:
    """A schedule in which the operations that have begun have their times. All others merely start later."""
    assert instance.progress
    started = instance.progress.started
    later = np.maximum(instance.earliest, started.max() + 1)
    return Schedule(instance, np.where(started == NOT_YET, later, started))


def violations_of_begun(instance: Instance) -> list[Violation]:
    """The rules that the operations that have begun break, whatever is done with the rest."""
    if not instance.progress:
        return []
    started = instance.progress.started
    # A deadline that has been missed already is left to the search, which proves the instance infeasible.
    return [
        violation
        for violation in check(instance, schedule_of_begun(instance))
        if violation.kind != DEADLINE and started[violation.operation] != NOT_YET
    ]


def with_waits_for_pieces(instance: Instance) -> Instance:
    """The instance in which each operation under way that would run out of pieces stops, and goes on later.

    That happens if its predecessor has a transfer lot and is held up, as by a breakdown. The rest of such an
    operation counts as running, and so does the rest of those that it supplies.
    """
    if not instance.lots or not instance.progress:
        return instance
    is_under_way = np.isin(np.arange(instance.num_operations), instance.begun) & ~instance.may_be_in_batch
    is_under_way &= schedule_of_begun(instance).end_ticks > instance.progress.now
    starved = [each.operation for each in violations_of_begun(instance) if each.kind == LAST_LOT]
    stops = np.isin(np.arange(instance.num_operations), np.array(starved, np.int64))
    for before, after in instance.lot_arcs.pairs.T.tolist():
        stops[after] |= stops[before]
    stops &= is_under_way
    if not (stopped := np.flatnonzero(stops).tolist()):
        return instance
    draft = instance.to_draft()
    draft.duration = list(as_list(draft.duration))
    for operation in stopped:
        _keep_what_remains(draft, instance, operation)
    draft.started = {operation: start for operation, start in draft.started.items() if not stops[operation]}
    draft.running = {*draft.running, *stopped}
    names = some_of(list(map(instance.describe_operation, stopped)))
    warning = f"{printable(instance.name)}: {names} would run out of pieces, so what remains is planned anew"
    draft.caveats = replace(draft.caveats, warnings=(*draft.caveats.warnings, warning))
    return Instance.from_draft(draft)


def _keep_what_remains(draft: Draft, instance: Instance, operation: int) -> None:
    """Takes the work that is surely done off an operation's duration, setup, quantity and operator time."""
    durations, setups, quantities, needs = draft.duration, draft.included_setup, draft.quantity, draft.needs
    assert isinstance(durations, list) and isinstance(setups, list) and isinstance(quantities, list)
    option = instance.options.offsets[operation]
    done = _ticks_done(instance, operation) * instance.tick
    duration, setup = Fraction(durations[option]), Fraction(setups[option] or 0)
    setup_left = max(setup - done, Fraction(0))
    durations[option], setups[option] = exact(duration - done), exact(setup_left)
    if quantities[operation] is not None and duration > setup:
        share_left = (duration - done - setup_left) / (duration - setup)
        quantities[operation] = exact(Fraction(quantities[operation]) * share_left)
    if isinstance(needs, list) and needs[option] and (time := needs[option].operator_time):
        needs[option] = needs[option]._replace(operator_time=exact(max(Fraction(time) - done, Fraction(0))))


def _ticks_done(instance: Instance, operation: int) -> int:
    """For how long an operation's machine and its whole team have worked between its start and now."""
    assert instance.progress
    now = instance.progress.now
    times = np.array([min(instance.earliest[operation], now), now])
    if calendars := instance.calendars:
        indices = {int(calendars.of_machine[instance.machine[operation]])}
        if crew := instance.crew:
            team = crew.first_teams[crew.requirement[instance.options.offsets[operation]]]
            indices.update(calendars.of_crew[members_of(team)].tolist())
        times = joint_calendar(calendars, indices).working_time(times)
    return int(times[1] - times[0])
