"""Tells the text formats apart by the shape of their numbers."""

from collections.abc import Callable
from contextlib import suppress

from jsspdist.formats.hints import Hints
from jsspdist.formats.text import flexible, matrices, standard, variants
from jsspdist.formats.text.lines import Sheet
from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError

_READERS: dict[str, Callable[[Sheet, Hints], Draft]] = {
    "standard": standard.read,
    "taillard": matrices.read_taillard,
    "openshop": matrices.read_open_shop,
    "flowshop": matrices.read_flow_shop,
    "flowshop-by-machine": matrices.read_flow_shop_by_machine,
    "setups": variants.read_setups,
    "timelag": variants.read_time_lags,
    "beck-refalo": variants.read_beck_refalo,
    "morton-pentico": variants.read_morton_pentico,
    "flexible": flexible.read_flexible,
    "graph": flexible.read_graph,
}


def read_sheet(sheet: Sheet, hints: Hints) -> Draft:
    if hints.format:
        hints.explain("layout", hints.format)
        return _READERS[hints.format](sheet, hints)
    drafts, errors = {}, []
    for name in _candidates(sheet):
        try:
            drafts[name] = _READERS[name](sheet, hints)
        except InputError as error:
            errors.append(error)
    if len(drafts) > 1:
        raise InputError(
            "this could be " + " or ".join(f"the {name} format (--format {name})" for name in drafts)
        )
    if not drafts and len(sheet.header.numbers) == 2 and matrices.is_by_machine(sheet):
        raise InputError(
            f"{errors[0]}; if this is a flow shop with a row for each machine, say --format flowshop"
        )
    if not drafts:
        raise errors[0]
    name, draft = drafts.popitem()
    hints.explain("layout", name)
    if name == "openshop" and len(sheet.header.numbers) == 2:
        hints.warn(
            "a bare matrix is taken for an open shop, but it could be a flow shop; "
            "say --format openshop or --format flowshop"
        )
    if name == "taillard" and sheet.label.startswith("processing"):
        hints.warn(
            "this is taken for a job shop, but it is labelled as Taillard's open shops are; "
            "say --format taillard or --format openshop"
        )
    return draft


def _candidates(sheet: Sheet) -> list[str]:
    """The formats worth trying. If all fail, the first one explains why."""
    header = sheet.header.numbers
    if sheet.lags_from is not None:
        return ["timelag"]
    if len(header) not in (2, 3) or not sheet.rows:
        return _without_choice(sheet)
    fitting = list(map(flexible.is_flexible_job, jobs := flexible.job_rows(sheet)))
    if len(header) == 2:
        is_wrapped = jobs is not sheet.rows
        if all(fitting) and not is_wrapped:
            return ["flexible", *_without_choice(sheet)]
        return (
            ["flexible"]
            if sum(fitting) > max(1, len(jobs) / 2) and not _fits_others(sheet)
            else _without_choice(sheet)
        )
    if all(fitting) and len(jobs) == header[0]:
        return ["flexible"]
    if flexible.has_graph(sheet):
        return ["graph"]
    return ["setups"] if len(sheet.rows) > max(header[:2]) else ["flexible"]


def _fits_others(sheet: Sheet) -> bool:
    for name in _without_choice(sheet):
        with suppress(InputError):
            return bool(_READERS[name](sheet, Hints(lambda note: None)))
    return False


def _without_choice(sheet: Sheet) -> list[str]:
    header = sheet.header.numbers
    if len(header) in (4, 6):  # with seeds, and perhaps bounds
        return ["openshop" if matrices.has_shape(sheet, 1) else "taillard"]
    if len(header) == 5:  # a seed and bounds
        return ["flowshop"]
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
