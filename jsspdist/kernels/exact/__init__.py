"""What proves a bound: one-machine relaxations, constraint propagation and tree search."""
