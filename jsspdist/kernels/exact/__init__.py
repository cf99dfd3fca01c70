"""The kernels that prove lower bounds: relaxations, constraint propagation and tree search."""
