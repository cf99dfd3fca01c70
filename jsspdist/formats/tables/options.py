"""Turns each operation's rows into its options: the machines that can do it, each with its duration there."""

from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from itertools import chain

from jsspdist.formats.hints import Hints, shell_option
from jsspdist.formats.tables.durations import Durations
from jsspdist.formats.tables.machine_table import MachineFacts
from jsspdist.formats.tables.needs import RowNeeds
from jsspdist.formats.tables.routes import Routes, number_names
from jsspdist.formats.tables.statuses import RUNNING
from jsspdist.formats.tables.times import precision_in, rounded_up
from jsspdist.model.crew import StatedNeeds
from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError, quoted, some_of
from jsspdist.model.quantities import MAX_OPERATIONS, Exact

MACHINE_DOWN = "on a machine that is down"  # The reason for which an alternative's row is left out.
CREW_ABSENT = "without its people or tools"  # The same, if they are absent or down.


def basic_draft(
    routes: Routes,
    row_times: Durations,
    needs: RowNeeds,
    statuses: dict[int, str],
    facts: MachineFacts,
    unit: str | None,
    hints: Hints,
) -> Draft:
    """A draft of just the jobs, their options, and what is running and what is outside.

    Where a row names a group of machines, each machine of the group that is not down becomes an alternative.
    """
    down = facts.all_members(facts.down)
    working = {
        names: list(
            dict.fromkeys(member for name in names for member in facts.members(name) if member not in down)
        )
        for names in set(routes.machines_of_row)
    }
    machines_of_row = list(map(working.__getitem__, routes.machines_of_row))
    if sum(map(len, machines_of_row)) > MAX_OPERATIONS:
        count = sum(map(len, machines_of_row))
        raise InputError(f"{count:,} operations and alternatives are over the limit of {MAX_OPERATIONS:,}")
    if down:
        _expect_working_machines(routes, machines_of_row)
    if needs.unserved:
        _expect_served(routes, machines_of_row, needs.unserved)
    running = _running_operations(routes, statuses, machines_of_row, hints) if statuses else []

    rows = list(chain.from_iterable(routes.rows_of_operation))
    option_machines = [name for row in rows for name in machines_of_row[row]]
    durations = [row_times.of_row[row] for row in rows for _ in machines_of_row[row]]
    # Machines are numbered in order of first use. But if the grid was converted from matrices or the like,
    # and all machine names are numbers, they keep their numerical order.
    if routes.table.grid.generated_columns and all(name.isdecimal() for name in set(option_machines)):
        machine_names, machine = number_names(option_machines, sort_key=lambda name: (len(name), name))
    else:
        machine_names, machine = number_names(option_machines)
    _warn_of_unused_machines(routes, facts, hints)
    outside = facts.all_members(facts.outside)
    draft = Draft(
        name="",
        job_sizes=routes.job_sizes,
        machine_names=machine_names,
        machine=machine,
        duration=_at_efficiency(durations, option_machines, facts, unit, hints),
        job_names=routes.job_names,
        running=running,
        outside=[name for name in machine_names if name in outside],
    )
    if needs.of_row:
        stated = [needs.of_row[row] for row in rows for _ in machines_of_row[row]]
        draft.needs = _needs_at_efficiency(stated, option_machines, facts, unit)
    if row_times.setups and "transfer_lot" in routes.table:
        setups = (row_times.setups[row] or 0 for row in rows for _ in machines_of_row[row])
        draft.included_setup = [
            setup or None for setup in map(_divider(facts, unit), setups, option_machines)
        ]
    if len(machine) > len(routes.rows_of_operation):
        draft.option_counts = [
            sum(len(machines_of_row[row]) for row in rows) for rows in routes.rows_of_operation
        ]
    return draft


def _expect_working_machines(routes: Routes, machines_of_row: list[list[str]]) -> None:
    """Refuses an operation whose machines are all down, and leaves out such a row of any other."""
    table = routes.table
    for rows in routes.rows_of_operation:
        if not any(machines_of_row[row] for row in rows):
            names = some_of([quoted(name) for row in rows for name in routes.machines_of_row[row]])
            cause = f"this operation can only be done on {names}, which is down"
            raise table.error(rows[0], f"{cause}; to plan it after the repair, state that as --downtime")
        table.left_out |= {row: MACHINE_DOWN for row in rows if not machines_of_row[row]}


