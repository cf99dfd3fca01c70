"""A lower bound by shaving: refute ever higher limits on the makespan, without any tree search.

Each limit lies a stride above the lower bound. Shaving tries to cut slices off the ends of the operations'
domains, the ranges of their possible start times. Whenever it fails to refute a limit, the stride and the
slices are halved. From a lower bound of 1000, for example:

    2 slices to a domain    the limit 1030 is refuted    the lower bound is 1031
    2 slices to a domain    the limit 1061 withstands
    4 slices to a domain    the limit 1046 is refuted    the lower bound is 1047

`kernels/exact/shaving.py` explains how one limit is refuted.
"""

from dataclasses import dataclass

from jsspdist.kernels.exact.edge_finding import Machines, new_machines
from jsspdist.kernels.exact.network import Network
from jsspdist.kernels.exact.nogoods import new_clauses
from jsspdist.kernels.exact.shaving import REFUTED, STABLE, Progress, forget_probes, new_progress, shave
from jsspdist.kernels.exact.trail import SEARCH_NODES, State, new_state
from jsspdist.kernels.exact.tree_search import reset_to_root
from jsspdist.methods.bounds.registry import lower_bound
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import Outcome, value_of
from jsspdist.methods.exact import edge_finding

# The next limit lies above the lower bound by this share of the bound, divided by `_Memory.slices`.
_STRIDE_SHARE = 0.06


@dataclass
class _Memory:
    state: State
    machines: Machines
    progress: Progress
    # Shaving tries to cut 1 / `slices` off a domain. This doubles whenever a limit is not refuted.
    slices: int = 2
    limit: int = -1  # The limit on the makespan under which `state` is being shaved, or -1 for none.


def _new_memory(network: Network) -> _Memory:
    # Shaving makes only one trial decision at a time. So the trail, which keeps old values for undoing, saves
    # each end of a domain at most twice: at the root and under that decision.
    state = new_state(network, max_depth=1, trail_rows_per_bound=2)
    return _Memory(state, new_machines(network), new_progress(network))


def _shave_chunk(context: Context, network: Network, memory: _Memory, bound: int, best_value: int) -> int:
    """Shave for one chunk of the allowance, and return the verdict on `memory.limit`.

    The verdict is that of the kernel `shave`. A new limit is set first, unless the one in `memory` is still
    at least `bound` and below `best_value`.
    """
    allowance, state = context.allowance, memory.state
    no_clauses = new_clauses((), len(network.arcs))
    if not bound <= memory.limit < best_value:
        memory.limit = min(bound + int(_STRIDE_SHARE * bound / memory.slices), best_value - 1)
        forget_probes(memory.progress)
        allowance.spend(1)
        if not reset_to_root(network, state, no_clauses, memory.limit):
            return REFUTED
    state.counts[SEARCH_NODES] = 0
    max_probes = allowance.next_chunk()
    verdict = shave(network, state, no_clauses, memory.machines, memory.progress, memory.slices, max_probes)
    allowance.spend(int(state.counts[SEARCH_NODES]))
    return verdict


def _run(context: Context) -> Outcome:
    task = context.task
    network = context.problem.encoding(merge_jobs=False).network
    bound = task.lower_bound or lower_bound(context.problem)
    best_value = min(value_of(task.best), network.horizon)
    memory = task.memory or _new_memory(network)
    while bound < best_value and memory.slices <= task.settings["slices"]:
        if context.allowance.is_over():
            return Outcome(lower_bound=bound, memory=memory, finished=False)
        verdict = _shave_chunk(context, network, memory, bound, best_value)
        if verdict == REFUTED:
            bound = memory.limit + 1
        elif verdict == STABLE:
            memory.slices *= 2
            memory.limit = -1
    return Outcome(lower_bound=bound)


METHOD = Method(
    name="shaving",
    summary="A lower bound: shaving with edge finding (Martin and Shmoys).",
    run=_run,
    role=Role.SINGLE,
    speed=edge_finding.METHOD.speed,
    handles=edge_finding.METHOD.handles,
    settings=(
        Setting(
            "slices",
            256,
            "Stop once no domain can be cut by a slice that is one of this many.",
            minimum=2,
            maximum=1e9,
        ),
    ),
    limit=edge_finding.METHOD.limit,
)
