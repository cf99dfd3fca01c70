"""The sets of features that methods declare in `Method.handles`.

Each set names its features, so a feature that is added to the model is refused until a method declares it.
"""

from jsspdist.model.features import Feature
from jsspdist.model.instance import Instance

# The features that the *plain graph* of `kernels/local_search` can express. In that disjunctive graph, every
# operation has a fixed machine and starts as early as the machines' sequences allow, and the makespan is the
# longest path.
GRAPH_FEATURES = frozenset({Feature.SETUPS, Feature.RELEASE_DATES, Feature.MIN_LAGS, Feature.TRANSFER_LOTS})
# `GRAPH_FEATURES`, and the features of the six types of problem that Grimes and Hebrard (2015) solve. Flow
# time is included because it is tardiness with each job due at its release date.
GRIMES_HEBRARD_FEATURES = GRAPH_FEATURES | {
    Feature.MAX_LAGS,
    Feature.NO_WAIT,
    Feature.OPEN_SHOP,
    Feature.DUE_DATES,
    Feature.EARLINESS,
    Feature.FLOW_TIME,
}
# The objectives under which no job gains by ending later.
REGULAR_OBJECTIVES = frozenset(
    {Feature.DUE_DATES, Feature.LATE_JOBS, Feature.MAX_TARDINESS, Feature.FLOW_TIME}
)
# The features that the *flexible graph* of `kernels/flexible` can express. In that disjunctive graph,
# operations can change machines.
FLEXIBLE_FEATURES = GRAPH_FEATURES | {
    Feature.ALTERNATIVES,
    Feature.PRECEDENCES,
    Feature.OPERATION_RELEASES,
    Feature.CALENDARS,
    Feature.BEGUN,
}
# The features that cost an exact search no further decisions, because they only add fixed arcs to its model.
FIXED_ARC_FEATURES = frozenset({Feature.PRECEDENCES, Feature.OPERATION_RELEASES})
# The features that the methods `tabu`, `relink` and `windows` all handle.
SEARCHABLE_FEATURES = FLEXIBLE_FEATURES | REGULAR_OBJECTIVES
# The rules of real shops that are searched as lists, because a disjunctive graph cannot express them well.
PLANT_FEATURES = frozenset({Feature.CREW, Feature.DEADLINES, Feature.OVENS})
# The features under which every list of the operations that keeps the precedences stands for a schedule, in
# which each operation starts as early as those before it allow. The schedule may miss hard deadlines.
LIST_FEATURES = SEARCHABLE_FEATURES | PLANT_FEATURES | {Feature.OPEN_SHOP, Feature.EARLINESS}
# The features that `kernels/list_sweeps` can express, within the limits that its layout states.
SWEEP_FEATURES = frozenset(
    {Feature.RELEASE_DATES, Feature.MIN_LAGS, Feature.ALTERNATIVES, Feature.OPERATION_RELEASES}
) | {Feature.CREW, Feature.DEADLINES, Feature.OPEN_SHOP, Feature.MAX_TARDINESS}
# The features that the graph of `kernels/open_shop` can express.
OPEN_SHOP_FEATURES = (GRAPH_FEATURES - {Feature.TRANSFER_LOTS}) | {
    Feature.OPEN_SHOP,
    Feature.OPERATION_RELEASES,
}
# The features that `kernels/beam` can express, though not blocking together with maximum lags.
BEAM_FEATURES = frozenset({Feature.BLOCKING, Feature.MAX_LAGS, Feature.NO_WAIT}) | {
    Feature.RELEASE_DATES,
    Feature.OPERATION_RELEASES,
    Feature.MIN_LAGS,
}


def needs_lists(instance: Instance) -> bool:
    """Whether the shop has a rule that neither the plain nor the flexible graph knows."""
    return not (SEARCHABLE_FEATURES | {Feature.EARLINESS}).issuperset(instance.features)


def refuses_branches_with_earliness(instance: Instance) -> str | None:
    """A `Method.limit` that refuses a shop with both branching routes and earliness costs.

    Earliness is simple to model only where a job always ends with the same operation.
    """
    if instance.has_branches and Feature.EARLINESS in instance.features:
        return "cannot handle branching routes with earliness costs"
    return None
