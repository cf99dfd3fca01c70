"""Units of time in headers and cells."""

import re
from typing import Any

_SPELLINGS = {
    "seconds": "s sec secs second seconds sek sekunden",
    "minutes": "min mins minute minutes minuten",
    "hours": "h hr hrs hour hours stunden",
    "days": "d day days tage",
}
_UNIT_OF = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}


def unit_in(header: Any) -> str | None:
    """As in `Hours`, `time (min)` or `DurationSec`."""
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", str(header)[:200])
    if len(words) > 1 and words[0].lower() in ("min", "s", "h", "d"):  # as in `min lag`
        del words[0]
    return next((_UNIT_OF[word.lower()] for word in reversed(words) if word.lower() in _UNIT_OF), None)
