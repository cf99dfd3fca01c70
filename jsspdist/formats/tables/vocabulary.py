"""Finds a table's header, and the role that each of its columns may have, such as "job" or "duration"."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from jsspdist.formats.hints import Hints, is_called
from jsspdist.formats.spelling.words import Heading, heading_of, phrase_pattern
from jsspdist.formats.tables.grids import HEADER_SEARCH_ROWS, Grid

# The words that may end the header of a column of names, as in `Job ID`.
_IDENTIFIER = "(id|no|nr|num|number|name|code|index|key)"
# The words that may be added to a header without changing its role, as in `Planned duration`.
_FILLER = "(required|req|planned|plan|standard|std|estimated|est|expected|default|primary|assigned|net)"
# The words that change the meaning of a header that ends in `time`, `machine` or `order`: `Queue time` is not
# the duration, and `Sort order` is not the job.
_MEANING_CHANGERS = (
    "setup changeover teardown wait waiting queue move travel transport transfer lead idle down slack lag "
    "cooling start end finish completion due deadline release ready arrival delivery available flow per "
    "max min previous next alternative second backup operation parent sort"
)
# A header of more words than this is never matched by its last words alone.
_MAX_WORDS_IN_LOOSE_MATCH = 4
# Only this many cells on the left of a row are looked at in deciding whether it is the header.
_MAX_CELLS_SCORED = 500

# How closely a header fits a role; a lower number is a closer fit.
EXACT = 0  # The header matches one of `Role.phrases`, or the user chose it.
VAGUE = 1  # The header matches a phrase only with `_FILLER` words or `per piece` added, or reversed.
LOOSE = 2  # Only the header's last words match a phrase, as in `CNC machine`.


class Role(NamedTuple):
    """How to recognise the column that has a certain meaning in a table, such as the machine."""

    # The headers that the column may have, as patterns for `phrase_pattern`. If several columns fit equally
    # closely, the one that matches the earliest phrase is taken.
    phrases: tuple[str, ...]
    # Whether the column holds names, so that its header may end in `ID`, `No.` or the like.
    is_name: bool = False
    # A further test that the column must pass. It is given the column's heading and its distinct cells.
    accepts: Callable[[Heading, set[Any]], bool] | None = None
    # Whether the role is left without a column when two columns fit equally well. If not, that is an error.
    is_dropped_if_ambiguous: bool = False


class Rank(NamedTuple):
    """How well a header matches a role. The lower of two ranks is the better match."""

    fit: int  # One of `EXACT`, `VAGUE` and `LOOSE`.
    phrase: int  # The index in `Role.phrases` of the first phrase that matches.


@dataclass(frozen=True)
class Vocabulary:
    """The roles that columns may have in one kind of table, and which of them such a table must have."""

    roles: Mapping[str, Role]
    required: tuple[str, ...]
    # Whether the user's `--column ROLE=HEADER` applies to this kind of table.
    takes_column_flag: bool = False

    def rank(self, role: str, header: Any, hints: Hints) -> Rank | None:
        """How well a whole header matches a role, or None if it does not match."""
        if self.is_set_by_user(role, hints):
            return Rank(EXACT, 0) if is_called(header, hints.columns[role]) else None
        if not isinstance(header, str) or hints.ignores(header):
            return None
        heading = heading_of(header)
        definition = self.roles[role]
        template = _phrase_template(definition)
        if (phrase := _first_match(definition, template, heading.words)) is not None:
            return Rank(VAGUE if heading.pieces else EXACT, phrase)
        with_fillers = f"{_FILLER}* {template} {_FILLER}?"
        for words in (heading.words, heading.words[::-1]):
            if (phrase := _first_match(definition, with_fillers, words)) is not None:
                return Rank(VAGUE, phrase)
        return None

    def loose_rank(self, role: str, header: Any, hints: Hints) -> Rank | None:
        """How well a header's last words match a role, as those of `CNC machine` or `Assembly time` do.

        Returns None if they do not match, or if the whole header already matches some role.
        """
        if not isinstance(header, str) or self.is_set_by_user(role, hints) or hints.ignores(header):
            return None
        heading = heading_of(header)
        if len(heading.words) > _MAX_WORDS_IN_LOOSE_MATCH or heading.mentions(_MEANING_CHANGERS):
            return None
        definition = self.roles[role]
        template = _phrase_template(definition)
        for first in range(1, len(heading.words)):
            if (phrase := _first_match(definition, template, heading.words[first:])) is not None:
                return None if self.role_of(header, hints) else Rank(LOOSE, phrase)
        return None

    def is_set_by_user(self, role: str, hints: Hints) -> bool:
        """Whether the user has said with `--column` which column has a role, or that no column has it."""
        return self.takes_column_flag and role in hints.columns

    def roles_by_priority(self, hints: Hints) -> list[str]:
        """All roles, in the order in which they may claim a column: first the roles that the user has set."""
        return sorted(self.roles, key=lambda role: not self.is_set_by_user(role, hints))

    def role_of(self, header: Any, hints: Hints) -> str | None:
        """The first role that a whole header matches, or None if it matches no role."""
        return next((role for role in self.roles_by_priority(hints) if self.rank(role, header, hints)), None)

    def score(self, cells: Sequence[Any], hints: Hints) -> int:
        """How many of the required roles would have a column if this row of cells were the header.

        Loose matches (see `loose_rank`) count only if at least one required role matches a whole header, and
        every other required role then has a loose match.
        """
        # A cell without a letter or an underscore cannot be a header.
        texts = [
            cell
            for cell in cells[:_MAX_CELLS_SCORED]
            if isinstance(cell, str) and re.search(r"[^\W\d]", cell)
        ]
        if len(texts) < min(2, len(self.required)):
            return 0
        missing = [role for role in self.required if not any(self.rank(role, text, hints) for text in texts)]
        matched = len(self.required) - len(missing)
        if matched and all(any(self.loose_rank(role, text, hints) for text in texts) for role in missing):
            return len(self.required)
        return matched

    def header_of(self, grid: Grid, hints: Hints) -> tuple[int, int]:
        """Finds the header: the row near the top that matches the most required roles, the first if tied.

        Returns the row's index in `grid.rows`, and the number of required roles that it matches.
        """
        best_row, best_score = 0, 0
        for row, cells in enumerate(grid.rows[:HEADER_SEARCH_ROWS]):
            if (score := self.score(cells, hints)) > best_score:
                best_row, best_score = row, score
            if score == len(self.required):
                break
        return best_row, best_score

    def fits(self, grid: Grid, hints: Hints) -> bool:
        """Whether the grid has a header that matches every required role."""
        _, score = self.header_of(grid, hints)
        return score == len(self.required)


def _phrase_template(role: Role) -> str:
    """The pattern of a role's headers, with `{}` where one of its phrases goes."""
    return f"({{}}) {_IDENTIFIER}?" if role.is_name else "({})"


def _first_match(role: Role, template: str, words: Sequence[str]) -> int | None:
    """The index of the role's first phrase that matches `words` when put into `template`, or None."""
    if text := "".join(words):
        for index, phrase in enumerate(role.phrases):
            if phrase_pattern(template.format(phrase)).fullmatch(text):
                return index
    return None
