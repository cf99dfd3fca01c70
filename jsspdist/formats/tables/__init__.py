"""The table of operations, and the tables that go with it."""
