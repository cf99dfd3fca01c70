"""A lower bound by shaving: refute ever higher limits on the makespan, without any search."""

from dataclasses import dataclass

from jsspdist.kernels.exact.edge_finding import Machines, new_machines
from jsspdist.kernels.exact.network import Network
from jsspdist.kernels.exact.nogoods import new_clauses
from jsspdist.kernels.exact.shaving import REFUTED, STABLE, Sweep, begin_anew, new_sweep, shave
from jsspdist.kernels.exact.trail import NODES, State, new_state
from jsspdist.kernels.exact.tree_search import enter
from jsspdist.methods.bounds.registry import lower_bound
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import Outcome, value_of
from jsspdist.methods.exact import edge_finding

_STRIDE = 0.06  # from the lower bound to the next limit: a share of the bound, over the number of slices


@dataclass
class _Memory:
    state: State
    machines: Machines
    sweep: Sweep
    slices: int = 2  # doubles whenever a limit withstands shaving
    limit: int = -1  # under which the state is being shaved


def _verdict(context: Context, network: Network, memory: _Memory, bound: int, best: int) -> int:
    """On the limit under way, or else on the next."""
    allowance, clauses, state = context.allowance, new_clauses((), len(network.arcs)), memory.state
    if not bound <= memory.limit < best:
        memory.limit = min(bound + int(_STRIDE * bound / memory.slices), best - 1)
        begin_anew(memory.sweep)
        allowance.spend(1)
        if not enter(network, state, clauses, memory.limit):
            return REFUTED
    state.counts[NODES], probes = 0, allowance.next_chunk()
    verdict = shave(network, state, clauses, memory.machines, memory.sweep, memory.slices, probes)
    allowance.spend(int(state.counts[NODES]))
    return verdict


def _run(context: Context) -> Outcome:
    task, network = context.task, context.problem.encoding(merge_jobs=False).network
    bound, best = task.lower_bound or lower_bound(context.problem), min(value_of(task.best), network.horizon)
    memory = task.memory or _Memory(new_state(network, 1, 2), new_machines(network), new_sweep(network))
    while bound < best and memory.slices <= task.settings["slices"]:
        if context.allowance.is_over():
            return Outcome(None, bound, memory, finished=False)
        verdict = _verdict(context, network, memory, bound, best)
        if verdict == REFUTED:
            bound = memory.limit + 1
        elif verdict == STABLE:
            memory.slices, memory.limit = 2 * memory.slices, -1
    return Outcome(None, bound)


METHOD = Method(
    "shaving",
    "A lower bound: shaving with edge finding (Martin and Shmoys).",
    _run,
    Role.SINGLE,
    edge_finding.METHOD.speed,
    edge_finding.METHOD.handles,
    (Setting("slices", 256, "It ends once windows withstand probes of this many parts.", least=2, most=1e9),),
    edge_finding.METHOD.limit,
)
