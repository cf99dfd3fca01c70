"""Joins a table with a row for each job or order to a table of operations.

Either the table lists the jobs that the operations have, and adds due dates and the like to them. Or it lists
orders for products, and each order gets a copy of its product's routing.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import zip_longest
from typing import Any, TypeAlias

from jsspdist.formats.hints import Hints, is_called
from jsspdist.formats.spelling.answers import is_blank
from jsspdist.formats.spelling.numbers import is_number
from jsspdist.formats.spelling.words import MENTIONS, heading_of
from jsspdist.formats.tables.grids import HEADER_SEARCH_ROWS, Grid
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.roles import CREW_ROLES, JOB, JOB_ROLES, LOT_ROLES, OPERATIONS, PROGRESS_ROLES
from jsspdist.formats.tables.row_kinds import drop_units_and_totals, filled_down, is_total
from jsspdist.formats.tables.statuses import read_statuses
from jsspdist.formats.tables.suspects import look_of
from jsspdist.formats.tables.vocabulary import Role, Vocabulary
from jsspdist.model.errors import InputError, quoted, some_of
from jsspdist.model.quantities import MAX_OPERATIONS

_NAMING_ROLES = {
    "job": Role("order", is_name=True),
    "product": Role("product", is_name=True, if_several="all"),
}
ORDERS = Vocabulary(
    _NAMING_ROLES | {role: OPERATIONS.roles[role] for role in ("status", "completed", "cancelled")},
    required=("product",),
    takes_column_flag=True,
)
_JOBS = Vocabulary({"job": JOB}, required=("job",), takes_column_flag=True)
# The roles that a column of a table of jobs or orders may have once it is joined.
_JOINED_ROLES = {*JOB_ROLES, *LOT_ROLES, *PROGRESS_ROLES, "predecessor", "family"}
# A row of a joined grid: the index of a row of the operations, that of the other table, and further cells.
_Pair: TypeAlias = tuple[int, int | None, tuple[Any, ...]]


def join_sheet(operations: Grid, sheet: Grid, hints: Hints) -> Grid | None:
    """The operations joined to a workbook's sheet of jobs or orders, or None if the sheet is neither."""
    try:
        join = _Join(operations, sheet, hints)
    except InputError:
        return None
    if join.lists_orders():
        hints.explain(f"sheet {quoted(sheet.name)}", "orders")
        return join.by_product()
    if joined := join.by_job():
        hints.explain(f"sheet {quoted(sheet.name)}", "more columns for each job")
    return joined


def join_orders(operations: Grid, orders: Grid, hints: Hints) -> Grid:
    """The operations joined to the table that the user gave with --orders."""
    join = _Join(operations, orders, hints)
    return (None if join.lists_orders(is_certain=True) else join.by_job()) or join.by_product()


def _table(grid: Grid, vocabulary: Vocabulary, hints: Hints) -> Table:
    """A table of jobs or orders, without its totals. `--column` counts only if it names a column here."""
    # A title such as `Orders` would pass for the header, so the rows at the top with one cell are blanked.
    title_rows = next((row for row, cells in enumerate(grid.rows) if len(cells) - cells.count("") > 1), 0)
    grid = replace(grid, rows=[*[[""]] * title_rows, *grid.rows[title_rows:]])
    cells = [cell for row in grid.rows[:HEADER_SEARCH_ROWS] for cell in row]
    columns = {
        role: name for role, name in hints.columns.items() if any(is_called(cell, name) for cell in cells)
    }
    if "product" in vocabulary.roles and heading_of(columns.get("job", "")).is_of_kind("product"):
        columns.setdefault("product", columns.pop("job"))
    hints = replace(hints, columns=columns)
    table = Table(grid, vocabulary, hints)
    if "job" in table and "product" in table and "" in table.cells_at(table.column("job")):
        table = Table(_with_orders_repeated(table, hints), vocabulary, hints)
    totals = [
        index for index, row in enumerate(table.rows) if is_total(next(filter(None, grid.rows[row]), ""))
    ]
    table.drop_rows(totals, "total")
    naming_columns = [*table.columns_of("job"), *table.columns_of("product")]
    names_nothing = table.rows and all(is_blank(table.cells_at(column)[0]) for column in naming_columns)
    if names_nothing and not any(map(is_number, grid.rows[table.rows[0]])):
        table.use_first_row_as_units()
    return table


