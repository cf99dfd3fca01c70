"""Reads a table with a row for each operation, or for each alternative machine of one, into a `Draft`.

Two laws hold. No work vanishes: each row becomes an operation or an alternative, or is left out for a reason
that is counted. And nothing is left out unseen: every column without a role is named.
"""

from collections import Counter
from dataclasses import replace
from functools import cache

from jsspdist.formats.hints import Hints, is_called, shell_option
from jsspdist.formats.spelling.answers import yes_or_no
from jsspdist.formats.tables.calendar_owners import ShopNames
from jsspdist.formats.tables.companions import Companions
from jsspdist.formats.tables.crew_cells import NamesInUse, possible_names
from jsspdist.formats.tables.dates_and_costs import read_dates_and_costs
from jsspdist.formats.tables.durations import read_durations
from jsspdist.formats.tables.families import read_families
from jsspdist.formats.tables.grids import Grid
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.lots import read_transfer_lots
from jsspdist.formats.tables.machine_lists import names_in_use
from jsspdist.formats.tables.machine_table import read_machine_columns
from jsspdist.formats.tables.needs import read_needs
from jsspdist.formats.tables.operator_times import with_operator_times
from jsspdist.formats.tables.options import basic_draft
from jsspdist.formats.tables.orders import join_orders
from jsspdist.formats.tables.ovens import read_ovens
from jsspdist.formats.tables.resource_table import Resources
from jsspdist.formats.tables.roles import CREW_ROLES, JOB_ROLES, OPERATIONS
from jsspdist.formats.tables.routes import Routes, number_names
from jsspdist.formats.tables.row_kinds import MORE_MACHINES, drop_units_and_totals, unnest
from jsspdist.formats.tables.row_machines import read_row_machines
from jsspdist.formats.tables.statuses import CANCELLED, FINISHED, read_statuses
from jsspdist.formats.tables.suspects import report_columns, warn_of_lookalikes
from jsspdist.formats.tables.times import Times
from jsspdist.model.caveats import Caveats
from jsspdist.model.crew import StatedNeeds
from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError
from jsspdist.model.stated_needs import with_equal_operators

# The kinds of row that take an `s` if there are several. The others, such as "finished", are no nouns.
_NOUNS = ("row", "operation", "alternative", "total", "repeated header")


def read_table(grid: Grid, hints: Hints, companions: Companions) -> Draft:
    """Reads a table of operations, with the orders, setups, machines and hours that `companions` holds."""
    table, hints = _table_of_operations(grid, hints, companions)
    jobs = _, job_of_row = number_names(table.values("job", as_name))
    statuses = read_statuses(table, job_of_row, hints)
    times = Times(table, hints)
    clock = hints.clock(times.unit)
    facts, roster = companions.resources(lambda: _names_in_use(table))
    facts |= read_machine_columns(table, hints)
    needs = read_needs(table, roster, hints)
    crew = {
        *roster.all_names(),
        *possible_names(table, table.columns_of("operator") + table.columns_of("tool")),
    }

    @cache
    def named_in_calendars() -> set[str]:
        machine_names = set(map(as_name, table.cells("machine"))) - {""}
        return set(companions.hours(machine_names, crew, clock).machines())

    machines = read_row_machines(table, facts, named_in_calendars, hints)
    facts.outside |= machines.outside_names
    durations = read_durations(table, times, job_of_row, statuses, machines.outside_rows, hints)
    routes = Routes(table, jobs, machines.of_row, needs, times.read_number, hints)
    needs = with_operator_times(needs, routes, times, durations, hints)

    draft = basic_draft(routes, durations, needs, statuses, facts, times.unit, hints)
    draft.clock = clock
    draft.caveats = _account(routes, durations.remainders)
    _read_operation_columns(draft, routes, times, hints)
    read_dates_and_costs(draft, routes, times, hints)
    read_transfer_lots(draft, routes, times, durations, hints)
    known_machines = facts.all_members(
        {*facts.down, *(name for names in set(machines.of_row) for name in names)}
    )
    if setups := companions.setups:
        read_families(draft, routes, setups, times.unit, facts, known_machines, hints)
    read_ovens(draft, routes, times, facts, hints)
    if not setups and not draft.batch_capacity:
        table.drop_role("family")

    warn_of_lookalikes("jobs", routes.job_names, hints)
    warn_of_lookalikes("machines", draft.machine_names, hints)
    if not any(draft.duration):
        hints.warn("all durations are 0; if they are formulas, recalculate and save the workbook")
    report_columns(table, hints, routes.routes_from_row_order() if table.unused_columns() else ())
    hints.explain("unit of time", times.unit or "not stated; results are in the durations' own")
    if hints.operators is not None:
        draft = _with_equal_operators(draft, hints.operators, table)
    companions.add_hours(draft, Resources(facts, roster), ShopNames(known_machines, crew), hints)
    if draft.needs and draft.hours:
        draft.place_of = lambda operation: table.grid.place(
            table.rows[routes.rows_of_operation[operation][0]]
        )
    return draft


