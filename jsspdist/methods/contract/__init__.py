"""The interface between the coordinator and the methods.

A `Method` describes one algorithm. Its `run` function receives a `Context`, which holds the `Task` to do, the
`Problem` to do it on and the `Allowance` of time and iterations, and it returns an `Outcome`.
"""
