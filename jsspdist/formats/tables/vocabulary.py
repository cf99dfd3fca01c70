"""Finds a table's header, and the role that each of its columns may have."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from jsspdist.formats.hints import Hints, is_called
from jsspdist.formats.spelling.words import Heading, heading_of, phrase_pattern
from jsspdist.formats.tables.grids import HEADER_WITHIN, Grid

_IDENTIFIER = "(id|no|nr|num|number|name|code|index|key)"
_FILLER = "(required|req|planned|plan|standard|std|estimated|est|expected|default|primary|assigned|net)"
# Before `time`, `machine` or `order`, these make it something else.
_OTHER_SENSE = (
    "setup changeover teardown wait waiting queue move travel transport transfer lead idle down slack lag "
    "cooling start end finish completion due deadline release ready arrival delivery available flow per "
    "max min previous next alternative second backup operation parent sort"
)
EXACT, VAGUE, LOOSE = range(3)


class Role(NamedTuple):
    """Its headers, as regular expressions over words. Each counts only where none before it does."""

    phrases: tuple[str, ...]
    is_name: bool = False  # so its header may end in ID, No. or the like
    suits: Callable[[Heading, set[Any]], bool] | None = None  # a test of a column's distinct cells
    is_dispensable: bool = False  # left out where two columns could have it


class Rank(NamedTuple):
    fit: int
    phrase: int


@dataclass(frozen=True)
class Vocabulary:
    roles: Mapping[str, Role]
    required: tuple[str, ...]
    takes_flag: bool = False  # whether --column can name its columns

    def rank(self, role: str, header: Any, hints: Hints) -> Rank | None:
        if self.is_named(role, hints):
            return Rank(EXACT, 0) if is_called(header, hints.columns[role]) else None
        if not isinstance(header, str) or hints.ignores(header):
            return None
        heading, own = heading_of(header), self.roles[role]
        ending = f" {_IDENTIFIER}?" * own.is_name
        if (phrase := _first_match(own, "({})" + ending, heading.words)) is not None:
            return Rank(VAGUE if heading.pieces else EXACT, phrase)
        for words in (heading.words, heading.words[::-1]):
            if (phrase := _first_match(own, f"{_FILLER}* ({{}}){ending} {_FILLER}?", words)) is not None:
                return Rank(VAGUE, phrase)
        return None

    def loose_rank(self, role: str, header: Any, hints: Hints) -> Rank | None:
        """By its last words, as in `CNC machine` or `Assembly time`, if it has no other role."""
        if not isinstance(header, str) or self.is_named(role, hints) or hints.ignores(header):
            return None
        heading, own = heading_of(header), self.roles[role]
        if not 1 < len(heading.words) < 5 or heading.mentions(_OTHER_SENSE):
            return None
        form = "({})" + f" {_IDENTIFIER}?" * own.is_name
        phrases = (_first_match(own, form, heading.words[first:]) for first in range(1, len(heading.words)))
        phrase = next((phrase for phrase in phrases if phrase is not None), None)
        return None if phrase is None or self.role_of(header, hints) else Rank(LOOSE, phrase)

    def is_named(self, role: str, hints: Hints) -> bool:
        return self.takes_flag and role in hints.columns

    def role_of(self, header: Any, hints: Hints) -> str | None:
        named_first = sorted(self.roles, key=lambda role: not self.is_named(role, hints))
        return next((role for role in named_first if self.rank(role, header, hints)), None)

    def score(self, cells: Sequence[Any], hints: Hints) -> int:
        """How many of the required columns a row names. A loose match counts only if it completes them."""
        texts = [cell for cell in cells[:500] if isinstance(cell, str) and re.search(r"[^\W\d]", cell)]
        if len(texts) < min(2, len(self.required)):
            return 0
        missing = [role for role in self.required if not any(self.rank(role, text, hints) for text in texts)]
        if len(missing) < len(self.required) and all(
            any(self.loose_rank(role, text, hints) for text in texts) for role in missing
        ):
            return len(self.required)
        return len(self.required) - len(missing)

    def header_of(self, grid: Grid, hints: Hints) -> tuple[int, int]:
        """The first row that names the most required columns, and how many."""
        best = 0, 0
        for row, cells in enumerate(grid.rows[:HEADER_WITHIN]):
            if (score := self.score(cells, hints)) > best[1]:
                best = row, score
            if score == len(self.required):
                break
        return best

    def fits(self, grid: Grid, hints: Hints) -> bool:
        return self.header_of(grid, hints)[1] == len(self.required)


def _first_match(role: Role, form: str, words: Sequence[str]) -> int | None:
    key = "".join(words)
    matches = (phrase_pattern(form.format(phrase)).fullmatch(key) for phrase in role.phrases)
    return next((place for place, match in enumerate(matches) if match), None) if key else None
