"""The methods that improve a schedule by moving operations in its disjunctive graph.

`search` runs a descent or a tabu search as a series of tasks, and `offspring` builds the schedules that such
searches start from. `sections` divides a large schedule among the workers for `windows` and `annealing`.
"""
