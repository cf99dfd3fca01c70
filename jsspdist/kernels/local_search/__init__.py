"""Local search on the disjunctive graph of a shop in which each operation has one machine.

`layout` builds the graph, `graph` keeps it up to date under moves, `moves` lists the neighbourhoods, and
`search` holds what all searches share. Each search algorithm has a module of its own.
"""
