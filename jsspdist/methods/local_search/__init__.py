"""Methods that move operations in the disjunctive graph. `search` and `offspring` serve them all."""
