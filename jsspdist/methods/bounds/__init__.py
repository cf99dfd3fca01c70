"""Lower bounds that take no search. `registry` lists them, each with the shop features that it allows."""
