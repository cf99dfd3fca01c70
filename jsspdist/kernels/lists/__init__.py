"""Searches on a list of all operations, for rules that the disjunctive graphs cannot express."""