def _expect_served(routes: Routes, machines_of_row: list[list[str]], unserved: dict[int, str]) -> None:
    """Refuses an operation for which too many are absent, and leaves out such a row of any other."""
    table = routes.table
    for rows in routes.rows_of_operation:
        lacking = [row for row in rows if row in unserved]
        for row in lacking:
            machines_of_row[row] = []
            table.left_out.setdefault(row, CREW_ABSENT)
        if not any(machines_of_row[row] for row in rows):
            advice = "to plan it for later, state the absence as --downtime"
            raise table.error(lacking[0], f"{unserved[lacking[0]]}; {advice}")


def _running_operations(
    routes: Routes, statuses: dict[int, str], machines_of_row: list[list[str]], hints: Hints
) -> list[int]:
    """The operations that go first on their machines. Each is left with one machine in `machines_of_row`.

    If no job has two different statuses, they may be those of whole jobs, and only first operations count.
    """
    table = routes.table
    jobs_and_statuses = {
        (job, statuses.get(rows[0]))
        for job, rows in zip(routes.job_of_operation, routes.rows_of_operation, strict=True)
    }
    may_be_of_jobs = len(jobs_and_statuses) == len(routes.job_names) and not routes.left_out
    running: dict[int, None] = {}
    running_by_machine = Counter[str]()
    too_early = []
    for operation, rows in enumerate(routes.rows_of_operation):
        running_rows = [row for row in rows if statuses.get(row) == RUNNING and machines_of_row[row]]
        predecessors = routes.predecessors_of(operation)
        if not running_rows or (may_be_of_jobs and predecessors):
            continue
        if operation in routes.awaited_jobs or not all(before in running for before in predecessors):
            too_early.append(table.place(running_rows[0]))
            continue
        running[operation] = None
        # A row does not say which machine of a group has the operation, so the first free one is taken.
        machine = min(machines_of_row[running_rows[0]], key=running_by_machine.__getitem__)
        running_by_machine[machine] += 1
        for row in rows:
            machines_of_row[row] = [machine] if row == running_rows[0] else []
    if too_early:
        role = next(role for role in ("status", "running", "completed") if role in table)
        flag = shell_option("--ignore", table.header_cell(role))
        hints.warn(
            f"{some_of(too_early)}: the operation is running, but what comes before it is not finished, "
            f"so it is planned after that; mark that as finished, or say {flag}"
        )
    return list(running)


def _at_efficiency(
    durations: list[Exact], machines: list[str], facts: MachineFacts, unit: str | None, hints: Hints
) -> list[Exact]:
    if not facts.efficiency:
        return durations
    hints.note(
        f"durations are divided by the efficiency, and rounded up to {precision_in(unit)} {unit or 'units'}"
    )
    return list(map(_divider(facts, unit), durations, machines))


def _needs_at_efficiency(
    needs: list[StatedNeeds], machines: list[str], facts: MachineFacts, unit: str | None
) -> list[StatedNeeds]:
    """The needs, with each operator time stretched as the duration on its machine is."""
    if not facts.efficiency:
        return needs
    divided = _divider(facts, unit)
    return [
        stated._replace(operator_time=stated.operator_time and divided(stated.operator_time, machine))
        for stated, machine in zip(needs, machines, strict=True)
    ]


def _divider(facts: MachineFacts, unit: str | None) -> Callable[[Exact, str], Exact]:
    """A function that divides a time by a machine's efficiency."""
    efficiency = facts.by_member(facts.efficiency)

    @cache
    def divided(duration: Exact, machine: str) -> Exact:
        return (
            rounded_up(Fraction(duration) / efficiency[machine], unit) if machine in efficiency else duration
        )

    return divided


def _warn_of_unused_machines(routes: Routes, facts: MachineFacts, hints: Hints) -> None:
    """Warns if a machine that no row names is down or the like, and another name differs only in spelling."""

    def spelling(name: str) -> str:
        return "".join(filter(str.isalnum, name.casefold()))

    named = {name for names in set(routes.machines_of_row) for name in names}
    named |= facts.all_members(named)
    by_spelling = {spelling(name): name for name in named}
    for name in sorted(
        {*facts.down, *facts.efficiency, *facts.outside, *facts.groups, *facts.batch_capacity} - named
    ):
        if other := by_spelling.get(spelling(name)):
            hints.warn(f"what is said of {quoted(name)} does not hold for {quoted(other)}; spell them alike")
