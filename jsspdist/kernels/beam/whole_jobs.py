"""Beam search for the makespan of a job shop with maximum lags. Each level inserts one more job.

A partial schedule is a sequence for each machine, with every operation as early as the sequences and the lags
allow. A child puts the operations of one more job into gaps of those sequences, at about the time at which
the latest job starts or after it. A gap may be too short. The operations behind it are then pushed later, and
pull the earlier operations of their jobs with them. That is what lets two jobs interlock.

The score of a partial schedule is, in the main, the mean of the machines' ends less the prices of its jobs.
"""

from typing import NamedTuple

from jsspdist.kernels.beam.frontier import (
    CHILDREN,
    EXPANDED,
    LEVEL,
    PARENTS,
    Frontier,
    best_slot,
    copy_of,
    end_level,
    new_frontier,
    offer,
)
from jsspdist.kernels.beam.gaps import find_gaps
from jsspdist.kernels.beam.routes import Routes
from jsspdist.kernels.beam.sequences import (
    MAKESPAN,
    NOW,
    before,
    empty_row,
    end_of_machine,
    insert_job,
    job_at,
    load_left,
    new_queue,
    sink_of,
    starts_of,
)
from jsspdist.kernels.beam.ways import FIRST_FOLLOWING, PARENT, PLACE, Estimates, Ways, new_ways, offer_ways
from jsspdist.kernels.compiler import inline, kernel, routine, signed, unsigned
from jsspdist.model.quantities import Array

# If so many ways fail that the children fill less than this share of the width, ways that push nothing are
# tried too.
_MIN_FILL = 0.5


class Weights(NamedTuple):
    """What the score adds to the mean of the machines' ends."""

    now: float  # The weight of the latest start of a job.
    machine_bound: float  # The weight of the latest time at which a machine would be done without idling.
    longest_job: float  # The weight of the longest job that is left, times the square of the progress.


class Search(NamedTuple):
    frontier: Frontier
    ways: Ways
    queue: Array  # Room for `insert_job`.
    # Partial schedules of the same jobs are alike if this many operations at the end of each machine are.
    alike_operations: int


def new_search(routes: Routes, width: int, ways_per_child: int, alike_operations: int) -> Search:
    frontier = new_frontier(width, empty_row(routes))
    return Search(frontier, new_ways(routes, ways_per_child * width), new_queue(), alike_operations)


def bytes_per_width(routes: Routes) -> int:
    """About how much memory a search takes for each unit of its width."""
    return 36 * (len(routes.job) + routes.num_machines) + 100 * (int(routes.num_steps.max()) + 20)


def best_starts(routes: Routes, search: Search) -> Array:
    """The start of each operation in the best schedule of a search that has passed its last level."""
    return starts_of(routes, search.frontier.rows[best_slot(search.frontier)])


@inline
def _score_of_times(routes: Routes, weights: Weights, row: Array) -> float:
    total = bound = 0
    for machine in range(routes.num_machines):
        end = end_of_machine(routes, row, machine)
        total += end
        bound = max(bound, end + row[load_left(routes, machine)])
    return total / routes.num_machines + weights.now * row[NOW] + weights.machine_bound * bound


@inline
def _length_at(routes: Routes, row: Array, place: int) -> int:
    return signed(routes.work_left[routes.job_offsets[unsigned(row[job_at(routes, place)])]])


@inline
def _two_longest_jobs(routes: Routes, row: Array, first: int) -> tuple[int, int]:
    """Returns the two greatest lengths among a row's jobs from the place `first` on, or 0 for none."""
    longest = second = 0
    for place in range(first, len(routes.job_offsets) - 1):
        length = _length_at(routes, row, place)
        longest, second = max(longest, length), max(second, min(longest, length))
    return longest, second


@inline
def _score_of_jobs_left(routes: Routes, weights: Weights, level: int, longest: int) -> float:
    """What the score adds if the longest job that a child of this level still lacks has this length."""
    return weights.longest_job * ((level + 1) / (len(routes.job_offsets) - 1)) ** 2 * longest


