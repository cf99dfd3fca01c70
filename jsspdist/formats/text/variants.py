"""The published text formats of the variants: setups, time lags, and earliness with tardiness."""

from dataclasses import replace

from jsspdist.formats.hints import Hints
from jsspdist.formats.text.lines import Row, Sheet
from jsspdist.formats.text.standard import check_times, draft_of_pairs, expect_rows
from jsspdist.model.draft import Draft
from jsspdist.model.quantities import Exact
from jsspdist.model.setups import SetupKey


def read_setups(sheet: Sheet, hints: Hints) -> Draft:
    """Brucker and Thiele's: machines come first in the header, and the duration first in an operation."""
    machines, jobs, families = (sheet.size(*field) for field in enumerate(("machines", "jobs", "families")))
    job_rows, matrix = sheet.rows[:jobs], sheet.rows[jobs : jobs + families + 1]
    if len(matrix) <= families:
        raise sheet.header.error(
            f"expected {jobs} jobs and {families + 1} rows of setups, found {len(sheet.rows)} rows"
        )
    names = [str(family) for family in range(1, families + 1)]
    pairs, family = [], list[str]()
    for row in job_rows:
        count, *triples = row.numbers
        if len(triples) != 3 * count:
            raise row.error(f"expected {count} operations of duration, machine and family")
        if not all(isinstance(number, int) and 1 <= number <= families for number in triples[2::3]):
            raise row.error(f"a family is not one of 1 to {families}")
        pairs.append(
            Row(row.line, [n for pair in zip(triples[1::3], triples[::3], strict=True) for n in pair])
        )
        family += map(str, triples[2::3])
    draft = draft_of_pairs(pairs, machines)
    times: dict[SetupKey, Exact] = {}
    for before, row in zip((None, *names), matrix, strict=True):
        if len(row.numbers) != families:
            raise row.error(f"expected {families} setup times, found {len(row.numbers)}")
        check_times(row, row.numbers, "setup time")
        times |= {(None, before, after): time for after, time in zip(names, row.numbers, strict=True)}
    _expect_chains(sheet, sheet.rows[jobs + families + 1 :], list(draft.job_sizes))
    draft.family, draft.setup_times = family, times
    return draft


def _expect_chains(sheet: Sheet, rows: list[Row], sizes: list[int]) -> None:
    """The format can list any successors, but a job shop has only the next operation of the job."""
    if rows:
        expect_rows(sheet, rows, len(sizes))
    first = 1
    for row, size in zip(rows, sizes, strict=False):
        if row.numbers != [n for successor in range(first + 1, first + size) for n in (1, successor)] + [0]:
            raise row.error("the successors are not those of the job's own order")
        first += size


def read_time_lags(sheet: Sheet, hints: Hints) -> Draft:
    """Caumond, Lacomme and Tchernev's: a standard instance, then each operation's least and longest wait."""
    jobs, machines = sheet.size(0, "jobs"), sheet.size(1, "machines")
    split = jobs if sheet.lags_from is None else sheet.lags_from
    for part in (sheet.rows[:split], sheet.rows[split:]):
        expect_rows(sheet, part, jobs)
    draft = draft_of_pairs(sheet.rows[:split], machines)
    lags: list[Exact] = []
    for row, size in zip(sheet.rows[split:], draft.job_sizes, strict=True):
        if len(row.numbers) not in (2 * size, 2 * size - 2):
            raise row.error(f"expected a minimum and a maximum lag for each of {size} operations")
        check_times(row, row.numbers, "lag")
        lags += [*row.numbers, 0, 0][: 2 * size]
    draft.min_lag, draft.max_lag = lags[::2], lags[1::2]
    return draft


def has_job_data(sheet: Sheet) -> bool:
    """Whether every job's line has a pair for each machine and three more numbers."""
    jobs, machines = sheet.header.numbers[:2]
    rows = _without_stray_number(sheet)
    return len(rows) == jobs and all(len(row.numbers) == 2 * machines + 3 for row in rows)


def _without_stray_number(sheet: Sheet) -> list[Row]:
    return sheet.rows[:-1] if sheet.rows and len(sheet.rows[-1].numbers) == 1 else sheet.rows


def _with_job_data(sheet: Sheet, hints: Hints) -> tuple[Draft, list[list[Exact]]]:
    jobs, machines, rows = sheet.size(0, "jobs"), sheet.size(1, "machines"), _without_stray_number(sheet)
    expect_rows(sheet, rows, jobs)
    for row in rows:
        if len(row.numbers) < 5 or len(row.numbers) % 2 == 0:
            raise row.error("expected pairs of machine and duration, and then three numbers")
        check_times(row, row.numbers[-2:], "cost or release date")
    draft = draft_of_pairs([Row(row.line, row.numbers[:-3]) for row in rows], machines)
    if len(rows) < len(sheet.rows):
        hints.note(f"line {sheet.rows[-1].line}, a single number after the last job, was ignored")
    return draft, [[row.numbers[place] for row in rows] for place in (-3, -2, -1)]


def read_beck_refalo(sheet: Sheet, hints: Hints) -> Draft:
    draft, (due, earliness, tardiness) = _with_job_data(sheet, hints)
    return replace(draft, due=due, earliness_cost=earliness, tardiness_cost=tardiness)


def read_morton_pentico(sheet: Sheet, hints: Hints) -> Draft:
    draft, (due, release, weights) = _with_job_data(sheet, hints)
    return replace(draft, due=due, release=release, earliness_cost=weights, tardiness_cost=weights)
