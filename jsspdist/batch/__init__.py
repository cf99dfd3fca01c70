"""A run over one or many instances, put together from the parts below it."""
