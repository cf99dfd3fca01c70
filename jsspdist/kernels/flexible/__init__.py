"""Search on the graph of a general shop: alternative machines, and any precedences."""
