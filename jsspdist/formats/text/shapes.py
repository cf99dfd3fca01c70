"""Tells the benchmark formats apart by how many rows a file has, and how many numbers each row has."""

import re
from collections.abc import Callable

from jsspdist.formats.hints import Hints
from jsspdist.formats.text import flexible, matrices, standard, variants, workers
from jsspdist.formats.text.lines import Benchmark
from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError

# Job lines that all end in a number with this many decimals or more are in Morton and Pentico's format.
_MORTON_PENTICO_MIN_DECIMALS = 4

_READERS: dict[str, Callable[[Benchmark, Hints], Draft]] = {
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
    "fjsw": workers.read_workers,
}


def read_benchmark(benchmark: Benchmark, hints: Hints) -> Draft:
    """Read a benchmark in the format that the user states, or else in the only one that fits its numbers."""
    if hints.format:
        hints.explain("layout", hints.format)
        return _READERS[hints.format](benchmark, hints)
    drafts = {}
    errors = []
    for name in ["fjsw"] if _is_called_fjsw(hints) else _candidate_formats(benchmark):
        try:
            drafts[name] = _READERS[name](benchmark, hints)
        except InputError as error:
            errors.append(error)
    if len(drafts) > 1:
        raise InputError(
            "this could be " + " or ".join(f"the {name} format (--format {name})" for name in drafts)
        )
    if not drafts and len(benchmark.header.numbers) == 2 and matrices.has_row_per_machine(benchmark):
        raise InputError(
            f"{errors[0]}; if this is a flow shop with a row for each machine, say --format flowshop"
        )
    if not drafts:
        raise errors[0]
    name, draft = drafts.popitem()
    hints.explain("layout", name)
    if name == "flexible" and _can_be_read_as("fjsw", benchmark):
        hints.warn(
            "this is taken for a shop without workers, but it could have them; "
            "say --format flexible or --format fjsw"
        )
    if name == "openshop" and len(benchmark.header.numbers) == 2:
        hints.warn(
            "a bare matrix is taken for an open shop, but it could be a flow shop; "
            "say --format openshop or --format flowshop"
        )
    if name == "taillard" and benchmark.durations_label.startswith("processing"):
        hints.warn(
            "this is taken for a job shop, but it is labelled as Taillard's open shops are; "
            "say --format taillard or --format openshop"
        )
    return draft


def _is_called_fjsw(hints: Hints) -> bool:
    return bool(re.search(r"\.fjsw(\.gz|\.zip)?$", hints.file or "", re.IGNORECASE))


def _candidate_formats(benchmark: Benchmark) -> list[str]:
    """The names of the formats that the file could be in. If all fail, the first one's error is shown."""
    header = benchmark.header.numbers
    if benchmark.first_lag_row is not None:
        return ["timelag"]
    if len(header) not in (2, 3) or not benchmark.rows:
        return _fixed_machine_formats(benchmark)
    jobs = flexible.job_rows(benchmark)
    num_flexible_jobs = sum(map(flexible.is_flexible_job, jobs))
    are_all_flexible = num_flexible_jobs == len(jobs)
    if len(header) == 2:
        were_lines_joined = jobs is not benchmark.rows
        if are_all_flexible and not were_lines_joined:
            return ["flexible", *_fixed_machine_formats(benchmark)]
        are_most_flexible = num_flexible_jobs > max(1, len(jobs) / 2)
        if are_most_flexible and not _fits_a_fixed_machine_format(benchmark):
            return ["flexible"]
        return _fixed_machine_formats(benchmark)
    # Four formats have a header of three numbers: flexible, graph, fjsw and setups.
    if are_all_flexible and len(jobs) == header[0]:
        return ["flexible"]
    if flexible.has_graph(benchmark):
        return ["graph"]
    if 2 * sum(map(workers.is_job_with_workers, benchmark.rows)) >= len(benchmark.rows) > num_flexible_jobs:
        return ["fjsw", "setups"]
    # A file with setups has rows of setup times below its jobs. So it has more rows than it has jobs, and
    # usually more rows than machines.
    return ["setups"] if len(benchmark.rows) > max(header[:2]) else ["flexible"]


def _fits_a_fixed_machine_format(benchmark: Benchmark) -> bool:
    return any(_can_be_read_as(name, benchmark) for name in _fixed_machine_formats(benchmark))


def _can_be_read_as(name: str, benchmark: Benchmark) -> bool:
    try:
        _READERS[name](benchmark, Hints(say=lambda note: None))
    except InputError:
        return False
    return True


def _fixed_machine_formats(benchmark: Benchmark) -> list[str]:
    """The formats worth trying among those without alternative machines, the likeliest first."""
    header = benchmark.header.numbers
    if len(header) in (4, 6):  # Taillard's header: jobs, machines, two seeds, perhaps two bounds.
        return ["openshop" if matrices.has_matrices(benchmark, count=1) else "taillard"]
    if matrices.has_flow_shop_header(benchmark):
        return ["flowshop"]
    if len(header) != 2:
        return ["standard"]
    if matrices.has_matrices(benchmark, count=2):
        return ["taillard", "standard"]
    if matrices.has_matrices(benchmark, count=1):
        could_be_pairs = len(benchmark.rows[0].numbers) % 2 == 0
        return ["standard", "openshop"] if could_be_pairs else ["openshop", "standard"]
    if variants.has_job_data(benchmark):
        return _due_date_formats(benchmark)
    return ["standard"]


def _due_date_formats(benchmark: Benchmark) -> list[str]:
    """Which of the two formats with due dates, "beck-refalo" and "morton-pentico", the file could be in.

    Only Morton and Pentico's files pad short jobs with -1, and only they write each line's last number, a
    weight, with many decimals.
    """
    routes = (row.numbers[: -variants.JOB_DATA_NUMBERS] for row in benchmark.rows)
    if any(route and route[-1] == standard.PADDING for route in routes):
        return ["morton-pentico"]
    if all(word.isdigit() for word in benchmark.last_words):
        return ["beck-refalo"]
    decimals = (word.partition(".")[2] for word in benchmark.last_words)
    if all(len(digits) >= _MORTON_PENTICO_MIN_DECIMALS for digits in decimals):
        return ["morton-pentico"]
    return ["beck-refalo", "morton-pentico"]
