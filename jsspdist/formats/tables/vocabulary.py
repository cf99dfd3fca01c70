"""Finds a table's header, and the role that each of its columns may have, such as "job" or "duration"."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from jsspdist.formats.hints import Hints, is_called
from jsspdist.formats.spelling.words import MENTIONS, WORDS, Heading, heading_of, phrase_pattern
from jsspdist.formats.tables.grids import HEADER_SEARCH_ROWS, Grid

# A header of more words than this is never matched by its last words alone.
_MAX_WORDS_IN_LOOSE_MATCH = 4
# Only this many cells on the left of a row are looked at in deciding whether it is the header.
_MAX_CELLS_SCORED = 500

# How closely a header fits a role; a lower number is a closer fit.
EXACT = 0  # The header matches one of the role's phrases, or the user chose it.
VAGUE = 1  # The header matches a phrase only with words such as `planned` or `per piece` added, or reversed.
LOOSE = 2  # Only some of the header's words fit, as in `CNC machine`.
FALLBACK = 3  # The header is one that serves only for want of a better, as `Reference` does for the job.


class Role(NamedTuple):
    """How to recognise the column that has a certain meaning in a table, such as the machine."""

    headers: str  # The key under which words.toml lists the role's phrases and fallbacks.
    # Whether the column holds names, so that its header may end in `ID`, `No.` or the like.
    is_name: bool = False
    # A further test that the column must pass. It is given the column's heading and its distinct cells.
    accepts: Callable[[Heading, set[Any]], bool] | None = None
    # What to do if several columns fit equally well: refuse the table, give none of them the role, or give it
    # to all columns that fit.
    if_several: Literal["refuse", "none", "all"] = "refuse"
    # Whether single words of a heading suggest the role. It counts if a required role has no better header.
    is_suggested_by: Callable[[Heading], bool] | None = None
    # Whether the column may stand in for a required role that has no other, as `Operator time` does for the
    # duration.
    may_stand_in: bool = False
    # Whether, of columns that fit equally well, the one with the most different names is taken.
    prefers_finest: bool = False
    # A role that the column may have as well, if the user has chosen the column for this one.
    shares_with: str | None = None


class Rank(NamedTuple):
    """How well a header matches a role. The lower of two ranks is the better match."""

    fit: int  # One of `EXACT`, `VAGUE`, `LOOSE` and `FALLBACK`.
    phrase: int  # The index of the first of the role's phrases that matches.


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
        rank = _rank(self.roles[role], header) if isinstance(header, str) else None
        return None if rank is None or hints.ignores(header) else rank

    def loose_rank(self, role: str, header: Any, headers: Sequence[Any], hints: Hints) -> Rank | None:
        """How well a header stands in for that of a role, as `CNC machine` or `Run per piece` does.

        `headers` is the whole row. A header that already matches some role can only be a fallback, unless
        that role `may_stand_in`.
        """
        if not isinstance(header, str) or self.is_set_by_user(role, hints) or hints.ignores(header):
            return None
        definition, heading = self.roles[role], heading_of(header)
        rank = _partial_rank(definition, heading)
        if rank and (not (other := self.role_of(header, hints)) or self._may_stand_in(other, hints)):
            return rank
        return _fallback_rank(definition, heading, headers)

    def _may_stand_in(self, role: str, hints: Hints) -> bool:
        return self.roles[role].may_stand_in and not self.is_set_by_user(role, hints)

    def may_share_column(self, one: str, other: str, hints: Hints) -> bool:
        return any(
            self.roles[role].shares_with == partner and self.is_set_by_user(role, hints)
            for role, partner in ((one, other), (other, one))
        )

    def is_set_by_user(self, role: str, hints: Hints) -> bool:
        """Whether the user has said with `--column` which column has a role, or that no column has it."""
        return self.takes_column_flag and role in hints.columns

    def roles_by_priority(self, hints: Hints) -> list[str]:
        """All roles, in the order in which they may claim a column: first the roles that the user has set."""
        return sorted(self.roles, key=lambda role: not self.is_set_by_user(role, hints))

    def role_of(self, header: Any, hints: Hints, cells: list[Any] | None = None) -> str | None:
        """The first role that a whole header matches, and that suits the column's `cells` if given."""
        roles = (role for role in self.roles_by_priority(hints) if self.rank(role, header, hints))
        return next((role for role in roles if cells is None or self.suits(role, header, cells, hints)), None)

    def suits(self, role: str, header: Any, cells: list[Any], hints: Hints) -> bool:
        """Whether a column's cells pass the role's test. A column that the user chose always does."""
        accepts = self.roles[role].accepts
        return not accepts or self.is_set_by_user(role, hints) or accepts(heading_of(str(header)), set(cells))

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
        if matched and all(
            any(self.loose_rank(role, text, texts, hints) for text in texts) for role in missing
        ):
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


