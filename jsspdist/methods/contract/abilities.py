"""The sets of features that methods declare. None of them grows by itself when a feature is added."""

from jsspdist.model.features import Feature

# What a longest path can express: every operation starts as early as the machines' sequences allow.
GRAPH_FEATURES = frozenset({Feature.SETUPS, Feature.RELEASE_DATES, Feature.MIN_LAGS})
# With those, the rest of Grimes and Hebrard's six types of problem.
SIX_TYPES = GRAPH_FEATURES | {Feature.MAX_LAGS, Feature.NO_WAIT, Feature.OPEN_SHOP, Feature.DUE_DATES}
# What the flexible graph can express.
FLEXIBLE_FEATURES = GRAPH_FEATURES | {Feature.ALTERNATIVES, Feature.PRECEDENCES, Feature.OPERATION_RELEASES}
# What is only more arcs to a search over pairs of operations.
MORE_ARCS = frozenset({Feature.PRECEDENCES, Feature.OPERATION_RELEASES})
