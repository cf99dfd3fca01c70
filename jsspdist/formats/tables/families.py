"""Reads each operation's setup family, which a table of setup times needs."""

from jsspdist.formats.hints import Hints
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.machine_table import MachineFacts
from jsspdist.formats.tables.routes import Routes
from jsspdist.formats.tables.setup_table import SetupTable
from jsspdist.model.draft import Draft


def read_families(
    draft: Draft,
    routes: Routes,
    setups: SetupTable,
    unit: str | None,
    facts: MachineFacts,
    known_machines: set[str],
    hints: Hints,
) -> None:
    """Fills in the setup times and each operation's family.

    The setups of `known_machines` that have no work in the draft, since they are down or done, are dropped.
    """
    table = routes.table
    if setups.unit and not unit:
        hints.warn(
            f"the durations are taken to be in {setups.unit}, as the setups are; say their unit with --unit"
        )
    idle = known_machines - set(draft.machine_names)
    draft.setup_times = {
        key: time for key, time in setups.for_shop(unit, facts.groups).items() if key[0] not in idle
    }
    if "family" not in table and not table.is_set_by_user("family"):
        _find_column_by_cells(table, routes.job_names, setups, hints)
    if "family" not in table:
        hints.note("there is no column for the family, so each job is a family of its own")
        draft.family = [routes.job_names[job] for job in routes.job_of_operation]
        return
    draft.family = routes.by_operation("family", as_name)
    # An operation needs a family only if one of its machines has setup times.
    with_setups = machines_with_setups(draft)
    for family, rows in zip(draft.family, routes.rows_of_operation, strict=True):
        if family is None and with_setups & facts.all_members(
            name for row in rows for name in routes.machines_of_row[row]
        ):
            raise table.error(rows[0], "the cell is empty", table.column("family"))


def machines_with_setups(draft: Draft) -> set[str]:
    owners = {machine for machine, _, _ in draft.setup_times}
    # In the table of setups, the machine None stands for all machines.
    return {name for name in draft.machine_names if not owners.isdisjoint((None, name))} - set(draft.outside)


def _find_column_by_cells(table: Table, job_names: list[str], setups: SetupTable, hints: Hints) -> None:
    """Takes for the family a column, such as `Colour` or `Mould`, whose cells the setups all have."""
    families = {family for key in setups.times for family in key[1:]}
    if families.issuperset(job_names):
        return
    for column in sorted({*table.unused_columns(), *table.columns_of("tool"), *table.columns_of("operator")}):
        names = {
            as_name(cell) for row, cell in enumerate(table.cells_at(column)) if row not in table.left_out
        } - {""}
        is_excused = column < len(table.header) and hints.ignores(table.header[column])
        if names and families.issuperset(names) and not is_excused:
            table.add_role(column, "family")
            hints.note(f"{table.label_at(column)} is taken for the family, as the setups have its cells")
            return
