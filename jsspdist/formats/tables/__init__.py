"""Reads a table of operations, and the tables of jobs, machines, setups and working hours that go with it."""