def _names_in_use(table: Table) -> NamesInUse:
    operators, tools = (possible_names(table, table.columns_of(role)) for role in ("operator", "tool"))
    return NamesInUse(names_in_use(table), operators, tools)


def _with_equal_operators(draft: Draft, count: int, table: Table) -> Draft:
    """The draft with the operators of --operators. Columns such as `Crew size` may have called on them."""
    if "operator" in table:
        flag = shell_option("--ignore", table.header_cell("operator"))
        raise InputError(
            f"{table.label('operator')} names the operators; leave out --operators, or say {flag}"
        )
    if "crew_size" not in table and "operator_time" not in table:
        return with_equal_operators(draft, count)
    outside = set(draft.outside)
    draft.needs = [
        StatedNeeds(tools=needs.tools) if needs and draft.machine_names[machine] in outside else needs
        for needs, machine in zip(draft.needs, draft.machine, strict=True)
    ]
    return draft


def _table_of_operations(grid: Grid, hints: Hints, companions: Companions) -> tuple[Table, Hints]:
    """Returns the grid as a table in which every row of data has its job, and the hints that apply to it."""
    if orders := companions.orders:
        grid = join_orders(grid, orders, hints)
    hints = _adapt_column_flags(grid, hints)
    table = Table(grid, OPERATIONS, hints)
    drop_units_and_totals(table, hints)
    if not table.rows:
        raise InputError("the table has a header and no operations")
    unnest(table, hints)
    return table, hints


def _adapt_column_flags(grid: Grid, hints: Hints) -> Hints:
    """A copy of the hints in which the user's `--column` flags are adapted to this grid."""
    columns = dict(hints.columns)
    if grid.generated_columns:
        # A grid that was converted from matrices or the like has generated headers, except for columns about
        # whole jobs, such as due dates. So only the flags for those columns still apply.
        user_headers = grid.rows[0][grid.generated_columns :]
        columns = {
            role: name
            for role, name in columns.items()
            if role in (*JOB_ROLES, *CREW_ROLES)
            and (not name or any(is_called(header, name) for header in user_headers))
        }
    # A join has settled which column names the orders.
    columns = {role: name for role, name in columns.items() if role not in grid.fixed_roles.values()}
    # `--column machines=HEADER` says that a column holds lists, and also that it is the column of machines.
    if header_of_lists := columns.get("machines"):
        columns["machine"] = header_of_lists
    return replace(hints, columns=columns)


def _read_operation_columns(draft: Draft, routes: Routes, times: Times, hints: Hints) -> None:
    """Fills in what the draft has for each operation, apart from its options, dates and family."""
    draft.follows = routes.follows
    draft.after = routes.awaited_jobs
    draft.operation_names = routes.operation_names()
    draft.min_lag = [lag or 0 for lag in routes.by_operation("min_lag", times.length_reader("min_lag"))]
    draft.max_lag = routes.by_operation("max_lag", times.length_reader("max_lag"))
    may_pause = routes.by_operation("interruptible", yes_or_no)
    draft.uninterruptible = [operation for operation, answer in enumerate(may_pause) if answer is False]
    blocks = routes.by_operation("blocking", yes_or_no)
    draft.blocking = [operation for operation, answer in enumerate(blocks) if answer]
    _warn_of_queue_time(routes.table, hints)


def _warn_of_queue_time(table: Table, hints: Hints) -> None:
    """Systems differ in whether a maximum queue time stands at the step before the queue or after it."""
    if (
        "max_lag" in table
        and table.heading("max_lag").mentions("queue q qtime")
        and not table.is_set_by_user("max_lag")
    ):
        flag = shell_option("--column", f"max_lag={table.header_cell('max_lag')}")
        hints.warn(f"{table.label('max_lag')} is taken to limit the wait after its row; if so, say {flag}")


def _account(routes: Routes, remainder_rows: set[int]) -> Caveats:
    """What became of the table's rows."""
    table, operations = routes.table, routes.rows_of_operation
    planned_rows = sum(map(len, operations))
    if table.left_out:
        planned_rows -= sum(row in table.left_out for alternatives in operations for row in alternatives)
    counts = Counter(
        {
            "operation": len(operations),
            MORE_MACHINES: planned_rows - len(operations),
            FINISHED: 0,
            CANCELLED: 0,
        }
    )
    counts.update(table.left_out.values())
    counts.update(table.dropped_rows)
    kinds = ", ".join(_counted(count, kind) for kind, count in counts.items() if count)
    total = len(table.rows) + table.dropped_rows.total()
    # The rows of a grid that was converted from another layout are not the user's.
    whole = f"{total} durations" if table.grid.generated_columns else _counted(total, "row")
    remainders = [
        number
        for number, rows in enumerate(operations if remainder_rows else ())
        if not remainder_rows.isdisjoint(rows)
    ]
    return Caveats(row_count=f"{whole}: {kinds}", left_out=routes.left_out, remainders=remainders)


def _counted(count: int, kind: str) -> str:
    return f"{count} {kind}s" if count != 1 and kind in _NOUNS else f"{count} {kind}"