def is_nested(headers: Sequence[Any]) -> bool:
    """Whether a row of headers is that of a nested export, which marks the columns of the operations."""
    return any(isinstance(header, str) and heading_of(header).is_nested for header in headers)


@lru_cache(65_536)
def _rank(role: Role, header: str) -> Rank | None:
    heading = heading_of(header)
    text = "".join(heading.words)
    if (phrase := _first_match(role, [text])) is not None:
        return Rank(VAGUE if heading.pieces else EXACT, phrase)
    for words in (text, "".join(reversed(heading.words))):
        if (phrase := _first_match(role, _without_fillers(words))) is not None:
            return Rank(VAGUE, phrase)
    return None


@lru_cache(4_096)
def _without_fillers(text: str) -> list[str]:
    """The text itself, and what is left of it without words such as `planned` in front and one behind."""
    filler = phrase_pattern("{filler}")
    texts = [text]
    while leading := filler.match(texts[-1]):
        texts.append(texts[-1][leading.end() :])
    endings = map(phrase_pattern("{filler}$").search, texts)
    return texts + [ending.string[: ending.start()] for ending in endings if ending]


def _first_match(role: Role, texts: Sequence[str]) -> int | None:
    """The index of the role's first phrase that matches one of the `texts`, which are words run together."""
    for index, phrase in enumerate(WORDS["headers"][role.headers]):
        pattern = phrase_pattern(phrase)
        for text in texts:
            if (text and pattern.fullmatch(text)) or (
                role.is_name and (stem := _without_identifier(text)) and pattern.fullmatch(stem)
            ):
                return index
    return None


@lru_cache(4_096)
def _without_identifier(text: str) -> str:
    """What is left of words run together without a last one such as `ID`, or "" if there is no such word."""
    ending = phrase_pattern("{identifier}$").search(text)
    return text[: ending.start()] if ending else ""


def _partial_rank(role: Role, heading: Heading) -> Rank | None:
    is_suggested = role.is_suggested_by is not None and role.is_suggested_by(heading)
    if is_suggested and heading.pieces:
        return Rank(LOOSE, 0)
    if len(heading.words) <= _MAX_WORDS_IN_LOOSE_MATCH and not heading.mentions(MENTIONS["changes_meaning"]):
        for first in range(1, len(heading.words)):
            if (phrase := _first_match(role, ["".join(heading.words[first:])])) is not None:
                return Rank(LOOSE, phrase)
    return Rank(LOOSE, len(WORDS["headers"][role.headers])) if is_suggested else None


def _fallback_rank(role: Role, heading: Heading, headers: Sequence[Any]) -> Rank | None:
    for index, fallback in enumerate(WORDS["fallbacks"].get(role.headers, ())):
        if not heading.matches(fallback["header"]):
            continue
        if fallback.get("if_nested") and (heading.is_nested or not is_nested(headers)):
            continue
        beside = fallback.get("beside")
        if not beside or any(heading_of(str(other)).matches(beside) for other in headers):
            return Rank(FALLBACK, index)
    return None
