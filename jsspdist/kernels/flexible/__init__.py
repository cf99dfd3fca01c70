"""Local search on the graph of a general shop, with alternative machines and arbitrary precedences."""
