"""Search on the disjunctive graph: its upkeep, its neighbourhoods, and one file a search."""
