"""A fast annealing of the makespan, for shops in which an operation occupies more than its machine."""