@inline
def _key_of(routes: Routes, search: Search, row: Array, num_inserted: int) -> int:
    key = unsigned(0)
    for place in range(num_inserted):
        # The shift keeps a job's key apart from that of its first operation.
        key += routes.key[routes.job_offsets[unsigned(row[job_at(routes, place)])]] >> unsigned(1)
    for machine in range(routes.num_machines):
        node = unsigned(row[before(sink_of(routes, machine))])
        for _ in range(search.alike_operations):
            if node < len(routes.job):
                key, node = key + routes.key[node], unsigned(row[before(node)])
    return key


@routine
def _try_way(routes: Routes, search: Search, weights: Weights, prices: Array, way: Array) -> None:
    """Offers the child that takes a way, if the way can be taken."""
    frontier = search.frontier
    level, parent, place = frontier.counts[LEVEL], unsigned(way[PARENT]), signed(way[PLACE])
    slot = copy_of(frontier, parent)
    row = frontier.rows[slot]
    if not insert_job(routes, row, level, place, way[FIRST_FOLLOWING:], search.queue):
        return
    frontier.price[slot] = frontier.price[parent] + prices[row[job_at(routes, level)]]
    score = float(row[MAKESPAN])
    if level + 1 < len(prices):
        score = _score_of_times(routes, weights, row) - frontier.price[slot]
        longest, _ = _two_longest_jobs(routes, row, level + 1)
        score += _score_of_jobs_left(routes, weights, level, longest)
    if score < frontier.cutoff[0]:
        offer(frontier, score, _key_of(routes, search, row, level + 1))


@inline
def _list_ways(
    routes: Routes, search: Search, weights: Weights, estimates: Estimates, prices: Array, parent: int
) -> None:
    frontier = search.frontier
    row, level = frontier.rows[parent], frontier.counts[LEVEL]
    since = row[NOW] - signed(estimates.reach_back)
    find_gaps(
        routes, row, level, search.ways.gaps, since, signed(estimates.max_slack), signed(estimates.max_push)
    )
    score_of_parent = _score_of_times(routes, weights, row) - frontier.price[parent]
    longest, second = _two_longest_jobs(routes, row, level)
    for place in range(level, len(prices)):
        score = score_of_parent - prices[row[job_at(routes, place)]]
        longest_other = second if _length_at(routes, row, place) == longest else longest
        score += _score_of_jobs_left(routes, weights, level, longest_other)
        offer_ways(routes, search.ways, estimates, row, parent, place, score, level + 1 == len(prices))


@routine
def _try_best_ways(
    routes: Routes, search: Search, weights: Weights, estimates: Estimates, prices: Array
) -> None:
    frontier, ways = search.frontier, search.ways.frontier
    for place in range(frontier.counts[PARENTS]):
        _list_ways(routes, search, weights, estimates, prices, frontier.parents[place])
    end_level(ways)
    for place in range(ways.counts[PARENTS]):
        _try_way(routes, search, weights, prices, ways.rows[ways.parents[place]])


@inline
def _append_a_job(routes: Routes, search: Search, weights: Weights, prices: Array) -> None:
    """Offers the best parent with one more job behind all its others, which never fails."""
    frontier, way = search.frontier, search.ways.frontier.rows[0]
    way[PARENT], way[PLACE] = frontier.parents[0], frontier.counts[LEVEL]
    job = frontier.rows[frontier.parents[0], job_at(routes, frontier.counts[LEVEL])]
    for operation in range(routes.job_offsets[job], routes.job_offsets[job + 1]):
        step = signed(operation) - signed(routes.job_offsets[job])
        way[FIRST_FOLLOWING + step] = sink_of(routes, routes.machine[operation])
    _try_way(routes, search, weights, prices, way)


@kernel
def advance(
    routes: Routes, search: Search, weights: Weights, estimates: Estimates, prices: Array, max_expanded: int
) -> bool:
    """Does whole levels until `max_expanded` parents are expanded. Returns whether the search has ended."""
    frontier = search.frontier
    counts = frontier.counts
    without_pushes = Estimates(estimates.now, 0.0, 0.0, estimates.reach_back, 0.0, 0.0)
    while counts[LEVEL] < len(prices) and counts[EXPANDED] < max_expanded:
        _try_best_ways(routes, search, weights, estimates, prices)
        if counts[CHILDREN] < _MIN_FILL * frontier.width:
            _try_best_ways(routes, search, weights, without_pushes, prices)
        if not counts[CHILDREN]:
            _append_a_job(routes, search, weights, prices)
        end_level(frontier)
    return counts[LEVEL] == len(prices)
