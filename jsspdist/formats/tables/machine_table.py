"""Names that stand for several machines: `Lathe` with a count of 2, or a work centre with its members."""

from collections import defaultdict
from typing import Any, TypeAlias

from jsspdist.formats.hints import Hints
from jsspdist.formats.tables.grids import Grid
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.roles import MACHINE, MACHINE_COUNT
from jsspdist.formats.tables.suspects import warn_of_unused
from jsspdist.formats.tables.vocabulary import Role, Vocabulary
from jsspdist.model.errors import InputError, quoted

Groups: TypeAlias = dict[str, tuple[str, ...]]

MAX_COUNT = 1_000
MACHINES = Vocabulary(
    {
        "machine": MACHINE._replace(phrases=(*MACHINE.phrases, "name | id")),
        "machine_count": Role(
            (
                f"{MACHINE_COUNT} | count | quantity | number | (units|instances|copies) available? | anzahl",
                "machines available?",
            )
        ),
        "group": Role((*MACHINE.phrases[1::2], "group | type | pool"), is_name=True, is_dispensable=True),
    },
    required=("machine",),
)


def read_machine_table(grid: Grid, hints: Hints) -> Groups:
    table = Table(grid, MACHINES, hints)
    names, members = table.values("machine", as_name), defaultdict[str, list[str]](list)
    groups = counted(table, names) if "machine_count" in table else {}
    for name, group in zip(names, table.cells("group"), strict=True) if "group" in table else ():
        members[as_name(group)] += groups.get(name, (name,))
    table.account(warn_of_unused(table, hints))
    own = {
        group: tuple(dict.fromkeys(found)) for group, found in members.items() if group not in ("", *names)
    }
    return own | groups


def counted(table: Table, names: list[str]) -> Groups:
    """From each row's machine and count."""
    number = table.number_reader(("machine_count",))

    def count(cell: Any) -> int:
        if not isinstance(value := number(cell), int) or value < 1:
            raise InputError(f"{quoted(cell)} is not a whole number above 0")
        if value > MAX_COUNT:
            raise InputError(f"{value:,} machines are over the limit of {MAX_COUNT:,}")
        return value

    counts: dict[str, int] = {}
    for row, (name, own) in enumerate(zip(names, table.values("machine_count", count, True), strict=True)):
        if own is not None and counts.setdefault(name, own) != own:
            raise table.error(row, f"machine {quoted(name)} has a count of both {counts[name]} and {own}")
    if sum(counts.values()) > MAX_COUNT**2:
        raise table.header_error(f"the machines are over the limit of {MAX_COUNT**2:,}")
    return {name: tuple(f"{name} {n + 1}" for n in range(own)) for name, own in counts.items() if own > 1}
