"""The folder in which a run is stored: how it is laid out, written and read."""
