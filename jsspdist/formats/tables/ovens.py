"""Reads what goes into the ovens, and warns of what would keep their batches from being as meant."""

from collections import defaultdict

from jsspdist.formats.hints import Hints, shell_option
from jsspdist.formats.spelling.answers import is_blank
from jsspdist.formats.spelling.words import MENTIONS
from jsspdist.formats.tables.families import machines_with_setups
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.machine_table import MachineFacts
from jsspdist.formats.tables.routes import Routes
from jsspdist.formats.tables.times import Times
from jsspdist.model.draft import Draft
from jsspdist.model.draft_ovens import overload_message
from jsspdist.model.errors import quoted, some_of


def read_ovens(draft: Draft, routes: Routes, times: Times, facts: MachineFacts, hints: Hints) -> None:
    """Fills in the batch capacities, loads and families. Call it after any setups have been read."""
    table = routes.table
    capacities = facts.by_member(facts.batch_capacity)
    draft.batch_capacity = {name: capacities[name] for name in draft.machine_names if name in capacities}
    if not draft.batch_capacity:
        table.drop_role("batch_load")
        return
    draft.batch_load = routes.by_operation(
        "batch_load", lambda cell: None if is_blank(cell) else times.read_non_negative(cell)
    )
    machines_of_operation = defaultdict(list)
    for operation, machine in zip(draft.option_operation().tolist(), draft.machine, strict=True):
        machines_of_operation[operation].append(draft.machine_names[machine])
    if "family" in table:
        draft.family = routes.by_operation("family", as_name)
    elif draft.family:
        # Each job is a family of its own for the setups, which must not keep jobs apart in the other ovens.
        with_setups = machines_with_setups(draft)
        families = zip(draft.family, machines_of_operation.values(), strict=True)
        draft.family = [None if with_setups.isdisjoint(names) else family for family, names in families]
    _expect_room(draft, routes, machines_of_operation, hints)
    _warn_of_lots(draft, routes, machines_of_operation, hints)
    _warn_of_lone_operators(draft, hints)
    _warn_of_unused_columns(table, hints)


def _expect_room(
    draft: Draft, routes: Routes, machines_of_operation: dict[int, list[str]], hints: Hints
) -> None:
    """Refuses an operation that is too large for all its ovens, and notes any other that is for some."""
    table, capacity = routes.table, draft.batch_capacity
    restricted = []
    for operation, rows in enumerate(routes.rows_of_operation):
        load = draft.batch_load[operation] if draft.batch_load else None
        load = 1 if load is None else load
        machines = machines_of_operation[operation]
        too_small = [name for name in machines if name in capacity and load > capacity[name]]
        if len(too_small) == len(machines):
            largest = max(too_small, key=capacity.__getitem__)
            column = table.column("batch_load") if "batch_load" in table else None
            raise table.error(rows[0], overload_message(load, largest, capacity[largest]), column)
        if too_small:
            restricted.append(table.place(rows[0]))
    if restricted:
        hints.note(f"{some_of(restricted)}: the load is too large for some of the ovens, so it takes another")


def _warn_of_lots(
    draft: Draft, routes: Routes, machines_of_operation: dict[int, list[str]], hints: Hints
) -> None:
    """Warns of transfer lots into and out of ovens, which seldom take or give pieces a few at a time."""
    if not draft.transfer_lot:
        return
    is_in_oven = [
        not draft.batch_capacity.keys().isdisjoint(names) for names in machines_of_operation.values()
    ]
    senders = {
        before
        for after in range(len(is_in_oven))
        for before in routes.predecessors_of(after)
        if draft.transfer_lot[before] and (is_in_oven[before] or is_in_oven[after])
    }
    if places := [routes.table.place(routes.rows_of_operation[before][0]) for before in sorted(senders)]:
        hints.warn(
            f"{some_of(places)}: a transfer lot goes into or comes out of an oven while that runs; "
            "if the oven takes all the pieces at once, leave the lot empty there"
        )


def _warn_of_lone_operators(draft: Draft, hints: Hints) -> None:
    """Warns of an oven whose operations all need the same person, who serves only one at a time."""
    operators_of_oven = defaultdict(list)
    for machine, needs in zip(draft.machine, draft.needs, strict=False):
        if needs and needs.operators and draft.machine_names[machine] in draft.batch_capacity:
            operators_of_oven[draft.machine_names[machine]].append(frozenset(needs.operators))
    for oven, candidates in operators_of_oven.items():
        if len(candidates) > 1 and len(people := frozenset.union(*candidates)) == 1:
            hints.warn(
                f"{quoted(min(people))} serves one operation at a time, so those that need this operator in "
                f"{quoted(oven)} share no batch; make the loading a step of its own"
            )


def _warn_of_unused_columns(table: Table, hints: Hints) -> None:
    """Warns of columns that are harmless in other shops, but could say what fits into a batch."""
    assumptions = {
        "batch_load": "each operation has a load of 1",
        "family": "any operations may share a batch",
    }
    for role, assumption in assumptions.items():
        if role in table or table.is_set_by_user(role):
            continue
        for column in table.unused_columns():
            header = table.header[column] if column < len(table.header) else ""
            if table.heading_at(column).mentions(MENTIONS[f"{role}_in_ovens"]) and not hints.ignores(header):
                flags = shell_option("--column", f"{role}={header}"), shell_option("--ignore", header)
                hints.warn(
                    f"column {table.label_at(column)} is ignored, so {assumption}; say {' or '.join(flags)}"
                )
