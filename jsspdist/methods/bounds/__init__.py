"""Lower bounds that take no search. `registry` lists them, each with the rules under which it holds."""
