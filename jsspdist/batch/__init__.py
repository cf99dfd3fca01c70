"""Puts a run over one or many instances together from the coordinator, the runtime and the store."""