def _with_orders_repeated(table: Table, hints: Hints) -> Grid:
    """The grid of a nested table of orders, in which an empty order cell continues the order above.

    The columns that no such line fills, such as the status, are the order's, and are repeated in its lines.
    """
    rows = list(table.grid.rows)
    orders, products = (table.cells_at(table.column(role)) for role in ("job", "product"))
    lines = [
        line
        for line in range(1, len(orders))
        if orders[line] == "" and products[line] != "" and not is_total(products[line])
    ]
    columns_of_order = {
        column
        for column, header in enumerate(table.header)
        if all(table.cells_at(column)[line] == "" for line in lines)
        and not OPERATIONS.rank("quantity", header, hints)
    }
    for line in lines:
        above, row = table.rows[line - 1], table.rows[line]
        cells = enumerate(zip_longest(rows[above], rows[row], fillvalue=""))
        rows[row] = [
            cell_above if column in columns_of_order else cell for column, (cell_above, cell) in cells
        ]
    return replace(table.grid, rows=rows)


def _names(table: Table, column: int) -> list[str]:
    return list(map(as_name, table.cells_at(column)))


class _Join:
    """A table of operations, and another table that may list its jobs, or orders for them."""

    def __init__(self, operations: Grid, other: Grid, hints: Hints) -> None:
        self._hints = hints
        self._other = other
        # The flags for the other table's columns do not apply before the join.
        headers = operations.rows[OPERATIONS.header_of(operations, hints)[0]]
        columns = {
            role: name
            for role, name in hints.columns.items()
            if not name or any(is_called(cell, name) for cell in headers)
        }
        quiet = replace(hints, columns=columns, say=lambda note: None)
        self._operations = Table(operations, OPERATIONS, quiet)
        drop_units_and_totals(self._operations, quiet)
        self._keys = filled_down(_names(self._operations, self._operations.column("job")))

    def lists_orders(self, is_certain: bool = False) -> bool:
        """Whether the other table has orders for the products that the operations have in place of jobs.

        With `is_certain`, the user has called it a table of orders. A sheet may say so by its name.
        """
        try:
            orders = _table(self._other, ORDERS, self._hints)
        except InputError:
            return False
        if "job" in self._operations.grid.fixed_roles.values():
            return False
        keys = set(self._keys)
        products = _names(orders, self._product_column(orders))
        has_products_as_jobs = self._operations.heading("job").is_of_kind("product")
        is_certain |= heading_of(self._other.name or "").mentions(MENTIONS["orders_sheet"])
        if "job" in orders and (is_certain or not orders.heading("job").matches("id | no")):
            names_other_jobs = keys.isdisjoint(_names(orders, orders.column("job")))
            if keys.isdisjoint(products):
                return is_certain and has_products_as_jobs
            return has_products_as_jobs or names_other_jobs
        has_quantities = any(OPERATIONS.rank("quantity", cell, self._hints) for cell in orders.header)
        return (
            is_certain
            and has_quantities
            and sorted(products) != sorted(keys)
            and not keys.isdisjoint(products)
        )

    def by_job(self) -> Grid | None:
        """The operations, with each row extended by the cells that the other table has for its job.

        Returns None unless that table lists more than half of the jobs, lists no job twice, and has a useful
        column, such as due dates, that the operations lack.
        """
        try:
            jobs = _table(self._other, _JOBS, self._hints)
        except InputError:
            return None
        row_of_job = dict(zip(_names(jobs, jobs.column("job")), jobs.rows, strict=True))
        keys = set(self._keys)
        roles = self._roles_of_added_columns(jobs, replaces_roles=False)
        is_useful = any(roles.values())
        if (
            len(row_of_job) < len(jobs.rows)
            or 2 * len(row_of_job.keys() & keys) <= len(keys)
            or not is_useful
        ):
            return None
        if idle := [quoted(job) for job in row_of_job if job and job not in keys]:
            self._hints.warn(f"job {some_of(idle)} is listed but has no operations, so it is not planned")
        del roles[jobs.column("job")]
        pairs = [
            (row, row_of_job.get(key), ()) for row, key in zip(self._operations.rows, self._keys, strict=True)
        ]
        return self._joined(jobs, roles, pairs, ())

    def by_product(self) -> Grid:
        """A row for each order and each row of its product's routing. An order without one is refused."""
        operations = self._operations
        orders = _table(self._other, ORDERS, self._hints)
        product_column = self._product_column(orders)
        products = orders.values_at(product_column, self._routing_named, may_be_empty=True)
        if not products:
            raise orders.header_error("the table has a header and no orders")
        routings: dict[str, list[int]] = defaultdict(list)
        for row, product in zip(operations.rows, self._keys, strict=True):
            routings[product].append(row)
        read_statuses(orders, list(range(len(products))), replace(self._hints, warnings=[]))
        dropped = Counter(
            reason for index, reason in orders.left_out.items() if products[index] not in routings
        )
        self._expect_routings(orders, products, routings)
        if sum(len(routings.get(product, ())) for product in products) > MAX_OPERATIONS:
            raise InputError(f"the orders are over the limit of {MAX_OPERATIONS:,} operations")
        pairs = [
            (row, order_row, (name,))
            for order_row, name, product in zip(
                orders.rows, _order_names(orders, products), products, strict=True
            )
            for row in routings.get(product, ())
        ]
        dropped["not ordered"] = sum(len(routings[product]) for product in routings.keys() - set(products))
        self._hints.note(
            f"each order is a job, with the rows that have its product under {operations.label('job')}"
        )

        roles = self._roles_of_added_columns(orders, replaces_roles=True)
        del roles[product_column]
        title = orders.header_cell("job") if "job" in orders else "order"
        if "job" in orders:
            del roles[orders.column("job")]
        joined = self._joined(orders, roles, pairs, (title,))
        # What the orders state, such as the quantity, counts in place of what the routings do.
        for role in {*roles.values()} & {*JOB_ROLES}:
            joined.fixed_roles |= {
                column: None
                for column, cell in enumerate(operations.header)
                if OPERATIONS.role_of(cell, self._hints) == role
            }
        joined.fixed_roles |= {operations.column("job"): "product", len(joined.rows[0]) - 1: "job"}
        joined.dropped_rows = dict(Counter(joined.dropped_rows) + dropped)
        return joined

    def _routing_named(self, cell: Any) -> str:
        """The product that an order's cell names: as it stands, or else the only one that looks like it."""
        name = as_name(cell)
        alike = self._keys_by_look.get(look_of(name), ())
        if name in alike or len(alike) != 1:
            return name
        self._hints.note(f"the product {quoted(name)} is taken for {quoted(alike[0])}")
        return alike[0]

    @cached_property
    def _keys_by_look(self) -> dict[str, list[str]]:
        keys = defaultdict(list)
        for key in dict.fromkeys(self._keys):
            keys[look_of(key)].append(key)
        return keys

    def _product_column(self, orders: Table) -> int:
        """Of the columns that may name an order's product, the one that names most of the routings."""
        keys = set(self._keys)
        return max(
            orders.columns_of("product"), key=lambda column: len(keys.intersection(_names(orders, column)))
        )

    def _expect_routings(self, orders: Table, products: list[Any], routings: dict[str, list[int]]) -> None:
        lacking = [
            row
            for row, product in enumerate(products)
            if product not in routings and row not in orders.left_out
        ]
        if not lacking:
            return
        first = lacking[0]
        order = (
            f"order {quoted(_names(orders, orders.column('job'))[first])}" if "job" in orders else "the order"
        )
        if products[first] is None:
            raise orders.error(first, f"{order} names no product")
        others = [
            quoted(name)
            for name in dict.fromkeys(products[row] for row in lacking)
            if name and name != products[first]
        ]
        also = f", nor has {some_of(others)}" if others else ""
        raise orders.error(first, f"{order} is for {quoted(products[first])}, which has no routing{also}")

    def _roles_of_added_columns(self, table: Table, replaces_roles: bool) -> dict[int, str | None]:
        """Maps each column of the other table to the role that it may have after the join, or to None."""
        present = {OPERATIONS.role_of(cell, self._hints) for cell in self._operations.header}
        present -= {"status", "completed", "cancelled", *(JOB_ROLES if replaces_roles else ())}
        roles = {
            column: OPERATIONS.role_of(cell, self._hints, table.cells_at(column))
            for column, cell in enumerate(table.header)
            if cell != ""
        }
        # Only the user knows whether an order's operator or tool serves all of its operations.
        usable = _JOINED_ROLES | {role for role in CREW_ROLES if role in self._hints.columns}
        return {column: role if role in usable - present else None for column, role in roles.items()}

    def _joined(
        self,
        other: Table,
        roles: dict[int, str | None],
        pairs: Sequence[_Pair],
        more_headers: tuple[Any, ...],
    ) -> Grid:
        """A grid with a row for each of the `pairs`: a row of the operations, one of `other`, and more cells.

        Of `other` it has the columns in `roles`.
        """
        operations, grid = self._operations, self._operations.grid
        width = max(map(len, grid.rows))
        rows: list[Sequence[Any]] = []

        def add_row(cells: Sequence[Any], other_cells: Sequence[Any], more: tuple[Any, ...]) -> None:
            added = (other_cells[column] if column < len(other_cells) else "" for column in roles)
            rows.append((*cells, *[""] * (width - len(cells)), *added, *more))

        # The units under a header become part of it.
        add_row(operations.headers_with_units(), other.headers_with_units(), more_headers)
        for row, other_row, more in pairs:
            add_row(grid.rows[row], () if other_row is None else other.grid.rows[other_row], more)
        pairs = [(operations.header_row, other.header_row, ()), *pairs]

        # An error in an added column must point to the row that the cell came from.
        sources = {
            column: _renumbered(source, [row for row, _, _ in pairs])
            for column, source in grid.joined_from.items()
        }
        source = _renumbered(other.grid, [other_row or 0 for _, other_row, _ in pairs])
        unusable = {width + place: None for place, role in enumerate(roles.values()) if role is None}
        return replace(
            _renumbered(grid, [row for row, _, _ in pairs]),
            rows=rows,
            joined_from=sources | dict.fromkeys(range(width, len(rows[0])), source),
            fixed_roles=grid.fixed_roles | unusable,
            dropped_rows=dict(operations.dropped_rows),
            has_error_cells=grid.has_error_cells or other.grid.has_error_cells,
        )


def _renumbered(grid: Grid, rows: list[int]) -> Grid:
    """A grid whose messages give each row the number that the corresponding one of `rows` has in `grid`."""
    return replace(grid, numbers=[grid.numbers[row] for row in rows])


def _order_names(orders: Table, products: list[Any]) -> list[str]:
    """A distinct name for each order. One with several rows gets the product added, as in "SO1 Chair"."""
    names = filled_down(_names(orders, orders.column("job"))) if "job" in orders else [""] * len(products)
    counts = Counter(names)
    seen = Counter[str]()
    distinct = []
    for name, product in zip(names, products, strict=True):
        if counts[name] > 1 or not name:
            name = f"{name} {product}".strip()
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return distinct
