"""Tells the text formats apart by the shape of their numbers."""

from collections.abc import Callable

from jsspdist.formats import matrices, standard, variants
from jsspdist.formats.hints import Hints
from jsspdist.formats.lines import Row, Sheet
from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError

_READERS: dict[str, Callable[[Sheet, Hints], Draft]] = {
    "standard": standard.read,
    "taillard": matrices.read_taillard,
    "openshop": matrices.read_open_shop,
    "setups": variants.read_setups,
    "timelag": variants.read_time_lags,
    "beck-refalo": variants.read_beck_refalo,
    "morton-pentico": variants.read_morton_pentico,
}
_FLEXIBLE = "a flexible job shop, with a choice of machines for each operation, which jsspdist does not solve"


def read_sheet(sheet: Sheet, hints: Hints) -> Draft:
    if hints.format:
        return _READERS[hints.format](sheet, hints)
    drafts, errors = {}, []
    for name in _candidates(sheet):
        try:
            drafts[name] = _READERS[name](sheet, hints)
        except InputError as error:
            errors.append(error)
    if len(sheet.rows) == sheet.header.numbers[0] and all(map(_is_flexible_job, sheet.rows)):
        if drafts:
            raise InputError(
                f"this could be {_FLEXIBLE}, or the {min(drafts)} format (--format {min(drafts)})"
            )
        raise InputError(f"this is {_FLEXIBLE}")
    if len(drafts) > 1:
        raise InputError(
            "this could be " + " or ".join(f"the {name} format (--format {name})" for name in drafts)
        )
    if not drafts:
        raise errors[0]
    return drafts.popitem()[1]


def _candidates(sheet: Sheet) -> list[str]:
    """The formats worth trying. If all fail, the first one explains why."""
    header = sheet.header.numbers
    if sheet.lags_from is not None:
        return ["timelag"]
    if len(header) == 3 and len(sheet.rows) > header[0] and len(sheet.rows) > header[1]:
        return ["setups"]
    if len(header) in (4, 6):  # with seeds, and perhaps bounds
        return ["openshop" if matrices.has_shape(sheet, 1) else "taillard"]
    if len(header) != 2:
        return ["standard"]
    if matrices.has_shape(sheet, 2):
        return ["taillard", "standard"]
    if matrices.has_shape(sheet, 1):
        return ["openshop", "standard"] if len(sheet.rows[0].numbers) % 2 else ["standard", "openshop"]
    if variants.has_job_data(sheet):
        # Only Morton and Pentico pad jobs, and write the last number, a weight, with decimals.
        if any(row.numbers[-4:-3] == [-1] for row in sheet.rows):
            return ["morton-pentico"]
        if all(word.isdigit() for word in sheet.last_words):
            return ["beck-refalo"]
        has_weights = all(len(word.partition(".")[2]) >= 4 for word in sheet.last_words)
        return ["morton-pentico"] if has_weights else ["beck-refalo", "morton-pentico"]
    return ["standard"]


def _is_flexible_job(row: Row) -> bool:
    """A count of operations, and for each a count of options and that many pairs."""
    numbers, place = row.numbers, 1
    if not isinstance(numbers[0], int) or not 0 < numbers[0] < len(numbers):
        return False
    for _ in range(numbers[0]):
        if place >= len(numbers) or not isinstance(options := numbers[place], int) or options < 1:
            return False
        place += 1 + 2 * options
    return place == len(numbers)
