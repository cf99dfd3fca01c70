"""The sets of features that methods declare. None of them grows by itself when a feature is added."""

from jsspdist.model.features import Feature
from jsspdist.model.instance import Instance

# What a longest path can express: every operation starts as early as the machines' sequences allow.
GRAPH_FEATURES = frozenset({Feature.SETUPS, Feature.RELEASE_DATES, Feature.MIN_LAGS})
# With those, the rest of Grimes and Hebrard's six types of problem. Flow time is a kind of tardiness.
SIX_TYPES = GRAPH_FEATURES | {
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
# What the flexible graph can express.
FLEXIBLE_FEATURES = GRAPH_FEATURES | {
    Feature.ALTERNATIVES,
    Feature.PRECEDENCES,
    Feature.OPERATION_RELEASES,
    Feature.CALENDARS,
    Feature.BEGUN,
}
# What is only more arcs to a search over pairs of operations.
MORE_ARCS = frozenset({Feature.PRECEDENCES, Feature.OPERATION_RELEASES})
# All that the tabu searches take.
SEARCHABLE_FEATURES = FLEXIBLE_FEATURES | REGULAR_OBJECTIVES


def refuses_early_branches(instance: Instance) -> str | None:
    """Earliness is simple only where a job always ends with the same operation."""
    is_beyond = instance.has_branches and Feature.EARLINESS in instance.features
    return "cannot handle branching routes with earliness costs" if is_beyond else None
