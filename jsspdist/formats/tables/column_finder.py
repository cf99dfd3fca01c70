"""Decides which column of a table has which role, and says what is missing if that cannot be decided."""

from collections.abc import Callable, Sequence
from typing import Any

from jsspdist.formats.hints import Hints, shell_option
from jsspdist.formats.spelling.numbers import is_number
from jsspdist.formats.spelling.words import heading_of
from jsspdist.formats.tables.vocabulary import EXACT, FALLBACK, Rank, Vocabulary, is_nested
from jsspdist.model.errors import InputError, quoted, some_of

# The error about a missing column lists at most this many of the table's headers.
_MAX_HEADERS_LISTED = 12


class ColumnFinder:
    """Gives the roles of a vocabulary to the columns under a header. `cells_at` gives a column's cells."""

    def __init__(
        self,
        header: Sequence[Any],
        cells_at: Callable[[int], list[Any]],
        vocabulary: Vocabulary,
        hints: Hints,
    ) -> None:
        self._header = header
        self._cells_at = cells_at
        self._vocabulary = vocabulary
        self._hints = hints
        self.columns: dict[str, list[int]] = {}  # The columns of each role, the best match first.
        self.ranks: dict[str, Rank] = {}  # How well the header of each role's first column matches the role.
        self._free = [column for column, cell in enumerate(header) if cell != ""]
        self._ties: dict[str, list[int]] = {}  # The columns that fit each undecided role equally well.

    def find(self, fixed_roles: dict[int, str | None]) -> None:
        """Fills in `columns` and `ranks`. One error names every role that needs the user's decision."""
        vocabulary, hints = self._vocabulary, self._hints
        self._free = [column for column in self._free if column not in fixed_roles]
        for column, fixed_role in fixed_roles.items():
            if fixed_role:
                self._assign(fixed_role, [column], Rank(EXACT, 0))
        for role in vocabulary.roles_by_priority(hints):
            if role not in self.columns:
                self._choose(role, self._ranks(role))
        for role in vocabulary.required:
            if role not in self.columns and role not in self._ties:
                self._choose(role, self._loose_ranks(role))
        if "job" in self.columns and not fixed_roles and is_nested(self._header):
            self._prefer_reference_to_product()
        missing = [
            role
            for role in vocabulary.roles
            if role not in self.columns and role not in self._ties
            if role in vocabulary.required or self._header_chosen_by_user(role)
        ]
        if missing or self._ties:
            raise InputError(self._message(missing))

    def _ranks(self, role: str) -> dict[int, Rank]:
        """The rank of each free column whose header matches the role, and whose cells suit it."""
        vocabulary = self._vocabulary
        shared = [
            column
            for other, columns in self.columns.items()
            if vocabulary.may_share_column(role, other, self._hints)
            for column in columns
        ]
        return {
            column: rank
            for column in (*self._free, *shared)
            if (rank := vocabulary.rank(role, self._header[column], self._hints))
            if vocabulary.suits(role, self._header[column], self._cells_at(column), self._hints)
        }

    def _loose_ranks(self, role: str) -> dict[int, Rank]:
        """The rank of each column that could stand in for a required role. It may have an optional one."""
        vocabulary, hints = self._vocabulary, self._hints
        optional = [
            column
            for other, columns in self.columns.items()
            if other not in vocabulary.required and not vocabulary.is_set_by_user(other, hints)
            for column in columns
        ]
        ranks = {
            column: rank
            for column in (*self._free, *optional)
            if (rank := vocabulary.loose_rank(role, self._header[column], self._header, hints))
        }
        if role == "duration":
            return {column: rank for column, rank in ranks.items() if self._has_numbers(column)} or ranks
        return ranks

    def _choose(self, role: str, ranks: dict[int, Rank]) -> None:
        if not ranks:
            return
        best_rank = min(ranks.values())
        best = [column for column, rank in ranks.items() if rank == best_rank]
        if_several = self._vocabulary.roles[role].if_several
        if len(best) > 1 and if_several == "refuse" and self._vocabulary.roles[role].is_name:
            best = self._likeliest_names(role, best)
        if if_several == "all":
            self._assign(role, sorted(ranks, key=ranks.__getitem__), best_rank)
        elif len(best) == 1:
            self._assign(role, best, best_rank)
        elif if_several == "refuse":
            self._ties[role] = best
            self._free = [column for column in self._free if column not in best]

    def _assign(self, role: str, columns: list[int], rank: Rank) -> None:
        for other, held in list(self.columns.items()):
            if self._vocabulary.may_share_column(role, other, self._hints):
                continue
            held[:] = [column for column in held if column not in columns]
            if not held:
                del self.columns[other]
        self.columns[role] = columns
        self.ranks[role] = rank
        self._free = [column for column in self._free if column not in columns]

    def _likeliest_names(self, role: str, columns: list[int]) -> list[int]:
        """The one of several columns of names that fits the role best, or else all of them."""
        # Of `Operation ID` and `Operation name`, the first is the step.
        unnamed = [column for column in columns if not heading_of(str(self._header[column])).mentions("name")]
        if role == "step" and len(unnamed) == 1:
            return unnamed
        by_column = list(map(self._cells_at, columns))
        combinations = len(set(zip(*by_column, strict=True)))
        # As with `Machine ID`, `Machine name`.
        if all(len(set(cells)) == combinations for cells in by_column):
            return columns[:1]
        # As with `Resource`, `Work center`.
        finest = [column for column in columns if len(set(self._cells_at(column))) == combinations]
        if finest and self._vocabulary.roles[role].prefers_finest:
            return finest[:1]
        # Odoo's `Work Order` names operations, such as `Cut`, and its `Manufacturing Order` has numbers.
        numbered = [
            column
            for column, cells in zip(columns, by_column, strict=True)
            if all(any(map(str.isdigit, str(cell))) for cell in set(cells) - {""})
        ]
        return numbered if role == "job" and len(numbered) == 1 else columns

    def _prefer_reference_to_product(self) -> None:
        """In a nested export, takes a column such as `Reference` for the job in place of one of products."""
        (column,) = self.columns["job"]
        heading = heading_of(str(self._header[column]))
        references = [
            column for column, rank in self._loose_ranks("job").items() if rank == Rank(FALLBACK, 0)
        ]
        if (heading.is_of_kind("product") or heading.mentions("sales customer")) and references:
            self._assign("job", references[:1], Rank(FALLBACK, 0))

    def _header_chosen_by_user(self, role: str) -> str:
        """The header that the user gave for a role with `--column`, or "" if the user gave none."""
        return self._hints.columns[role] if self._vocabulary.is_set_by_user(role, self._hints) else ""

    def _has_numbers(self, column: int) -> bool:
        return any(is_number(cell) or ":" in str(cell) for cell in set(self._cells_at(column)))

    def _message(self, missing: list[str]) -> str:
        """What is wrong with the header: the `missing` roles, and those that two columns could have."""
        header = self._header
        headers = some_of([quoted(cell) for cell in header if cell != ""], max_items=_MAX_HEADERS_LISTED)
        chosen = [quoted(name) for role in missing if (name := self._header_chosen_by_user(role))]
        if chosen:
            return f"no column is called {' or '.join(chosen)} among {headers}"
        causes = [f"no column for the {' or the '.join(missing)} among {headers}"] if missing else []
        for role, (first, second, *_) in self._ties.items():
            causes.append(f"{quoted(header[first])} and {quoted(header[second])} could both be the {role}")
        return "; ".join([*causes, *self._advice(missing)])

    def _advice(self, missing: list[str]) -> list[str]:
        headings = [heading_of(str(self._header[column])) for column in self._free]
        has_starts = any(heading.mentions("start") for heading in headings)
        if (
            missing == ["duration"]
            and has_starts
            and any(heading.mentions("end finish") for heading in headings)
        ):
            return ["with starts and ends, it looks like a schedule"]
        guesses = self._guesses(missing)
        if len(guesses) < len(missing):
            return []
        if not self._vocabulary.takes_column_flag:
            return [f"if one of them is, call it {' or '.join(map(quoted, missing))}"] if missing else []
        guesses |= {role: columns[0] for role, columns in self._ties.items()}
        if len(guesses) == 1:
            how = "if one of them is, name it" if missing else "choose"
            return [f"{how} with --column {next(iter(guesses))}=HEADER"]
        options = [
            shell_option("--column", f"{role}={self._header[column]}") for role, column in guesses.items()
        ]
        return [f"correct these guesses where they are wrong, and say: {self._hints.command_with(options)}"]

    def _guesses(self, roles: list[str]) -> dict[str, int]:
        """A likely column for each role that has one: the last of numbers for the duration, and else text."""
        stand_ins = [
            column
            for role, columns in self.columns.items()
            if self._vocabulary.roles[role].may_stand_in
            for column in columns
        ]
        filled = [column for column in (*self._free, *stand_ins) if set(self._cells_at(column)) - {""}]
        numeric = [column for column in filled if self._has_numbers(column)]
        guesses = {"duration": numeric[-1]} if "duration" in roles and numeric else {}
        others = [column for column in filled if column not in guesses.values()]
        # The job usually comes first, and may be a number.
        others[1:] = sorted(others[1:], key=numeric.__contains__)
        if "job" not in roles:
            others.sort(key=numeric.__contains__)
        named = dict(zip((role for role in roles if role != "duration"), others, strict=False))
        return named | guesses
